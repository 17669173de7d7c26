"""Each operation on lanes gives what NumPy gives, in every type of number."""

import numpy as np
import pytest

from decoders.vector import lanes
from decoders.vector.jit import compiled
from decoders.vector.lane_kinds import lanes_of
from decoders.vector.masks import lane_word


@compiled
def operate(rows, masks):
    x, y = lanes.load(rows, 0), lanes.load(rows, 1)
    lanes.store(rows, 2, x * y - lanes.splat_like(x, 3))
    lanes.store(rows, 3, lanes.minimum(lanes.absolute(x), lanes.largest(x)) + lanes.maximum(x, y))
    lanes.store(rows, 4, lanes.select(x, y, lanes.splat(rows[1, 0])))
    masks[5] = lanes.greater(x, y)
    return lanes.at_most(x, y) ^ lanes.all_lanes(x), lane_word(masks, 0, lanes.lane_count(rows) - 1)


@pytest.mark.parametrize("number", [np.float64, np.float32, np.int32, np.int16])
def test_a_kernel_is_built_for_the_arrays_that_it_gets(number):
    kind = lanes_of(number)
    rows, masks = kind.allocate(5), np.zeros(64, kind.mask)
    rows[:2] = np.random.default_rng(0).uniform(-90, 90, (2, kind.width))
    rows[:2, -1] = 2, 1
    x, y = rows[:2]
    greater, word = operate(rows, masks)
    assert np.array_equal(rows[2:], [x * y - 3, abs(x) + np.maximum(x, y), np.where(x < 0, y, y[0])])
    assert [greater >> lane & 1 for lane in range(kind.width)] == list(x > y)
    assert word == 1 << 5
