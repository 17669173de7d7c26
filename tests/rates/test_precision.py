"""`estimate --precision`: what it confirms, and what it must not."""

import json
import math
import threading
from functools import partial

import numpy as np
import pytest
from samples import memory_circuit

from decoders import BpOsdDecoder, InputError
from qpcw_theory import Runner, check, estimate, load_code
from qpcw_theory.enumeration.counter import counter_for
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.adaptive_run import AdaptiveRun
from qpcw_theory.rates.intervals import Interval, weighted_mean
from qpcw_theory.rates.splitting.evidence import Evidence, weigh
from qpcw_theory.rates.splitting.lighter_search import LighterFailureSearch
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.reporting.tables.rates import estimate_table

QUICK = {"p": 1e-7, "precision": 0.3, "max_weight": 0}
TORIC_5 = 1100 * (1e-7 / 3) ** 2


def test_splitting_confirms_a_rate_that_sampling_cannot_see():
    (point,) = estimate("toric:5", "spa", **QUICK).points
    assert point.confirmed and point.why is None and point.kind == "estimate" and point.exact_weight == 0
    assert point.wer / 1.3 <= point.wer_low < TORIC_5 < point.wer_high <= 1.3 * point.wer
    assert point.routes[0].name == "direct" and point.routes[0].wer_high > 100 * TORIC_5
    assert sum(route.decodes for route in point.routes) <= point.decodes < 1 / TORIC_5 / 100
    assert point.lightest_failure == 2 == len(point.witness.split())


def test_the_bounds_or_sampling_confirm_where_they_can():
    low, high = estimate("toric:5", "spa", p=[1e-7, 0.05], precision=0.1).points
    assert low.confirmed and low.bound_low <= low.wer_low <= low.wer_high <= low.bound_high < 1.1 * TORIC_5
    assert high.confirmed and [route.name for route in high.routes] == ["direct"]


def test_a_circuit_agrees_with_its_counted_bounds():
    model = load_code(memory_circuit(), sector=True)
    (truth,) = estimate(model, "relay", scale=1e-5, max_weight=2, max_shots=1).points
    (point,) = estimate(model, "relay", scale=1e-5, max_weight=0, precision=0.3).points
    assert point.confirmed and point.wer_low < truth.bound_low < truth.bound_high < point.wer_high


@pytest.mark.slow
def test_threads_and_a_resume_file_change_nothing_and_a_finer_run_reuses_a_coarser(tmp_path):
    def run(precision, **how):
        return estimate("toric:5", "min-sum", **{**QUICK, "precision": precision}, runner=Runner(**how))

    file = tmp_path / "work"
    assert run(0.5, jobs=1, resume=file) == run(0.5, jobs=3)
    coarse = file.read_bytes()
    file.write_bytes(coarse[: len(coarse) // 2])
    assert run(0.5, resume=file) == run(0.5)
    file.write_bytes(coarse)
    run(0.02, resume=file)
    run(0.02, resume=tmp_path / "fresh")
    chunks = [
        sorted(json.loads(line[9:])[:2] for line in path.read_bytes().splitlines()[2:])
        for path in (file, tmp_path / "fresh")
    ]
    assert chunks[0] == chunks[1] and len(file.read_bytes()) > len(coarse)


def test_an_unconfirmed_point_keeps_the_upper_end_of_sampling_and_says_why(qpcw):
    outcome = qpcw("estimate toric:5 --p 1e-7 --precision 0.001 --max-weight 0 --max-shots 100000 --json")
    (point,) = outcome.json["points"]
    assert outcome.status == 3 and point["confirmed"] is False and "--max-shots" in point["why"]
    assert point["wer_high"] == point["routes"][0]["wer_high"] and 0 < point["wer_low"] < point["wer"]
    outcome = qpcw("estimate toric:5 --p 1e-7 --precision 0.25 --time-limit 0 --plot rate.svg")
    assert outcome.status == 3 and "Not confirmed: at the time limit" in outcome.out


def test_a_wide_interval_names_the_flag_and_a_curve_is_drawn(qpcw, tmp_path):
    assert "--precision" in qpcw("estimate toric:5 --p 1e-7 --max-weight 0 --max-shots 500").out
    outcome = qpcw("estimate toric:5 --p 1e-7 --p 0.05 --precision 0.5 --max-weight 0 --plot rate.svg")
    assert outcome.status == 0 and "confirmed estimate" in outcome.out
    assert all(word in (tmp_path / "rate.svg").read_text() for word in ("by splitting", "slope 2", "upper bound"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"precision": 0}, "above 0"), ({"precision": math.nan}, "precision"), ({"time_limit": 3}, "goes with")],
)
def test_bad_limits_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        estimate("steane", "spa", **options)


