"""What every decoder promises."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import memory_circuit, random_syndromes, syndromes_of

from decoders import Decoder, DecodingProblem, InputError, decoder_spec
from decoders.core.arrays import pack
from decoders.core.interface import PackedDecoding
from decoders.specs import BUILT_IN
from qpcw_theory import load_code

OUTSIDE = ["ldpc-bp", "ldpc-osd", "ldpc-lsd", "matching"]


PROBLEMS = {
    "toric:2": lambda: load_code("toric:2").problem(0.05, "x"),
    "sector": lambda: load_code("surface:3").problem(0.05, "x"),
    "whole code": lambda: load_code("rotated:3").problem(0.05),
    "circuit": lambda: load_code(memory_circuit(rounds=2), sector=True).problem(),
}


@pytest.fixture(
    scope="module", params=[(name, key) for name in [*BUILT_IN, *OUTSIDE] for key in PROBLEMS], ids=" ".join
)
def decoder(request):
    name, key = request.param
    problem = PROBLEMS[key]()
    # Without its Stim text a model is a matrix, on which every decoder gives corrections.
    problem = DecodingProblem(problem.checks, problem.priors, problem.observables, paired=problem.paired)
    built = decoder_spec(name).build(problem)
    yield built
    built.close()


@pytest.fixture
def syndromes(decoder):
    problem = decoder.problem
    return random_syndromes(np.random.default_rng(1), problem.checks, 70, min(0.15, 2 / problem.num_columns))


def test_a_single_error_with_a_syndrome_of_its_own_is_corrected(decoder):
    problem = decoder.problem
    _, kinds, counts = np.unique(problem.checks.T, axis=0, return_inverse=True, return_counts=True)
    errors = np.eye(problem.num_columns, dtype=np.uint8)[counts[kinds] == 1]
    residuals = errors ^ decoder.decode_batch(syndromes_of(problem.checks, errors))
    assert not syndromes_of(np.vstack([problem.checks, problem.observables]), residuals).any()


@pytest.mark.parametrize("key", ["sector", "whole code", "circuit"])
@pytest.mark.parametrize("answer", [0, 1])
def test_the_suite_rejects_a_decoder_that_always_answers_alike(key, answer):
    class Constant(Decoder):
        def decode_packed(self, syndromes, *, detailed=False):
            return PackedDecoding(pack(np.full((len(syndromes), self.problem.num_columns), answer, np.uint8)))

    with pytest.raises(AssertionError):
        test_a_single_error_with_a_syndrome_of_its_own_is_corrected(Constant(PROBLEMS[key]()))


def test_an_empty_batch_gives_an_empty_answer(decoder, syndromes):
    assert decoder.decode_batch(syndromes[:0]).shape == (0, decoder.problem.num_columns)


def test_the_zero_syndrome_needs_no_correction(decoder):
    assert not decoder.decode(np.zeros(decoder.problem.num_checks)).any()


def test_order_batch_size_and_threads_change_nothing(decoder, syndromes):
    whole = decoder.decode_batch(syndromes)
    assert np.array_equal(decoder.decode_batch(syndromes[::-1])[::-1], whole)
    assert np.array_equal([decoder.decode(syndrome) for syndrome in syndromes], whole)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(np.vstack(list(pool.map(decoder.decode_batch, np.array_split(syndromes, 3)))), whole)


def test_a_pickled_copy_answers_alike(decoder, syndromes):
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal(copy.decode_batch(syndromes), decoder.decode_batch(syndromes))
    copy.close()


def test_converged_means_that_the_syndrome_matches(decoder, syndromes):
    result = decoder.decode_in_detail(syndromes)
    assert np.array_equal(
        result.converged, (syndromes_of(decoder.problem.checks, result.corrections) == syndromes).all(axis=1)
    )
    assert np.array_equal(result.corrections, decoder.decode_batch(syndromes))


def test_a_malformed_syndrome_is_refused(decoder):
    for syndrome in ([0] * (decoder.problem.num_checks + 1), [2] * decoder.problem.num_checks):
        with pytest.raises(InputError):
            decoder.decode(syndrome)


@pytest.mark.parametrize("name", [*BUILT_IN, "min-sum:schedule=serial", "bp-osd:bp_method=product_sum"])
def test_no_detail_depends_on_what_memory_held_before(name, monkeypatch):
    built = decoder_spec(name).build(load_code("toric:3").problem(0.05, "x"))
    syndromes = random_syndromes(np.random.default_rng(2), built.problem.checks, 40)
    syndromes[::7] = 0
    expected, empty = vars(built.decode_in_detail(syndromes)), np.empty

    def dirty(*arguments, **options):
        array = empty(*arguments, **options)
        array.reshape(-1, order="A").view(np.uint8).fill(0x41)
        return array

    monkeypatch.setattr(np, "empty", dirty)
    np.testing.assert_equal(vars(built.decode_in_detail(syndromes)), expected)


@pytest.mark.parametrize("name", ["min-sum", "min-sum:schedule=serial", "bp-osd"])
def test_without_an_iteration_the_beliefs_are_the_priors(name):
    built = decoder_spec(name).build(DecodingProblem([[1, 1, 0], [0, 1, 1]], [0.1, 0.2, 0.3]))
    detail = built.decode_in_detail([[1, 0], [0, 0]])
    assert detail.iterations[1] == 0 and detail.pseudocodewords[1] == pytest.approx([0.1, 0.2, 0.3])


def test_a_loop_gives_the_answers_of_a_batch_whatever_becomes_of_them(decoder, syndromes):
    """The same work space and the remembered answers serve a loop, and a large batch decodes each syndrome once."""
    expected = decoder.decode_batch(syndromes)
    for _ in range(2):
        for syndrome, correction in zip(syndromes, expected, strict=True):
            answer = decoder.decode(syndrome)
            assert np.array_equal(answer, correction)
            answer ^= 1
    assert np.array_equal(decoder.decode_batch(np.tile(syndromes, (4, 1))), np.tile(expected, (4, 1)))
    if decoder.is_built_in:
        assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode(syndromes[0]), expected[0])
