import itertools

import numpy as np
import pytest

from decoders import BpOsdDecoder
from decoders.core.arrays import pack, unpack
from decoders.osd.close_orders import close_runs, order_counts, write_ranks
from qpcw_theory import load_code
from qpcw_theory.symmetry.groups import group_elements


@pytest.mark.parametrize("seed", range(20))
def test_the_orders_are_every_way_of_breaking_the_near_ties(seed):
    rng = np.random.default_rng(seed)
    levels = rng.integers(-2, 3, (3, 6))
    order, earlier = close_runs(levels + rng.uniform(0, 1e-9, levels.shape), 1e-9)
    shots = np.repeat(np.arange(3), order_counts(earlier).astype(int))
    write_ranks(order, earlier, shots, ranks := np.empty((len(shots), 6)))
    for shot, row in enumerate(levels):
        sorting = [way for way in itertools.permutations(range(6)) if (np.diff(row[list(way)]) >= 0).all()]
        assert sorted(map(tuple, ranks[shots == shot].argsort(axis=1).tolist())) == sorting


@pytest.mark.slow
@pytest.mark.parametrize(
    "search", [{}, {"osd_method": "osd_cs", "osd_order": 10}, {"osd_method": "osd_e", "osd_order": 4}]
)
def test_every_member_of_an_orbit_gets_one_of_the_possible_corrections(search):
    code, rng = load_code("bb:72"), np.random.default_rng(0)
    problem, group = code.problem(0.01, "z"), group_elements(code.symmetries("z"), code.n)
    decoder = BpOsdDecoder(problem, max_iter=30, ms_scaling_factor=0.625, **search)
    errors = (rng.random((600, code.n)).argsort(axis=1) < 5).astype(np.uint8)
    first = decoder.first.run(problem.sparse_checks.times(pack(errors)), detailed=False)
    errors, listed, several = errors[~first.converged & ~first.sensitive], 0, 0
    for shots, answers in decoder.possible_corrections(problem.sparse_checks.times(pack(errors)), most=100):
        for shot in np.unique(shots):
            members = problem.sparse_checks.times(pack(errors[shot][group]))
            found = unpack(decoder.decode_packed(members).corrections, code.n)
            taken_back = set(map(bytes, np.take_along_axis(found, group.argsort(axis=1), axis=1)))
            assert taken_back <= set(map(bytes, unpack(answers[shots == shot], code.n)))
            listed, several = listed + 1, several + (len(taken_back) > 1)
    assert listed > 50 and several


def test_unequal_priors_list_nothing():
    decoder = BpOsdDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], error_rate=[0.1, 0.2, 0.1], max_iter=1)
    assert not list(decoder.possible_corrections(pack(np.ones((1, 2), np.uint8)), most=100))