class _Planted:
    """Good, but for the syndrome of three errors that are far apart."""

    def __init__(self, _lock, checks, priors):
        self._decoder = BpOsdDecoder.from_check_matrix(checks, error_rate=priors, ms_scaling_factor=0.625)
        self._bad = checks.toarray()[:, [3, 29, 58]].sum(axis=1) % 2

    def decode_batch(self, syndromes):
        corrections = self._decoder.decode_batch(syndromes)
        corrections[(syndromes == self._bad).all(axis=1)] = 0
        return corrections


@pytest.mark.slow
def test_a_planted_failure_is_counted_by_default_and_otherwise_named_as_possible():
    code, planted = load_code("bb:72"), partial(_Planted, threading.Lock())
    (good,), (bad,) = (
        estimate(code, decoder, p=1e-9, precision=0.5).points for decoder in ("bp-osd:ms_scaling_factor=0.625", planted)
    )
    assert bad.confirmed and bad.exact_weight == 3 and bad.bound_low > good.bound_high
    result = estimate(code, planted, p=1e-9, precision=0.5, max_weight=1)
    assert result.points[0].unseen_failure == pytest.approx((1e-9 / 3) ** 2, rel=1e-6, abs=0)
    assert any("Only counting rules out a lone failure" in note for note in estimate_table(result).notes)


def test_nothing_is_confirmed_until_the_weight_below_the_lightest_failure_is_searched():
    """Relay on bb:144 fails on 100 times the share at weight 6 that it does at 5, which rules its rate."""
    lighter_search = LighterFailureSearch([WalkSpace(Experiment(Task(load_code("bb:144"), "relay").at(p=1e-4)), "z")])
    lighter_search.add_subsets({"tried": [(6, 2000)]})
    lighter_search.add_search((0, 1, 6, 100_000), {"hits": 100, "work": 1, "floor": 0, "tried": []})
    lighter_search.add_search((0, 1, 5, 100_000), {"hits": 0, "work": 1, "floor": 0, "tried": []})
    assert "weight 5" in lighter_search.doubt(6, 1) and lighter_search.doubt(6, 5) is None
    lighter_search.add_search((0, 2, 5, 200_000), {"hits": 0, "work": 1, "floor": 0, "tried": []})
    assert lighter_search.doubt(6, 1) is None and "weight 4" in lighter_search.doubt(5, 1)


@pytest.fixture(scope="module")
def exact_part():
    with Runner() as runner, Experiment(Task(load_code("steane"), "ml").at(p=1e-3)) as experiment:
        return AdaptiveRun(experiment, runner, 0).exact_part


def route(name, mean, *, spread=0.05, check=(0.1, 0.1, 1e-5), weight=2, replicas=12):
    records = [
        {"masses": [(weight, mean * (1 + spread * (-1) ** n))], "check": check, "error": 0} for n in range(replicas)
    ]
    return Evidence(name, records, [1] * replicas)


@pytest.mark.parametrize(
    ("routes", "room", "why"),
    [
        ([route("a", 1e-6), route("b", 1.02e-6)], {}, None),
        ([route("a", 1e-6), route("b", 1e-6), route("c", 1e-9)], {}, None),
        ([route("a", 1e-6)], {}, "only the route 'a'"),
        ([route("a", 1e-6), route("b", 1e-6, replicas=6)], {}, "only the route 'a'"),
        ([route("a", 1e-6), route("b", 4e-6)], {}, "disagree"),
        ([route("a", 1e-6), route("b", 1e-6), route("c", 1e-4, spread=0.9)], {}, "the route 'c' contradicts"),
        ([route("a", 1e-6), route("b", 1e-6)], {"floor": 2e-6}, "search for light failures contradicts"),
        ([route("a", 1e-6), route("b", 1e-6)], {"ceiling": 5e-7}, "direct sampling contradicts"),
        ([route("a", 1e-6), route("b", 1e-6, check=(0.05, 0.1, 1e-5))], {}, "where sampling gives"),
        ([route("a", 1e-6, weight=0), route("b", 1e-6)], {}, "only the route 'b'"),
        ([route("a", 1e-6), route("b", 1e-6, weight=3)], {"ruling": 2}, "only the route 'a'"),
        ([route("a", 1e-6, spread=0.5), route("b", 1e-6, spread=0.5)], {}, "only within a factor"),
    ],
)
def test_what_confirms(exact_part, routes, room, why):
    finding = weigh(routes, exact_part, 0.25, **{"floor": 0.0, "ceiling": 1.0, **room})
    assert finding.why is None if why is None else why in finding.why


@pytest.mark.parametrize(("replicas", "low"), [(2, 1e-9), (12, 1e-6)])
def test_few_replicas_that_agree_give_no_lower_end(exact_part, replicas, low):
    finding = weigh([route("a", 1e-6, spread=1e-4, replicas=replicas)], exact_part, 0.25, floor=1e-9, ceiling=1.0)
    assert finding.why and finding.rate.low == pytest.approx(low, rel=0.01, abs=0)


