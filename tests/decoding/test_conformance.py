"""What every decoder promises."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import random_syndromes, syndromes_of

from decoders import DecodingProblem, InputError, decoder_spec
from decoders.specs import BUILT_IN
from qpcw_theory import load_code

OUTSIDE = ["ldpc-bp", "ldpc-osd", "ldpc-lsd", "matching"]


@pytest.fixture(
    scope="module",
    params=[(name, code) for name in [*BUILT_IN, *OUTSIDE] for code in ("toric:2", "surface:3")],
    ids=" ".join,
)
def decoder(request):
    name, code = request.param
    built = decoder_spec(name).build(load_code(code).problem(0.05, "x"))
    yield built
    built.close()


@pytest.fixture
def syndromes(decoder):
    return random_syndromes(np.random.default_rng(1), decoder.problem.checks, 70)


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
