import numpy as np
import pytest
from samples import every_error, random_checks, syndromes_of

from decoders import DecodingProblem, MinSumDecoder
from decoders.bp.early_stops import ends_alike
from decoders.core.arrays import pack
from qpcw_theory import enumerate_failures
from qpcw_theory.judging.judge import Judge

MARGIN = 0.7
"""Far above the true one, so that many decisions are open."""


def posteriors(checks, llrs, syndrome, iterations):
    inputs = checks * llrs
    for _ in range(iterations):
        outputs = np.zeros_like(inputs)
        for row, column in np.argwhere(checks):
            others = inputs[row, (checks[row] > 0) & (np.arange(len(llrs)) != column)]
            outputs[row, column] = (-1.0) ** syndrome[row] * np.sign(others).prod() * abs(others).min()
        yield (total := llrs + outputs.sum(axis=0))
        inputs = total - outputs


def endings(decoder, syndrome, classes):
    """Every way for the run to end, if each posterior within the margin may decide either way."""
    checks, found = decoder.problem.checks, set()
    words = every_error(checks.shape[1])
    for total in posteriors(checks, decoder.llrs, syndrome, decoder.max_iter):
        open_words = words[((words == (total <= 0)) | (abs(total) <= MARGIN)).all(axis=1)]
        stops = (syndromes_of(checks, open_words) == syndrome).all(axis=1)
        found |= set(map(bytes, syndromes_of(classes, open_words[stops])))
        if stops.all():
            return found
    return found | {None}


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
def test_a_run_that_ends_alike_has_one_ending(exact):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        checks = random_checks(rng, rows=(4, 7), columns=(7, 10))
        checks, n = checks[checks.sum(axis=1) > 1], checks.shape[1]
        observables = rng.integers(2, size=(1, n))
        decoder = MinSumDecoder(DecodingProblem(checks, rng.uniform(0.05, 0.2, n), observables), max_iter=4)
        decoder.trusted_margins[:] = MARGIN
        syndromes = np.unique(syndromes_of(checks, every_error(n)), axis=0)[1:]
        run = decoder.run(pack(syndromes), detailed=False)
        alike = ends_alike(decoder.problem, pack(syndromes), decoder.run_with_suspects(pack(syndromes)), exact=exact)
        for shot in np.flatnonzero(run.sensitive):
            ways = len(endings(decoder, syndromes[shot], np.eye(n, dtype=int) if exact else observables))
            assert ways == 1 or not alike[shot]
            seen.add((bool(alike[shot]), bool(run.converged[shot]), ways > 1))
    assert seen >= {(True, True, False), (True, False, False), (False, True, True), (False, False, True)}


def test_ties_at_factor_1_seldom_cost_a_whole_orbit(monkeypatch):
    decoded, verdicts = [], Judge.verdicts
    monkeypatch.setattr(Judge, "verdicts", lambda judge, errors: decoded.append(len(errors)) or verdicts(judge, errors))
    assert enumerate_failures("bb:144", "min-sum", errors="z", max_weight=3).weights[-1].failures == 756
    assert sum(decoded) < 10_000
