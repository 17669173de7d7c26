import math
from fractions import Fraction

import numpy as np
import pytest
import stim
from hypothesis import given, strategies
from samples import CASES, every_error, memory_circuit, random_model, seeds
from scipy.stats import chisquare

from decoders import decoder_spec
from qpcw_theory import compare, enumerate_failures, estimate, load_code, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise import draws as noise


def exact_rate(model, decoder):
    problem, spec = model.problem(), decoder_spec(decoder)
    errors, priors = every_error(model.n), problem.exact_priors()
    residuals = errors ^ spec.build(problem).decode_batch(errors @ problem.checks.T % 2)
    wrong = residuals if spec.kind.default_criterion == "exact" else residuals @ problem.stacked().toarray().T % 2
    chances = (
        math.prod(p if bit else 1 - p for bit, p in zip(error, priors, strict=True))
        for error in errors[wrong.any(axis=1)]
    )
    return sum(chances, Fraction(0))


@pytest.mark.slow
@given(seeds, strategies.sampled_from(["spa", "min-sum", "bp-osd", "ml-nd", "ml"]))
def test_bounds_hold_the_exact_rate_and_compare_gives_it(seed, decoder):
    model, scale = random_model(np.random.default_rng(seed), 9, 5), (1e-4, 1, 3.5)[seed % 3]
    rate = exact_rate(model.scaled(scale), decoder)
    (point,) = estimate(model, decoder, scale=scale, max_weight=1 + seed % 4, max_shots=4000).points
    assert point.bound_low <= rate <= point.bound_high
    assert abs(point.wer - rate) <= 2 * (point.wer_high - point.wer_low) + 1e-12 * rate
    (row,) = compare(model, decoder, scale=scale).rows
    assert row.exact and row.wer == float(rate) and (row.ratio_to_ml is None or row.ratio_to_ml >= 1)


def ring(last_bits):
    lines = [
        f"error({prior * (1 + last_bits * (site % 3))!r}) D{site} D{(site + step) % 9}" + " L0" * (site + step >= 9)
        for step, prior in ((1, 0.02), (2, 0.007))
        for site in range(9)
    ]
    return load_code(stim.DetectorErrorModel("\n".join(lines)))


@pytest.mark.parametrize(
    "options", [{"decoder": "min-sum"}, {"decoder": "bp-osd"}, {"decoder": "spa:max_iter=12", "certify": True}]
)
def test_priors_that_differ_in_their_last_bits_keep_the_symmetry_and_the_count(options):
    reduced, plain = (
        enumerate_failures(ring(2.0**-52), max_weight=3, symmetry=flag, weigh=True, **options) for flag in (True, False)
    )
    assert reduced.symmetry_order == 18 > enumerate_failures(ring(1e-9), max_weight=1, **options).symmetry_order
    for first, second in zip(reduced.weights, plain.weights, strict=True):
        assert (first.unconverged, first.logical, first.undecided) == (
            second.unconverged,
            second.logical,
            second.undecided,
        )
        assert first.odds == pytest.approx(second.odds, rel=1e-12)


def test_a_stratum_has_the_right_distribution():
    priors, shots = np.array([0.01, 0.3, 0.05, 0.6, 0.2]), 30_000
    batch = Experiment(Task(random_model(np.random.default_rng(0)), "spa")).blank_batch(shots)
    noise.flip_exactly(batch, np.zeros(shots, np.int64), 1, 0, noise.subset_odds(priors, 3))
    errors = every_error(5)
    chances = np.where(errors, priors, 1 - priors).prod(axis=1)[errors.sum(axis=1) == 3]
    seen = np.bincount(batch.x[:, 0], minlength=32)[errors.sum(axis=1) == 3]
    assert seen.sum() == shots and chisquare(seen, shots * chances / chances.sum()).pvalue > 0.001


@pytest.mark.slow
def test_scaling_reaches_an_outside_decoder_and_agrees_with_sampling():
    model = load_code(memory_circuit(p=0.001))
    assert stim.DetectorErrorModel(model.scaled(4).problem().model_text)[0].args_copy() == [
        4 * stim.DetectorErrorModel(model.problem().model_text)[0].args_copy()[0]
    ]
    (stratified,), (sampled,) = (
        run(model, "matching", scale=6, max_shots=40_000).points for run in (estimate, simulate)
    )
    assert stratified.wer_low < sampled.wer_high and sampled.wer_low < stratified.wer_high < 1.5 * stratified.wer_low


def test_scales_on_the_command_line(qpcw):
    points = qpcw("simulate --scale 0.5 --scale 1 --max-shots 99 --plot f.png --json", CASES / "erasure.stim").json[
        "points"
    ]
    assert [(point["scale"], point["approximated"]) for point in points] == [(0.5, True), (1, False)]
    assert all("approximated" in qpcw(command, CASES / "erasure.stim").out for command in ("estimate", "compare"))
    assert all("scale" in qpcw(f"estimate --scale {scale}", CASES / "erasure.stim").err for scale in (0, 99, "nan"))
