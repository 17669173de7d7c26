"""Each extension through `enumerate`, `simulate`, `estimate` and `compare`, against a sum over every error."""

import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest

import qpcw_theory as qpcw
from decoders import BpOsdDecoder, DecodingProblem, InputError, PackedDecoding, decoder_spec
from extensions import wary_decoder
from extensions.every_error_method import EveryError
from extensions.lopsided_noise import Lopsided
from extensions.wary_decoder import Wary
from qpcw_theory import Budget, Depolarizing, Task

P = 0.06
CSS = ["XXXXIII", "IIXXXXI", "IXIXIXX", "ZZZZIII", "IIZZZZI", "IZIZIZZ"]
WASTEFUL = ["ZZIII", "IZZII", "IIZZI", "IIIZZ"]
CASES = {
    "new noise, CSS": (CSS, "spa", Lopsided(P)),
    "new noise, even": (CSS, "min-sum", Lopsided(P, odd_qubits=0)),
    "new noise, not CSS": ("five-qubit", "bp-osd", Lopsided(P)),
    "new noise, even, not CSS": ("five-qubit", "spa", Lopsided(P, odd_qubits=0)),
    "new noise, ml": ("five-qubit", "ml", Lopsided(P)),
    "new decoder": (WASTEFUL, Wary, Depolarizing(P)),
    "new decoder, not CSS": ("five-qubit", Wary, Depolarizing(P)),
    "both": (WASTEFUL, Wary, Lopsided(P)),
}
every_case = pytest.mark.parametrize("case", CASES)


def task_of(case):
    return Task(*CASES[case])


@functools.cache
def brute_force(case):
    """It shares no code with the commands but the decoder's call."""
    task = task_of(case)
    code, n, p = task.code, task.code.n, Fraction(str(P))
    is_plain = isinstance(task.noise, Depolarizing)
    paulis = [(p / 3,) * 3 if is_plain else task.noise.paulis(p, qubit) for qubit in range(n)]
    letters = np.array(list(itertools.product(range(4), repeat=n)))
    each = np.array([[*row, 1 - sum(row)] for row in paulis], float)[np.arange(n), letters].prod(axis=1)
    errors = np.hstack([letters < 2, (letters == 1) | (letters == 2)]).astype(int)
    checks, logicals = (np.roll(rows, n, axis=1) for rows in (code.stabilizers, code.logicals))
    syndromes, priors = errors @ checks.T % 2, [row[1] + row[side] for side in (0, 2) for row in paulis]
    spec = decoder_spec(task.decoder)
    corrections, kept = np.zeros_like(errors), np.ones(len(errors), bool)
    for part in [slice(0, n), slice(n, 2 * n)] if code.css else [slice(0, 2 * n)]:
        rows, whole = checks[:, part].any(axis=1), {} if code.css else {"paired": True, "paulis": paulis}
        problem = DecodingProblem(checks[rows, part], priors[part], logicals[:, part], **whole)
        decoding = spec.build(problem).decode_in_detail(syndromes[:, rows])
        corrections[:, part] = decoding.corrections
        kept &= True if decoding.discards is None else ~decoding.discards
    fails = kept & ((errors ^ corrections) @ np.vstack([checks, logicals]).T % 2).any(axis=1)
    cosets = np.zeros((2 ** len(checks), 2 ** len(logicals)))
    np.add.at(cosets, tuple(errors @ rows.T % 2 @ 2 ** np.arange(len(rows)) for rows in (checks, logicals)), each)
    weights = (letters < 3).sum(axis=1)
    return {
        "failures": np.bincount(weights, fails).tolist(),
        "discarded": np.bincount(weights, ~kept).tolist(),
        "odds": (np.bincount(weights, each * fails) / each[-1]).tolist(),
        "rate": each[fails].sum() / each[kept].sum(),
        "discard_rate": each[~kept].sum(),
        "optimum": 1 - cosets.max(axis=1).sum(),
    }


@every_case
def test_enumerate(case):
    truth, counts = brute_force(case), qpcw.enumerate_failures(task_of(case), max_weight=3).weights
    assert [(count.failures, count.discarded) for count in counts] == [
        (truth["failures"][weight], truth["discarded"][weight]) for weight in (1, 2, 3)
    ]
    assert qpcw.failures(task_of(case), weight=2).failures == truth["failures"][2]
    if "noise" in case:
        weighed = qpcw.enumerate_failures(task_of(case), max_weight=3, weigh=True).weights
        assert [count.odds[0] for count in weighed] == pytest.approx(truth["odds"][1:4], rel=1e-12)


@every_case
def test_simulate(case):
    truth, (point,) = brute_force(case), qpcw.simulate(task_of(case), budget=Budget(max_shots=20_000)).points
    assert abs(point.wer - truth["rate"]) < point.wer_high - point.wer_low
    assert point.discard_rate == pytest.approx(truth["discard_rate"], rel=0.15)


@every_case
@pytest.mark.parametrize("max_weight", [0, 2])
def test_estimate_by_counts_and_shots(case, max_weight):
    truth = brute_force(case)
    (point,) = qpcw.estimate(task_of(case), budget=Budget(max_weight=max_weight, max_shots=10_000)).points
    assert point.method == "strata" and point.bound_low <= truth["rate"] <= point.bound_high
    assert abs(point.wer - truth["rate"]) < point.wer_high - point.wer_low < truth["rate"] / 2
    assert point.discard_bounds[0] <= truth["discard_rate"] <= point.discard_bounds[1]


