"""Noise that cannot make some errors, and a decoder that keeps no shot."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import qpcw_theory as qpcw
from decoders import Decoder, InputError, PackedDecoding
from extensions.every_error_method import EveryError


@dataclass(frozen=True)
class Patchy(qpcw.Noise):
    plain: int = 4

    def paulis(self, p, qubit):
        return (p, 0, 0) if qubit < self.plain else (0, p / 4, p / 2)


@pytest.mark.parametrize(("decoder", "plain"), [("ml", 4), ("spa", 4), ("min-sum", 7)])
@pytest.mark.parametrize("postselect", [None, "D0"])
def test_only_the_errors_that_can_occur_are_counted(decoder, plain, postselect):
    task = qpcw.Task("steane", decoder, Patchy(0.01, plain), postselect=postselect)
    letters = [[f"{letter}{qubit}" for letter in ("X" if qubit < plain else "YZ")] for qubit in range(7)]
    lightest = None
    for count in qpcw.enumerate_failures(task, max_weight=2).weights:
        every = [
            " ".join(error)
            for some in itertools.combinations(letters, count.weight)
            for error in itertools.product(*some)
        ]
        failing = [error for error in every if qpcw.explain(task, error).outcome in ("logical", "unconverged")]
        assert (count.errors, count.failures) == (len(every), len(failing)) and set(count.witnesses) <= set(failing)
        assert qpcw.failures(task, weight=count.weight).failures == len(failing)
        lightest = lightest or (count.weight if failing else None)
    (row,), (point,) = qpcw.compare(task).rows, qpcw.estimate(task, max_weight=2, max_shots=2000).points
    assert row.min_failing_weight == point.lightest_failure == qpcw.hunt(task).min_failing_weight == lightest
    assert point.bound_low <= row.wer <= point.bound_high and row.unavoidable is None
    assert qpcw.estimate(task, precision=0.25, max_weight=0).points[0].wer == pytest.approx(row.wer, rel=0.3)


class KeepsNothing(Decoder):
    def decode_packed(self, syndromes, *, detailed=False):
        shots = len(syndromes)
        return PackedDecoding.from_bits(np.zeros((shots, self.problem.num_columns)), discards=np.ones(shots, bool))


@pytest.mark.parametrize("ask", [qpcw.compare, qpcw.estimate])
def test_no_kept_shot_is_no_rate_of_zero(ask):
    with pytest.raises(InputError, match="every shot of steane is discarded"):
        ask("steane", KeepsNothing, precision=0.1)


def test_a_method_that_gives_no_bounds_on_the_discards_has_none():
    class Guess(EveryError):
        def rates(self, question, runner):
            return [qpcw.Rate(question.experiments[0].setting, 0.1, 0.09, 0.11, discard_rate=0.3)]

    budget = qpcw.Budget(precision=0.2, methods=(Guess,))
    (point,) = qpcw.estimate("steane", postselect="D0", budget=budget).points
    assert (point.wer, point.confirmed, point.discard_bounds, point.bound_high) == (0.1, True, (0, 1), 1)
    assert qpcw.estimate("steane", budget=budget, max_weight=1).points[0].method == "adaptive"
