import numpy as np
import pytest
import twins
from hypothesis import given
from samples import random_syndromes, seeds
from scipy.optimize import LinearConstraint, milp

from decoders import DecodingProblem, InputError, LpPcwdDecoder, PcwdDecoder, SpaDecoder, decompose
from decoders.pseudocodewords import pcwd
from qpcw_theory import load_code

CODES = ("toric:2", "toric:5", "surface:4", "rotated:5")


@given(seeds)
def test_decomposition_is_algorithm_3(seed):
    rng = np.random.default_rng(seed)
    checks = load_code(CODES[seed % 4]).hz
    syndrome, omega = (
        random_syndromes(rng, checks, 1)[0],
        rng.random(checks.shape[1]).round(1) * (rng.random(checks.shape[1]) < 0.8),
    )
    assert [(path.edges, path.ends, path.weight) for path in decompose(checks, syndrome, omega)] == twins.decompose(
        checks, syndrome, omega
    )


def stuck_shots(name, kind):
    """(syndrome, paths, correction) wherever the SPA does not converge."""
    problem = load_code(name).problem(0.1, "x")
    syndromes = random_syndromes(np.random.default_rng(3), problem.checks, 60, p=0.12)
    spa, corrections = SpaDecoder(problem).decode_in_detail(syndromes), kind(problem).decode_batch(syndromes)
    assert (~spa.converged).sum() > 10
    for shot in np.flatnonzero(~spa.converged):
        yield syndromes[shot], decompose(problem.checks, syndromes[shot], spa.pseudocodewords[shot]), corrections[shot]


def solve(paths, syndrome, correction=None):
    """The least cost of a cover; with `correction`, of one whose paths add up to it."""
    ends = np.array([[check in path.ends for path in paths] for check in np.flatnonzero(syndrome)], float)
    costs, constraints = [path.cost for path in paths], [LinearConstraint(ends, 1, 1)]
    if correction is not None:
        edges = np.array([[edge in path.edges for path in paths] for edge in range(len(correction))], float)
        costs += [0] * len(correction)
        constraints = [
            LinearConstraint(np.hstack([ends, np.zeros((len(ends), len(correction)))]), 1, 1),
            LinearConstraint(np.hstack([edges, -2 * np.eye(len(correction))]), correction, correction),
        ]
    return milp(costs, constraints=constraints, integrality=1, options={"mip_rel_gap": 0}).fun


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CODES, "toric:7"])
@pytest.mark.parametrize("budget", [pcwd.BRANCHING_BUDGET, 0])
def test_the_least_cost_choice_is_the_integer_optimum(name, budget, monkeypatch):
    monkeypatch.setattr(pcwd, "BRANCHING_BUDGET", budget)
    for syndrome, paths, correction in stuck_shots(name, LpPcwdDecoder):
        optimum = solve(paths, syndrome) if paths else None
        if optimum is None:
            assert not correction.any()
        else:
            assert solve(paths, syndrome, correction) == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("name", CODES)
def test_the_greedy_choice_is_algorithm_2(name):
    for syndrome, paths, correction in stuck_shots(name, PcwdDecoder):
        open_checks, expected = set(np.flatnonzero(syndrome)), np.zeros_like(correction)
        for path in sorted(paths, key=lambda path: path.cost):
            if open_checks >= set(path.ends):
                open_checks -= set(path.ends)
                expected[list(path.edges)] ^= 1
        assert np.array_equal(correction, expected)


def test_a_syndrome_with_no_cover_is_unconverged():
    assert (
        not LpPcwdDecoder(load_code("toric:3").problem(sector="x")).decode_in_detail([[1, 1, 1] + [0] * 6]).converged[0]
    )


@pytest.mark.parametrize(("p", "has_paths"), [(0.01, True), (0.00158, False)])
def test_at_low_noise_every_walk_of_an_error_of_weight_5_can_dead_end(p, has_paths):
    problem = load_code("toric:11").problem(p, sector="z")
    syndrome = problem.checks[:, [45, 165, 166, 174, 175]].sum(axis=1) % 2
    (omega,) = SpaDecoder(problem).decode_in_detail([syndrome]).pseudocodewords
    assert bool(twins.decompose(problem.checks, syndrome, omega)) == has_paths
    assert LpPcwdDecoder(problem).decode_in_detail([syndrome]).converged[0] == has_paths


def test_other_codes_are_refused_by_column():
    with pytest.raises(InputError, match="column 6 has 3"):
        LpPcwdDecoder(load_code("steane").problem(sector="x"))


@pytest.mark.parametrize("kind", [PcwdDecoder, LpPcwdDecoder])
@pytest.mark.parametrize(("name", "p"), [("toric:7", 0.05), ("surface:5", 0.1), ("rotated:7", 0.1), ("toric:4", 0.2)])
def test_an_early_choice_is_that_among_all_paths(kind, name, p, monkeypatch):
    rng, problem = np.random.default_rng(5), load_code(name).problem(p, "x")
    uneven = DecodingProblem(problem.checks, rng.uniform(0.01, 0.4, problem.num_columns))
    syndromes = random_syndromes(rng, problem.checks, 3000, p=p)
    for decoder in kind(problem), kind(uneven, max_iter=2):
        answers = []
        for limits in [np.inf], pcwd.COST_LIMITS, [*np.arange(0.1, 3, 0.2), np.inf]:
            with monkeypatch.context() as patch:
                patch.setattr(pcwd, "COST_LIMITS", np.array(limits))
                answers.append(decoder.decode_batch(syndromes))
        assert np.array_equal(answers[0], answers[1]) and np.array_equal(answers[0], answers[2])
