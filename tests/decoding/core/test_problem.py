import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from samples import random_checks, seeds, syndromes_of

from decoders import DecodingProblem, LimitError, SpaDecoder, decoder_spec
from decoders.core.arrays import pack
from decoders.core.interface import has_symmetry


@given(seeds)
def test_every_view_of_the_checks_agrees_with_the_dense_matrix(seed):
    rng = np.random.default_rng(seed)
    dense = random_checks(rng, (0, 140), (1, 140), density=0.05)
    problem, errors = (
        DecodingProblem(scipy.sparse.coo_array(dense) if seed % 2 else dense, 0.1),
        rng.integers(2, size=(9, dense.shape[1])),
    )
    assert np.array_equal(problem.checks, dense) and np.array_equal(problem.sparse_checks.scipy().toarray(), dense)
    assert np.array_equal(problem.check_columns, pack(dense.T))
    assert np.array_equal(problem.sparse_checks.times(pack(errors)), pack(syndromes_of(dense, errors)))


def test_a_large_problem_decodes_in_memory_that_grows_with_its_ones():
    size = 100_000
    SpaDecoder.from_check_matrix([[1, 1]]).decode([0])
    tracemalloc.start()
    problem = DecodingProblem(scipy.sparse.eye(size, size + 1) + scipy.sparse.eye(size, size + 1, k=1), 0.01)
    correction = SpaDecoder(problem).decode(np.isin(np.arange(size), [7, 8]))
    assert np.flatnonzero(correction).tolist() == [8] and len(problem.digest) == 64
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size**2 / 100
    with pytest.raises(LimitError):
        _ = problem.checks


@pytest.mark.parametrize(
    ("name", "stages"), [("spa", [True]), ("imr-spa", [True, False]), ("lp-pcwd", [True, False]), ("ml", [False])]
)
def test_each_stage_says_whether_it_has_the_symmetry(name, stages):
    assert [has_symmetry(stage) for stage in decoder_spec(name).build(DecodingProblem([[1, 1]], 0.1)).stages] == stages
