import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import twins
from hypothesis import given
from samples import random_code, seeds

from decoders import DecodingProblem, MlDecoder, MlNdDecoder
from decoders.ml import exact_cosets, minimum_weight
from qpcw_theory import enumerate_failures


def everything(code):
    by_weight = [twins.errors_of_weight(code.n, weight) for weight in range(code.n + 1)]
    return np.vstack(by_weight), np.repeat(np.arange(code.n + 1), list(map(len, by_weight)))


@pytest.mark.slow
@pytest.mark.parametrize("table_words", [minimum_weight.TABLE_WORDS, 1, 20])
@given(seed=seeds)
def test_the_correction_is_a_lightest_error_with_the_syndrome(table_words, seed):
    code = random_code(np.random.default_rng(seed), 5, css=seed % 2)
    errors, weights = everything(code)
    syndromes, firsts = np.unique(twins.syndromes(code, errors), axis=0, return_index=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(minimum_weight, "TABLE_WORDS", table_words)
        corrections = MlNdDecoder(code.problem()).decode_batch(syndromes)
    assert np.array_equal(twins.syndromes(code, corrections), syndromes)
    assert np.array_equal((corrections[:, :5] | corrections[:, 5:]).sum(axis=1), weights[firsts])


@pytest.mark.slow
@pytest.mark.parametrize("p", [1e-15, 1e-12, 3e-7, 0.01, 0.4, 0.745, 0.7499])
@given(seed=seeds)
def test_ml_picks_a_likeliest_coset_in_rationals(p, seed):
    code, rate = random_code(np.random.default_rng(seed), 5, css=seed % 2), Fraction(repr(p))
    (errors, weights), problem = everything(code), code.problem(p)
    chances = [(rate / 3) ** weight * (1 - rate) ** (5 - weight) for weight in range(6)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_cosets, "_COSETS_A_TRANSFORM", (0, 10**9)[seed // 2 % 2])
        assert_likeliest(problem, errors, [chances[weight] for weight in weights])


@given(seeds)
def test_ml_is_exact_under_unequal_priors(seed):
    rng = np.random.default_rng(seed)
    rows, priors = rng.integers(2, size=(5, 8)), rng.choice([1e-60, 0.1, 0.1 + 2**-56, 0.4999999999, 0.9], 8).tolist()
    errors, exact = np.array(list(product((0, 1), repeat=8))), [Fraction(repr(prior)) for prior in priors]
    chances = [math.prod(p if bit else 1 - p for bit, p in zip(error, exact, strict=True)) for error in errors]
    assert_likeliest(DecodingProblem(rows[:3], priors, rows[3:]), errors, chances)


def assert_likeliest(problem, errors, chances):
    cosets = defaultdict(lambda: defaultdict(Fraction))
    for error, chance in zip(errors, chances, strict=True):
        cosets[tuple(problem.checks @ error % 2)][tuple(problem.observables @ error % 2)] += chance
    for correction, rivals in zip(MlDecoder(problem).decode_batch(list(cosets)), cosets.values(), strict=True):
        assert rivals[tuple(problem.observables @ correction % 2)] == max(rivals.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "p", "weight", "failures"),
    [
        ("rotated:3", 1e-12, 3, 1616),
        ("surface:3", 3e-12, 3, 3138),
        ("reed-muller", 0.745, 1, 0),
        ("golay", 0.745, 1, 0),
    ],
)
def test_close_calls_are_not_taken_for_ties(code, p, weight, failures):
    assert enumerate_failures(code, "ml", p=p, min_weight=weight, max_weight=weight).weights[0].failures == failures


def test_minimum_weight_where_bp_can_converge_to_a_heavier_vector():
    checks = [[int(bit) for bit in row] for row in ("1000", "1110", "1110", "0111", "0001")]
    assert MlNdDecoder.from_check_matrix(checks).decode([1] * 5).tolist() == [1, 0, 0, 1]
