"""Where to draw the checks and columns near an error: on the code's lattice, or as a Tanner graph."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np

from decoders.core.arrays import Bits, Floats, Integers
from decoders.core.sparse import SparseBits
from qpcw_theory.codes.stabilizer_code import Lattice
from qpcw_theory.reporting.figures.untangling import NODE_GAP, untangled

_MOST_COLUMNS = 12
_EDGE_LENGTH = 1.7
_NAME_GAP = 0.9 * NODE_GAP * _EDGE_LENGTH


@dataclass(frozen=True)
class Layout:
    """Positions are (x, y). A column is drawn as spokes from its position toward its checks.

    On a lattice the two spokes make the edge. Otherwise the column is also a round node.
    """

    checks: dict[int, Floats]
    columns: dict[int, Floats]
    spokes: dict[int, list[Floats]]
    on_lattice: bool
    names: Mapping[int, str] = field(default_factory=dict)
    """Off a lattice, what the text calls each column."""
    as_edges: bool = False


def _centred(positions: Integers, focus: Integers, period: tuple[int, int]) -> Integers:
    """Shift a torus so that the seam runs through the widest gap in the focus, along a line of checks."""
    shifts = []
    for axis in range(2):
        taken = np.unique(focus[:, axis])
        gaps = np.diff(taken, append=taken[0] + period[axis])
        shifts.append(taken[gaps.argmax()] + (gaps.max() + 1) // 2)
    return np.asarray((positions - shifts) % period)


def lattice_layout(lattice: Lattice, rows: Integers, checks: Bits, focus: Iterable[int], *, margin: int = 2) -> Layout:
    """The part of one sector's lattice around some qubits. `rows` are its checks among the stabilizers."""
    chosen = list(focus) or [0]
    qubits, nodes = lattice.qubits, lattice.checks[rows]
    if period := lattice.period:
        qubits, nodes = (_centred(points, lattice.qubits[chosen], period) for points in (qubits, nodes))
    ends = {}
    for qubit, place in enumerate(qubits):
        offsets = nodes[checks[:, qubit] == 1] - place
        offsets = (offsets + np.array(period) // 2) % period - np.array(period) // 2 if period else offsets
        ends[qubit] = [place + offsets[0], place - offsets[0]] if len(offsets) else []
    corners = np.array([end for qubit in chosen for end in ends[qubit] or [qubits[qubit]]])
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin

    def inside(points: Integers) -> dict[int, Floats]:
        return {
            int(index): _xy(points[index]) for index in np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        }

    columns = inside(qubits)
    spokes = {qubit: [_xy(end) for end in ends[qubit]] for qubit in columns}
    return Layout(inside(nodes), columns, spokes, on_lattice=True)


def _xy(point: Integers) -> Floats:
    return np.array([point[1], -point[0]], dtype=np.float64)


def tanner_layout(checks: SparseBits, error: Iterable[int], others: Iterable[int], most: int = _MOST_COLUMNS) -> Layout:
    """The error's columns and the first of `others` that connect to them, with all their checks."""
    anchors = list(error)
    graph = nx.Graph()
    graph.add_nodes_from(list(dict.fromkeys([*anchors, *others]))[: max(most, len(anchors))] or [0])
    graph.add_edges_from([(column, -1 - check) for column in graph for check in checks.column(column)])
    graph.remove_nodes_from(
        [node for part in nx.connected_components(graph) if anchors and part.isdisjoint(anchors) for node in part]
    )
    distances = dict(nx.shortest_path_length(graph))
    apart = 1 + max(max(row.values()) for row in distances.values())
    places = nx.kamada_kawai_layout(
        graph,
        dist={node: {other: row.get(other, apart) for other in graph} for node, row in distances.items()},
        # From the default start, with all columns on one side of the circle, a four-cycle stays twisted.
        pos=nx.circular_layout(list(nx.dfs_preorder_nodes(graph))),
    )
    lengths = [math.dist(places[first], places[second]) for first, second in graph.edges] or [1.0]
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges, np.int64).reshape(-1, 2)
    spread = untangled(np.array([places[node] for node in graph]) / np.median(lengths), edges)
    places = dict(zip(graph, spread * _EDGE_LENGTH, strict=True))
    spokes = {column: [places[node] for node in graph[column]] for column in graph if column >= 0}
    return Layout(
        {-1 - node: places[node] for node in graph if node < 0},
        {column: places[column] for column in spokes},
        spokes,
        on_lattice=False,
    )


def with_straight_edges(layout: Layout) -> Layout:
    """For columns that have at most two checks. One stays bent where its name would come too near another."""
    columns = dict(layout.columns)
    for column, share in itertools.product(columns, (0.65, 0.35, 0.5)):
        if len(ends := layout.spokes[column]) == 2:
            spot = ends[0] + share * (ends[1] - ends[0])
            others = [*layout.checks.values(), *(place for other, place in columns.items() if other != column)]
            columns[column] = spot if min(math.dist(spot, place) for place in others) > _NAME_GAP else columns[column]
    return replace(layout, columns=columns, as_edges=True)
