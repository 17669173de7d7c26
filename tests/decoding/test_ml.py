from collections import defaultdict

import numpy as np
import pytest
import twins
from hypothesis import given
from samples import random_code, seeds

from decoders import LimitError, MlDecoder, MlNdDecoder, minimum_weight
from qpcw_theory import load_code


def everything(code):
    by_weight = [twins.errors_of_weight(code.n, weight) for weight in range(code.n + 1)]
    return np.vstack(by_weight), np.repeat(np.arange(code.n + 1), list(map(len, by_weight)))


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


@given(seeds)
def test_ml_picks_a_likeliest_coset(seed):
    rng = np.random.default_rng(seed)
    code, p = random_code(rng, 4, css=seed % 2), rng.uniform(0.01, 0.7)
    stabilizers, (errors, weights) = np.array(list(twins.span(code.stabilizers))), everything(code)
    cosets = defaultdict(lambda: defaultdict(float))
    for error, weight in zip(errors, weights, strict=True):
        cosets[tuple(twins.syndromes(code, error))][min(map(tuple, error ^ stabilizers))] += (p / 3) ** weight * (
            1 - p
        ) ** (4 - weight)
    decoder = MlDecoder(code.problem(p))
    for syndrome, chances in cosets.items():
        assert chances[min(map(tuple, decoder.decode(syndrome) ^ stabilizers))] == pytest.approx(max(chances.values()))


def test_minimum_weight_where_bp_can_converge_to_a_heavier_vector():
    checks = [[int(bit) for bit in row] for row in ("1000", "1110", "1110", "0111", "0001")]
    assert MlNdDecoder.from_check_matrix(checks).decode([1] * 5).tolist() == [1, 0, 0, 1]


def test_ml_on_a_large_code_is_refused_with_an_alternative():
    with pytest.raises(LimitError, match=r"2\^202.*ml-star"):
        MlDecoder(load_code("toric:10").problem())
