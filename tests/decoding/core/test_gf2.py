import galois
import numpy as np
from hypothesis import given
from samples import random_checks, seeds

from decoders.core import gf2


@given(seeds)
def test_row_reduction_is_that_of_galois(seed):
    rng = np.random.default_rng(seed)
    matrix = random_checks(rng, (1, 90), (1, 140), density=rng.choice([0.01, 0.1, 0.5]))
    theirs, (ours, pivots) = np.asarray(galois.GF2(matrix).row_reduce()), gf2.row_reduce(matrix)
    assert np.array_equal(ours, theirs[theirs.any(axis=1)]) and np.array_equal(pivots, ours.argmax(axis=1))
