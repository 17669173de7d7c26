import threading
from functools import partial

import numpy as np
import pytest

from decoders import DecoderError
from qpcw_theory import compare, enumerate_failures, estimate, explain, wer_polynomial
from qpcw_theory.reporting.tables.counts import enumeration_table
from qpcw_theory.reporting.tables.rates import estimate_table


class _Tiring:
    """Corrects single errors always, and gives a changing answer to any other syndrome."""

    def __init__(self, checks, priors):
        self.columns, self.calls = checks.toarray().T, 0

    def decode(self, syndrome):
        self.calls += 1
        correction = (self.columns == syndrome).all(axis=1).astype(np.uint8)
        correction[self.calls % len(correction)] ^= syndrome.any() and not correction.any()
        return correction


_UNPICKLABLE = threading.Lock()
Tiring = partial(lambda lock, *problem: _Tiring(*problem), _UNPICKLABLE)
"""It runs in this process, which is quicker than starting workers."""


def test_order_dependence_at_one_weight_takes_the_label_from_all():
    assert enumerate_failures("toric:3", Tiring, errors="x", max_weight=1).weights[0].kind == "exact"
    result = enumerate_failures("toric:3", Tiring, errors="x", max_weight=2)
    assert [(count.kind, count.failures_bounds) for count in result.weights] == [
        ("estimate", (0, 18)),
        ("estimate", (0, 153)),
    ]
    assert "2 (estimate)" in enumeration_table(result).notes[0]


def test_order_dependence_seen_while_sampling_takes_the_bounds_from_every_point():
    result = estimate("toric:3", Tiring, p=[1e-6, 0.05], max_weight=1, max_shots=300)
    assert {(point.bound_low, point.bound_high, point.counts[0].kind) for point in result.points} == {
        (0, 1, "estimate")
    }
    assert {row[4] for row in estimate_table(result).rows} == {"-"}


def test_an_order_dependent_decoder_has_no_exact_rate():
    assert [row.kind for row in compare("toric:3", ["ml", Tiring]).rows] == ["exact", "estimate"]
    with pytest.raises(DecoderError, match="two ways"):
        wer_polynomial("toric:3", Tiring)


def test_an_undecided_outcome_is_not_certified():
    result = explain(["XX", "ZZ"], "X0", certify=True)
    assert (result.outcome, result.kind) == ("undecided", "estimate")
