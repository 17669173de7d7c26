import math

import numpy as np
import pytest

from decoders.core.sparse import from_columns
from qpcw_theory.reporting.figures.graph_layouts import tanner_layout


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_cycle_is_drawn_as_a_ring(size):
    checks = from_columns([(column, (column + 1) % size) for column in range(size)], size)
    layout = tanner_layout(checks, [0], range(size))
    ring = np.array([nodes[index] for index in range(size) for nodes in (layout.checks, layout.columns)]) @ [1, 1j]
    sides = np.roll(ring, -1) - ring
    turns = np.angle(np.roll(sides, -1) / sides)
    assert np.abs(turns.sum()) == pytest.approx(2 * math.pi)
    assert len(set(np.sign(turns))) == 1
