"""Pairs of decoders on the same shots, and the iterations that the shots took."""

import numpy as np
import pytest

from qpcw_theory import Task, compare, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.rates.intervals import clopper_pearson, paired_ratio


@pytest.mark.parametrize(
    "means", [(200, 4, 19), (100, 0.5, 0), (300, 3, 3), (0, 3, 30), (2, 1, 1), (5, 0, 60), (30, 2.9, 0)]
)
def test_the_interval_of_a_ratio_holds_it(means):
    truth = (means[0] + means[1]) / (means[0] + means[2])
    found = [paired_ratio(*counts) for counts in np.random.default_rng(0).poisson(means, (1000, 3)).tolist()]
    assert np.mean([ratio.low <= truth <= ratio.high for ratio in found]) >= 0.93


def test_a_pair_tells_apart_what_two_intervals_do_not():
    assert clopper_pearson(204, 10**4)[1] > clopper_pearson(219, 10**4)[0]
    assert paired_ratio(200, 4, 19).high < 1


@pytest.mark.parametrize("first", ["bp-osd", "ml"])
def test_the_counts_are_those_of_the_verdicts(first):
    result = compare("rotated:5", [first, "spa", "osd-search"], p=0.1, max_shots=2000)
    fails = {}
    for name in first, "spa", "osd-search":
        with Experiment(Task("rotated:5", name).at(p=0.1)) as experiment:
            fails[name] = is_failure(experiment.verdicts(experiment.shots(0, 2000)[0]))
    assert len(result.pairs) == 3 and all(row.microseconds_per_shot > 0 for row in result.rows)
    for pair in result.pairs:
        a, b = fails[pair.a], fails[pair.b]
        assert (pair.both, pair.only_a, pair.only_b) == ((a & b).sum(), (a & ~b).sum(), (b & ~a).sum())
        assert pair.ratio_low < pair.ratio == a.sum() / b.sum() < pair.ratio_high


def test_a_precision_holds_of_the_ratio_too():
    (pair,) = compare("bb:72", ["bp-osd", "min-sum"], p=0.06, precision=0.15).pairs
    assert pair.both and pair.factor <= 1.15


def test_the_rate_under_a_cap_is_that_of_a_decoder_with_that_cap():
    full, capped = simulate("bb:72", ["min-sum", "min-sum:max_iter=5"], p=0.06, max_shots=2000).points
    assert dict(full.iterations.by_cap)[5] == capped.wer and full.iterations.by_cap[-1][1] == full.wer
    with Experiment(Task("bb:72", "min-sum").at(p=0.06)) as experiment:
        effort = np.sort(experiment.judged(experiment.shots(0, 2000)[0])[0].effort)
    found = full.iterations
    assert (found.mean, found.median, found.p99, found.max) == (effort.mean(), *effort[[999, 1979, 1999]])
    assert simulate("steane", "ml", max_shots=10).points[0].iterations is None
