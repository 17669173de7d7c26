"""What `estimate` calls its numbers: a bound is never given as a rate."""

import math
from fractions import Fraction

import numpy as np
import pytest
import stim
from samples import random_model

from qpcw_theory import compare, estimate, load_code
from qpcw_theory.rates.splitting.evidence import Evidence, weigh

MODEL = stim.DetectorErrorModel("error(0.01) D0 L0\nerror(0.02) D0 D1\nerror(0.03) D1\nerror(0.1) D2\nerror(0.1) D2 L0")


def test_bounds_that_reach_the_precision_do_not_stand_for_the_rate():
    (whole,), (part,) = (estimate("steane", p=0.2, precision=0.25, max_weight=most).points for most in (None, 3))
    assert whole.kind == "exact" and round(whole.wer, 4) == 0.3242
    assert part.kind == "estimate" and part.bound_low < part.wer_low < whole.wer < part.wer_high


@pytest.mark.parametrize("options", [{"precision": 0.25}, {"max_weight": 2, "max_shots": 1}])
def test_a_value_that_is_only_the_counted_failures_is_a_lower_bound(options):
    (point,) = estimate("toric:5", "spa", p=1e-7, **options).points
    assert point.kind == "lower bound" and point.wer == point.bound_low > 0


def test_a_run_that_met_no_failure_gives_an_upper_bound(qpcw):
    (point,) = qpcw("estimate toric:7 --p 1e-5 --precision 0.25 --time-limit 0 --json").json["points"]
    assert point["kind"] == "upper bound" and point["wer"] == point["bound_high"] > 0


@pytest.mark.slow
def test_a_run_in_which_no_route_has_settled_gives_the_failures_that_it_met():
    (point,) = estimate("toric:7", "matching", p=1e-5, precision=0.25, max_weight=0, max_shots=70_000).points
    assert "no route has settled" in point.why and any(route.wer for route in point.routes)
    assert point.kind == "lower bound" and 0 < point.wer < 2 * 14 * math.comb(7, 4) * (2e-5 / 3) ** 4


def test_a_route_that_has_not_settled_does_not_give_the_value():
    class Uncounted:
        weight, counted = 0, type("Counted", (), {"value": 0.0, "low": 0.0, "high": 0.0})

    def route(name, values):
        records = [{"masses": [(2, value)], "check": (0, 0, 0), "error": 0} for value in values]
        return Evidence(name, records, [1] * len(values))

    routes = [route("weight", [0.9e-6, 1.1e-6] * 6), route("heavy", [7e-6, 7.1e-6])]
    assert weigh(routes, Uncounted, 0.25, floor=0.0, ceiling=1.0).rate.value == pytest.approx(1e-6, abs=0, rel=1e-9)


@pytest.mark.parametrize("scale", [1, 1e-6, 1e-12, 1e-20])
@pytest.mark.parametrize("options", [{"precision": 0.1}, {"max_weight": 1, "max_shots": 2000}])
def test_a_small_discard_rate_keeps_its_digits(scale, options):
    a, b, c = (Fraction(prior) * Fraction(scale) for prior in (0.01, 0.02, 0.03))
    truth = float(1 - (1 - a) * (1 - b) * (1 - c) - a * b * c)
    (point,) = estimate(MODEL, "none", postselect="D0,D1", scale=scale, **options).points
    assert point.discard_bounds[0] <= truth <= point.discard_bounds[1]
    assert point.discard_rate == pytest.approx(truth, rel=1e-9 if "precision" in options else 1e-3, abs=0)
    assert point.discard_kind == ("exact" if "precision" in options else "estimate")


@pytest.mark.parametrize("seed", range(9))
def test_the_discard_bounds_hold_the_exact_rate(seed):
    how = [{"postselect": "D0"}, {"postselect_observables": "L0"}, {"postselect": "D1", "postselect_observables": "L0"}]
    rng = np.random.default_rng(seed)
    while not (model := random_model(rng, faults=9)).problem().observables[1].any():  # Or there is no rate.
        pass
    model, scale = load_code(model, **how[seed % 3]), 1e-7 ** (seed // 3)
    (row,) = compare(model, "min-sum", scale=scale).rows
    (point,) = estimate(model, "min-sum", scale=scale, max_weight=2, max_shots=3000).points
    assert point.discard_bounds[0] <= row.discard_rate <= point.discard_bounds[1]
    assert "bound" in point.discard_kind or point.discard_rate == pytest.approx(row.discard_rate, rel=0.1, abs=0)