@every_case
@pytest.mark.parametrize("method", ["sums", "every error"])
def test_estimate_and_compare_are_exact(case, method):
    truth, budget = brute_force(case), Budget(precision=0.1, methods=(EveryError(),) if method != "sums" else None)
    (point,), (row,) = (
        qpcw.estimate(task_of(case), budget=budget).points,
        qpcw.compare(task_of(case), budget=budget).rows,
    )
    assert (point.method, point.kind, point.confirmed, row.exact) == (method, "exact", True, True)
    assert [point.wer, row.wer, row.discard_rate] == pytest.approx(
        [truth[key] for key in ("rate", "rate", "discard_rate")]
    )
    assert row.ratio_to_ml == (None if truth["discard_rate"] else pytest.approx(truth["rate"] / truth["optimum"]))
    assert point.lightest_failure == row.min_failing_weight == np.flatnonzero(truth["failures"])[0]


@pytest.mark.parametrize("case", ["new noise, CSS", "new noise, not CSS"])
def test_compare_on_a_trellis(case, monkeypatch):
    monkeypatch.setattr("qpcw_theory.rates.sums.CosetSums.cost", lambda *_: None)
    monkeypatch.setattr("decoders.ml.coset_ml._SMALL_MATRIX", 0)
    truth, task = brute_force(case), task_of(case)
    for row, rate in zip(
        qpcw.compare(task, ["ml", task.decoder], max_shots=5000).rows, ("optimum", "rate"), strict=True
    ):
        assert abs(row.wer - truth[rate]) < row.wer_high - row.wer_low < truth[rate] / 3


def test_splitting_under_a_new_noise():
    task = Task("five-qubit", "ml", Lopsided(1e-6))
    exact, split = (qpcw.estimate(task, precision=0.25, max_weight=weight).points[0] for weight in (None, 0))
    assert (exact.method, split.method) == ("sums", "adaptive") and split.wer == pytest.approx(exact.wer, rel=0.3)


def test_results_name_a_new_noise_and_give_a_new_decoders_gap():
    explanation = qpcw.explain(task_of("both"), "X1")
    assert (explanation.gap, explanation.iterations) == (2, 1) and qpcw.explain(
        task_of("both"), "X1 X3"
    ).outcome == "discarded"
    assert qpcw.to_json(explanation)["assumptions"] == ["The noise is Lopsided:odd_qubits=2."]


class Fussy(BpOsdDecoder):
    """Its stages have the code's symmetry, and it does not."""

    def decode_packed(self, syndromes, *, detailed=False):
        return PackedDecoding(super().decode_packed(syndromes).corrections, discards=syndromes[:, 0] & 1 > 0)


def test_the_stages_of_a_decoder_do_not_stand_in_for_it():
    counts = [
        qpcw.enumerate_failures("toric:4", Fussy, errors="x", max_weight=2, symmetry=use) for use in (True, False)
    ]
    assert counts[0].weights == counts[1].weights and counts[0].weights[0].discarded == 4
    assert qpcw.failures("toric:4", Fussy, errors="x", weight=1).discarded == 4


class Moody(Wary):
    """Only its discards depend on the order of calls."""

    calls = 0

    def decode_packed(self, syndromes, *, detailed=False):
        self.calls += 1
        return PackedDecoding(
            super().decode_packed(syndromes).corrections, discards=np.full(len(syndromes), self.calls % 2 > 0)
        )


def test_replays_see_discards():
    assert qpcw.enumerate_failures(WASTEFUL, Moody, max_weight=2).order_dependent


def test_a_discard_that_was_not_met_is_not_ruled_out():
    (point,) = qpcw.estimate(WASTEFUL, Wary, p=1e-9, max_weight=1, max_shots=1).points
    truth = qpcw.compare(WASTEFUL, Wary, p=1e-9).rows[0].discard_rate
    assert 0 < truth <= point.discard_bounds[1] and point.discard_bounds[0] <= truth


def test_keywords_replace_what_a_task_says_and_an_unused_limit_is_refused():
    task = Task("steane", "rr-spa", Lopsided(0.1), seed=5)
    (point,) = qpcw.simulate(task, p=0.2, seed=0, budget=Budget(max_shots=50), max_shots=60).points
    assert (point.setting.p, point.setting.seed, point.setting.decoder_options["seed"], point.shots) == (0.2, 0, 0, 60)
    with pytest.raises(InputError, match="no use for a budget's precision"):
        qpcw.simulate(task, budget=Budget(precision=0.1))


@pytest.mark.slow
def test_a_decoder_keeps_its_discards_and_gaps_in_a_worker():
    def factory(checks, priors):
        return Wary(DecodingProblem(checks, priors))

    for decoder in (f"{wary_decoder.__file__}:Wary:most=1", factory):
        (count,) = qpcw.enumerate_failures(WASTEFUL, decoder, min_weight=2, max_weight=2).weights
        assert count.discarded == brute_force("new decoder")["discarded"][2] > 0
        assert qpcw.explain(WASTEFUL, "X1", decoder).gap == 2
