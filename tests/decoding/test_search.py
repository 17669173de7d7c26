"""`osd-search` and `pruned-ml`, against sums over all errors and against `ml`."""

import math

import numpy as np
import pytest
import stim
from cosets import exact_cosets, random_problem
from hypothesis import given
from samples import every_error, memory_circuit, random_syndromes, seeds, syndromes_of

from decoders import DecodingProblem, InputError, LimitError, MlDecoder, OsdSearchDecoder, PrunedMlDecoder, decoder_spec
from decoders.core.arrays import pack
from decoders.ml.coset_ml import TableRoute, TrellisRoute
from decoders.specs import BUILT_IN
from qpcw_theory import enumerate_failures, explain, load_code

BOTH = pytest.mark.parametrize("kind", [OsdSearchDecoder, PrunedMlDecoder])


def log(fraction):
    return math.log(fraction.numerator) - math.log(fraction.denominator)


def true_gap(classes):
    masses = sorted(classes.values())
    return log(masses[-1] / masses[-2]) if len(masses) > 1 else math.inf


@given(seeds)
def test_the_gaps_of_ml_and_of_an_unlimited_list_are_the_true_ones(seed):
    problem = random_problem(np.random.default_rng(seed))
    cosets = exact_cosets(problem)
    syndromes, gaps = np.array(list(cosets), np.uint8), np.array([true_gap(classes) for classes in cosets.values()])
    for route in TableRoute, TrellisRoute:
        assert route(problem).decode(pack(syndromes)).gaps == pytest.approx(gaps, abs=1e-9)
    found = PrunedMlDecoder(problem, list_size=10**9).decode_in_detail(syndromes)
    assert found.converged.all() and found.gaps == pytest.approx(gaps, abs=1e-9)
    for classes, flips in zip(cosets.values(), syndromes_of(problem.observables, found.corrections), strict=True):
        assert log(classes[tuple(flips)]) == pytest.approx(log(max(classes.values())), abs=1e-9)


@given(seeds)
def test_the_least_effort_still_gives_every_syndrome(seed):
    problem = random_problem(np.random.default_rng(seed))
    syndromes = np.unique(syndromes_of(problem.checks, every_error(problem.num_columns)), axis=0)
    for decoder in OsdSearchDecoder(problem, orders=1), PrunedMlDecoder(problem, list_size=1):
        assert np.array_equal(syndromes_of(problem.checks, decoder.decode_batch(syndromes)), syndromes)


def test_a_list_that_runs_empty_gives_the_syndrome_and_no_confidence():
    problem = load_code("bb:72").problem(0.01, "z")
    found = PrunedMlDecoder(problem, list_size=1).decode_in_detail(
        random_syndromes(np.random.default_rng(0), problem.checks, 50, 0.5)
    )
    assert found.converged.all() and (found.gaps == 0).any()


@BOTH
def test_a_syndrome_that_no_error_has_is_reported(kind):
    decoder = kind.from_check_matrix([[1, 1], [1, 1], [0, 0]])
    assert decoder.decode_in_detail([[1, 1, 0], [1, 0, 0], [0, 0, 1]]).converged.tolist() == [True, False, False]
    for method in decoder.decode_batch, decoder.predict_batch:
        with pytest.raises(InputError, match="no error has the syndrome of shot 1"):
            method([[1, 1, 0], [1, 0, 0]])


@BOTH
@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0 D1 L0\nerror(0.2) D0 D1 D2 D3\nerror(0.2) D2 D3",
        "error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.01) D1\nerror(0.3) L1",
        "error(0.3) L0",
    ],
)
def test_repeated_checks_and_unseen_faults_give_no_false_confidence(kind, text):
    decoder, best = (each.from_dem(stim.DetectorErrorModel(text)) for each in (kind, MlDecoder))
    syndromes = decoder.problem.checks.T
    assert np.array_equal(decoder.predict_batch(syndromes), best.predict_batch(syndromes))
    assert decoder.decode_in_detail(syndromes).gaps == pytest.approx(best.decode_in_detail(syndromes).gaps, abs=0.01)


@BOTH
def test_many_observables(kind):
    blocks = np.eye(70, dtype=np.uint8)
    problem = DecodingProblem(np.kron(blocks, [[1, 1, 0], [0, 1, 1]]), 0.01, np.kron(blocks, [[1, 0, 0]]))
    errors = np.eye(210, dtype=np.uint8)
    assert np.array_equal(kind(problem).predict_batch(syndromes_of(problem.checks, errors)), problem.observables.T)


@pytest.mark.parametrize(
    ("kind", "most", "correlation"), [(OsdSearchDecoder, 0.03, 0.6), (PrunedMlDecoder, 0.002, 0.99)]
)
def test_the_defaults_are_near_ml_and_so_are_their_gaps(kind, most, correlation):
    problem = load_code("rotated:7").problem(0.1)
    syndromes = random_syndromes(np.random.default_rng(3), problem.checks, 1000, 0.05)
    best, found = (decoder(problem).decode_in_detail(syndromes) for decoder in (MlDecoder, kind))
    differ = syndromes_of(problem.observables, best.corrections ^ found.corrections).any(axis=1)
    assert np.tanh(best.gaps[differ] / 2).sum() <= most * len(syndromes)
    assert np.corrcoef(np.minimum(best.gaps, 8), np.minimum(found.gaps, 8))[0, 1] > correlation


@pytest.mark.parametrize("name", ["osd-search", "pruned-ml"])
def test_every_error_below_half_the_distance_is_corrected(name):
    assert enumerate_failures("bb:72", name, errors="z", max_weight=2).min_failing_weight is None


@pytest.mark.parametrize("p", [0.01, 1e-12])
@pytest.mark.parametrize(("code", "error"), [("bb:90", "Z3 Z4 Z5 Z67"), ("bb:144", "Z15 Z16 Z82 Z84 Z91")])
def test_a_light_error_that_falls_far_behind_stays_in_the_list(code, error, p):
    assert explain(code, error, "pruned-ml", p=p).outcome == "corrected"


def test_a_list_too_long_for_memory_is_refused():
    with pytest.raises(LimitError, match="GiB a thread"):
        PrunedMlDecoder(load_code("bb:144").problem(0.01), list_size=10**8)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_model_gives_a_decoder_that_predicts_its_observables(name):
    model = stim.DetectorErrorModel("error(0.01) D0 L1\nerror(0.01) D0 D1\nerror(0.01) D0 D1\nerror(0.01) D1 L0")
    assert BUILT_IN[name].from_dem(model).predict_batch([[1, 0], [1, 1], [0, 1]]).tolist() == [[0, 1], [0, 0], [1, 0]]
    with pytest.raises(InputError, match="detector_error_model"):
        BUILT_IN[name].from_dem(stim.Circuit())


def test_tesseract_predicts_every_single_fault():
    pytest.importorskip("tesseract_decoder")
    problem = load_code(memory_circuit(rounds=2), sector=True).problem()
    decoder = decoder_spec("tesseract").build(problem)
    assert np.array_equal(decoder.predict_batch(problem.checks.T), problem.observables.T)
    decoder.close()
