import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import twins
from hypothesis import given, strategies
from samples import random_code, seeds
from scipy.stats import binomtest, chisquare

from decoders import decoder_spec
from qpcw_theory import Runner, compare, estimate, load_code, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise import draws as noise
from qpcw_theory.paper import published
from qpcw_theory.rates.intervals import clopper_pearson


@pytest.mark.parametrize(
    ("code", "decoder", "rate"),
    [
        ("five-qubit", "ml", 0.0223318519),
        ("steane", "ml", 0.0343610359),
        ("shor", "ml", 0.0280706872),
        ("toric:3", "ml", 0.0362953601),
        ("steane", "spa", 0.0692260214),
    ],
)
def test_known_exact_rates_and_sampling_agrees(code, decoder, rate):
    (row,) = compare(code, decoder, p=0.05).rows
    assert row.exact and row.wer == pytest.approx(rate, abs=6e-11)
    (point,) = simulate(code, decoder, p=0.05, max_shots=200_000).points
    assert abs(point.wer - rate) < 4 * math.sqrt(rate / point.shots)


@pytest.mark.slow
@given(seeds, strategies.sampled_from(["spa", "imr-spa", "ml-nd", "ml-star", "ml"]))
def test_exact_counts_at_every_weight_agree_with_brute_force(seed, decoder):
    code = random_code(np.random.default_rng(seed), 5, css=seed % 2, k=1 + seed // 2 % 2)
    (row,) = compare(code, decoder, p=0.2).rows
    outcomes = (
        twins.outcomes(code, decoder_spec(decoder), twins.errors_of_weight(5, weight), 0.2) for weight in range(6)
    )
    assert list(row.failures_by_weight) == [len(listed) - listed.count("corrected") for listed in outcomes]
    assert row.ratio_to_ml is None or row.ratio_to_ml >= 1 - 1e-9


def test_unavoidable_failures_and_the_sampled_fallback():
    assert [(row.lightest_failures, row.unavoidable) for row in compare("toric:3", ["ml", "spa"]).rows] == [
        (108, 108),
        (504, 108),
    ]
    (row,) = compare("toric:5", "spa", max_shots=2000).rows
    assert (row.exact, row.shots, row.min_failing_weight, row.lightest_failures, row.unavoidable) == (
        False,
        2000,
        2,
        1100,
        0,
    )


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["spa", "ml"])
@pytest.mark.parametrize("weight", [None, 2])
def test_noise_has_the_right_distribution(decoder, weight):
    experiment, shots, p = Experiment(Task(load_code("four-two-two"), decoder)), 40_000, 0.45
    batch, weights = experiment.blank_batch(shots), np.zeros(shots, np.int64)
    (noise.depolarize_exactly if weight else noise.depolarize)(batch, weights, 5, 0, 4, weight or p)
    seen = Counter(experiment.code.format_error(experiment.columns(batch, shot)) for shot in range(shots))
    sizes = np.array([len(error.split()) * (error != "I") for error in seen])
    chances = (p / 3) ** sizes * (1 - p) ** (4 - sizes)
    assert len(seen) == (54 if weight else 256) and sizes @ list(seen.values()) == weights.sum()
    assert chisquare(list(seen.values()), shots * chances / chances.sum()).pvalue > 0.001


def test_the_result_depends_on_the_seed_alone():
    def run(jobs, seed):
        return simulate(
            ["toric:3", "steane"],
            ["spa", "imr-spa"],
            p=[0.02, 0.05],
            max_failures=150,
            seed=seed,
            runner=Runner(jobs=jobs),
        )

    first = run(1, 4)
    assert first == run(3, 4) and [point.failures for point in first.points] != [
        point.failures for point in run(1, 5).points
    ]
    assert all(
        a.shots == b.shots and min(a.failures, b.failures) >= 150
        for a, b in zip(first.points[::2], first.points[1::2], strict=True)
    )


def test_decoders_see_the_same_errors():
    same, also = simulate("toric:5", ["spa", "imr-spa:trials=0"], p=0.05, max_shots=3000).points
    assert (same.failures, same.mean_failure_weight, same.witness) == (
        also.failures,
        also.mean_failure_weight,
        also.witness,
    )
    assert len(same.witness.split()) == same.min_failure_weight == 2


@pytest.mark.parametrize("failures", [0, 1, 37, 100])
def test_intervals_are_clopper_pearson(failures):
    assert clopper_pearson(failures, 100) == pytest.approx(tuple(binomtest(failures, 100).proportion_ci()))


@pytest.mark.slow
def test_plain_spa_gets_worse_with_size_and_lp_pcwd_meets_figure_4():
    codes = [f"toric:{size}" for size in (5, 7, 9, 11)]
    assert all(
        small.wer_high < large.wer_low
        for small, large in pairwise(simulate(codes, "spa", p=0.02, max_shots=20_000).points)
    )
    for size, rates in published.FIG_4.items():
        assert (
            simulate(f"toric:{size}", "lp-pcwd", p=published.RATES[1], max_failures=50).points[0].wer_low
            < 1.3 * rates[1]
        )


@pytest.mark.slow
def test_imr_spa_beats_spa_and_figure_6():
    plain, retried = simulate("bicycle", ["spa", "imr-spa"], p=published.RATES[3], max_shots=20_000).points
    assert retried.wer_high < min(plain.wer_low, published.FIG_6["imr-spa"][3])


@pytest.mark.slow
def test_the_error_floor_of_toric_5():
    (point,) = estimate("toric:5", "spa", p=1e-6).points
    floor = 1100 * (1e-6 / 3) ** 2
    assert 0.99 * floor < point.bound_low <= point.wer <= point.bound_high < 1.01 * floor


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder"), [("steane", "spa"), ("shor", "ml-nd"), ("five-qubit", "spa"), ("toric:3", "lp-pcwd")]
)
@pytest.mark.parametrize("max_weight", [1, 2, None])
def test_bounds_hold_the_exact_rate(code, decoder, max_weight):
    rates = [1e-4, 0.03, 0.3]
    points = estimate(code, decoder, p=rates, max_weight=max_weight, max_shots=30_000).points
    for point, row in zip(points, compare(code, decoder, p=rates).rows, strict=True):
        assert point.bound_low <= row.wer <= point.bound_high
        assert abs(point.wer - row.wer) <= point.wer_high - point.wer_low + 1e-10 * row.wer


def test_the_estimate_agrees_with_monte_carlo():
    (stratified,) = estimate("toric:5", "lp-pcwd", p=0.03, max_weight=2, max_shots=100_000).points
    (sampled,) = simulate("toric:5", "lp-pcwd", p=0.03, max_shots=100_000).points
    assert stratified.wer_low < sampled.wer_high and sampled.wer_low < stratified.wer_high < 1.2 * stratified.wer_low


@pytest.mark.filterwarnings("ignore:code is read as")
@pytest.mark.parametrize(
    "code", [["XXXX", "ZZZZ"], ["X0X1X2X3", "Z0Z1Z2Z3"], [[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]]]
)
def test_the_rows_of_a_code_are_not_taken_for_several_codes(code):
    (point,) = simulate(code, "spa", p=0.1, max_shots=200).points
    both = simulate([code, "four-two-two"], "spa", p=0.1, max_shots=200).points
    assert [other.failures for other in both] == [point.failures] * 2
