import numpy as np
import pytest
import twins
from hypothesis import given
from samples import random_checks, random_syndromes, seeds, syndromes_of
from scipy.special import expit

from decoders import DecodingProblem, ImrSpaDecoder, RrSpaDecoder, SpaDecoder
from decoders.bp.spa_balls import BallSpa
from decoders.core.arrays import pack, unpack
from qpcw_theory import load_code


def compare_with_twin(result, shot, twin):
    """Returns whether the twin stayed clear of ties and of the clamp, so that the two must agree."""
    decision, _, llrs, margin = twin
    if margin < 1e-6 or np.abs(llrs).max() > 300:
        return False
    assert np.array_equal(result.corrections[shot], decision)
    assert result.pseudocodewords[shot] == pytest.approx(expit(-llrs), rel=1e-6, abs=1e-200)
    return True


def test_the_kernel_is_the_textbook_spa_for_any_degrees():
    compared = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        checks = random_checks(rng, columns=(4, 24), density=rng.uniform(0.2, 0.6))
        priors, syndromes = rng.uniform(0.01, 0.3, checks.shape[1]), random_syndromes(rng, checks, 20)
        result = SpaDecoder(DecodingProblem(checks, priors), max_iter=6).decode_in_detail(syndromes)
        for shot in (0, 19):
            twin = twins.spa(checks, syndromes[shot], np.log(1 / priors - 1), 6)
            if compare_with_twin(result, shot, twin):
                assert result.iterations[shot] == twin[1]
                compared += 1
    assert compared > 30


@pytest.mark.parametrize("kind", [ImrSpaDecoder, RrSpaDecoder])
def test_a_retry_is_the_textbook_reweighting(kind):
    """A range of one point fixes the draws."""
    checks, weight = load_code("toric:4").hz, 0.7
    syndromes = random_syndromes(np.random.default_rng(0), checks, 24, p=0.1)
    llrs = np.full(checks.shape[1], np.log(19))
    stuck = ~SpaDecoder.from_check_matrix(checks, error_rate=0.05, max_iter=4).decode_in_detail(syndromes).converged
    result = kind.from_check_matrix(
        checks, error_rate=0.05, low=weight, high=weight, trials=1, max_iter=4
    ).decode_in_detail(syndromes)
    arguments = (weight * llrs, 4) if kind is ImrSpaDecoder else (llrs, 4, np.full(len(checks), weight))
    assert (
        sum(
            compare_with_twin(result, shot, twins.spa(checks, syndromes[shot], *arguments))
            for shot in np.flatnonzero(stuck)
        )
        > 5
    )


@pytest.mark.parametrize("kind", [ImrSpaDecoder, RrSpaDecoder])
def test_retries_help_and_follow_the_seed(kind):
    checks = load_code("toric:5").hz
    syndromes = random_syndromes(np.random.default_rng(0), checks, 300, p=0.05)
    plain = SpaDecoder.from_check_matrix(checks).decode_in_detail(syndromes)
    first, second = (kind.from_check_matrix(checks, seed=seed).decode_in_detail(syndromes) for seed in (1, 2))
    assert first.converged.sum() > plain.converged.sum()
    assert np.array_equal(first.corrections[plain.converged], plain.corrections[plain.converged])
    assert not np.array_equal(first.iterations, second.iterations)


def test_no_shot_that_clears_the_rounding_bound_is_contradicted_by_ball_arithmetic():
    settled = long_runs = 0
    for seed in range(36):
        rng = np.random.default_rng(seed)
        checks = (
            load_code(("toric:3", "rotated:4", "golay")[seed % 3]).hz
            if seed < 12
            else random_checks(rng, (4, 9), (8, 14))
        )
        problem = DecodingProblem(checks, float(rng.choice([1e-6, 0.01, 0.2])))
        syndromes, balls = random_syndromes(rng, checks, 8), BallSpa(problem, 30)
        fast = SpaDecoder(problem, max_iter=30).run(pack(syndromes), detailed=False)
        for shot in np.flatnonzero(~fast.sensitive):
            exact = balls.run(syndromes[shot])
            assert exact.iterations == fast.iterations[shot]
            assert (exact.correction is not None) == fast.converged[shot]
            if fast.converged[shot]:
                assert np.array_equal(exact.correction, unpack(fast.corrections, checks.shape[1])[shot])
            settled, long_runs = settled + 1, long_runs + (exact.iterations > 5)
    assert settled > 100 and long_runs > 20


def test_an_exact_tie_is_sensitive_and_never_guessed():
    problem = DecodingProblem([[1, 1]], 0.1)
    assert SpaDecoder(problem).decode_packed(pack(np.ones((1, 1), np.uint8))).sensitive[0]
    assert BallSpa(problem, 100).run(np.ones(1, np.uint8)) is None


@given(seeds)
def test_beliefs_are_finite_at_any_degree_and_prior(seed):
    rng = np.random.default_rng(seed)
    checks = random_checks(rng, (1, 60), (1, 200), density=rng.choice([0.02, 0.3, 0.9]))
    decoder = SpaDecoder.from_check_matrix(checks, error_rate=rng.choice([1e-90, 1e-9, 0.49, 0.9]), max_iter=30)
    beliefs = decoder.decode_in_detail(rng.integers(2, size=(5, len(checks)))).pseudocodewords
    assert ((beliefs >= 0) & (beliefs <= 1)).all()


def test_beliefs_are_finite_on_the_error_that_gives_other_tools_nan():
    problem = load_code("bb:144").problem(0.001, "z")
    syndrome = syndromes_of(problem.checks, [np.isin(np.arange(144), [0, 3, 6, 12])])
    assert np.isfinite(SpaDecoder(problem).decode_in_detail(syndrome).pseudocodewords).all()