@pytest.mark.parametrize(("tail", "precision", "high"), [(1e-4, 0.01, 1.0003), (1e-4, 1e-4, 1.0002), (1.1, 0.25, 2.1)])
def test_a_small_tail_that_looks_precise_gets_room_above_it(tail, precision, high):
    with Runner() as runner, Experiment(Task(load_code("steane"), "ml").at(p=0.3)) as experiment:
        adaptive_run = AdaptiveRun(experiment, runner, 2)
        next(_ for _ in adaptive_run.steps() if adaptive_run.exact_part.weight == 2)
    counted = adaptive_run.exact_part.counted.value
    adaptive_run.strata.rate = lambda: Interval(counted, counted / 2, 1.0)
    adaptive_run._failing = lambda _: (Interval(*[counted * (1 + tail)] * 3), None)
    assert adaptive_run.finding(precision).rate.high == pytest.approx(high * counted, rel=1e-7, abs=0)


@pytest.fixture(scope="module")
def counted_head():
    with Runner() as runner, Experiment(Task(load_code("steane"), "ml").at(p=1e-3)) as experiment:
        adaptive_run = AdaptiveRun(experiment, runner, 2)
        for _ in zip(range(3), adaptive_run.steps(), strict=False):
            pass
    return adaptive_run.exact_part


def test_a_route_that_misses_the_counted_failures_fails_its_check(counted_head):
    counted = counted_head.counted.value
    assert route("a", counted).contradiction(counted_head) is None
    assert "where the count is" in route("a", counted / 2).contradiction(counted_head)


def test_a_route_that_met_only_counted_failures_claims_no_more_than_the_bounds(counted_head):
    low, high = counted_head.bounds
    assert route("a", low).interval(counted_head)[1:] == pytest.approx((low, high), rel=1e-9, abs=0)
    assert low < route("a", (high - low) / 10, weight=3).interval(counted_head).high < (low + high) / 2


def test_an_interval_from_skewed_replicas_holds_the_truth():
    rng = np.random.default_rng(0)
    sizes = np.repeat([1, 2, 4, 8], 3)
    intervals = [
        weighted_mean([rng.lognormal(-0.5, 1, size).mean() for size in sizes], sizes).interval() for _ in range(1000)
    ]
    assert 0.94 < np.mean([low < 1 < high for _, low, high in intervals]) < 0.995


@pytest.mark.parametrize(
    ("keys", "status", "kind"),
    [
        ("p = 1e-7\nmax_wer = 2e-12", "holds", "upper bound"),
        ("p = 1e-7\nmax_wer = 1e-12", "fails", "lower bound"),
        ("p = 0.2\nmax_wer = 0.1", "fails", "estimate"),
        ("p = 1e-7\nmax_wer = 2e-12\ntime_limit = 0", "undecided", "upper bound"),
    ],
)
def test_a_claim_on_a_rate(tmp_path, keys, status, kind):
    (file := tmp_path / "claims.toml").write_text(f'[[claim]]\ncode = "toric:5"\ndecoder = "spa"\n{keys}')
    (claim,) = check(file).claims
    assert (claim.status, claim.kind) == (status, kind)


@pytest.mark.parametrize(
    "keys",
    ["max_wer = 2", "corrects_up_to = 1\nprecision = 0.1", 'max_wer = 0.1\nerrors = "x"', "max_wer = 0.1\nscale = 2"],
)
def test_a_bad_claim_on_a_rate_is_refused(tmp_path, keys):
    (file := tmp_path / "claims.toml").write_text(f'[[claim]]\ncode = "toric:5"\ndecoder = "spa"\n{keys}')
    with pytest.raises(InputError, match="claim 1"):
        check(file)


def test_a_count_that_would_expand_orbits_for_hours_is_not_begun():
    with Runner() as runner, Experiment(Task(load_code("toric:9"), "bp-osd").at(p=1e-3)) as experiment:
        adaptive_run = AdaptiveRun(experiment, runner, None)
        adaptive_run._rate = lambda: 1e-12
        begun = []
        for weight, work in ((4, 1e9), (5, 1e11), (5, 1e14)):
            adaptive_run.exact_part.weight = weight - 1
            begun.append(adaptive_run._can_count(work))
    assert begun == [True, False, True]


def test_the_sampled_share_of_expanded_orbits_is_that_of_all_errors():
    with Experiment(Task(load_code("toric:5"), "lp-pcwd"), sector="x") as experiment:
        assert counter_for(experiment, "x").expanded_decodes(2) == pytest.approx(150, rel=0.25)  # The SPA's failures.


def test_a_mean_passes_over_its_replicas_a_fixed_number_of_times():
    class Counted(list):
        passes = 0

        def __iter__(self):
            self.passes += 1
            return super().__iter__()

    weights = Counted([1, 3] * 500)
    assert weighted_mean([8.0, 4.0] * 500, weights).value == pytest.approx(5)
    assert weights.passes <= 2
