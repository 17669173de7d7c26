import itertools
import math

import networkx as nx
import numpy as np

from qpcw_theory.reporting.figures.untangling import NODE_GAP, untangled


def test_no_node_hides_another():
    edges = np.array(nx.petersen_graph().edges)
    places = untangled(np.random.default_rng(0).normal(size=(10, 2)) / 10, edges)
    assert min(itertools.starmap(math.dist, itertools.combinations(places, 2))) > 0.8 * NODE_GAP


def test_a_tidy_drawing_stays():
    square = np.array([[0.0, 0], [0, 1], [1, 1], [1, 0]])
    assert np.array_equal(untangled(square, np.array(nx.cycle_graph(4).edges)), square)
    assert np.array_equal(untangled(square[:1], np.zeros((0, 2), int)), square[:1])
