"""The distance of a problem with at most two checks a column: its shortest cycle that flips an observable.

Checks are vertices, and one more vertex stands for the boundary.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Bits, Indices, Integers, row_starts
from decoders.core.bits import read_fresh
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled
from qpcw_theory.distance.search import LightestWord


class _Graph(NamedTuple):
    starts: Indices
    edges: Integers
    end_sums: Integers
    """The two ends of each edge, added."""
    flips: Integers
    """Up to 64 observables of each edge, as bits."""
    any_cycle: bool


@compiled
def _search(
    graph: _Graph, sources: Integers, best: int, cycle: Bits, work: Integers, stop: Integers
) -> tuple[int, bool]:
    """Breadth first from each source. Returns the least length below `best`, and whether every source was done."""
    seen_from, depths, labels, reached_by, queue = work[0], work[1], work[2], work[3], work[4]
    for source in sources:
        if read_fresh(stop) and best <= len(cycle):
            return best, False
        seen_from[source], depths[source], labels[source], queue[0] = source, 0, 0, source
        head, tail, reached_by[source] = 0, 1, -1
        while head < tail and 2 * depths[queue[head]] + 1 < best:
            here = queue[head]
            head += 1
            for edge in graph.edges[graph.starts[here] : graph.starts[here + 1]]:
                there, label = graph.end_sums[edge] - here, labels[here] ^ graph.flips[edge]
                if seen_from[there] != source:
                    seen_from[there], depths[there], labels[there] = source, depths[here] + 1, label
                    reached_by[there], queue[tail] = edge, there
                    tail += 1
                elif depths[here] + depths[there] + 1 < best and (
                    label != labels[there] or (graph.any_cycle and edge != reached_by[here])
                ):
                    best, cycle[:] = depths[here] + depths[there] + 1, 0
                    cycle[edge] = 1
                    for end in (here, there):
                        while end != source:
                            cycle[reached_by[end]] ^= 1
                            end = graph.end_sums[reached_by[end]] - end
    return best, True


def is_graph(problem: DecodingProblem) -> bool:
    return bool(problem.sparse_checks.degrees.max(initial=0) <= 2)


def ends_of(problem: DecodingProblem) -> Integers:
    """(columns, 2): the vertices of each edge."""
    checks, ends = problem.sparse_checks, np.full((problem.num_columns, 2), problem.num_checks)
    ends[checks.columns, np.arange(len(checks.rows)) - checks.starts[checks.columns]] = checks.rows
    return ends


def shortest_cycle(problem: DecodingProblem, stop: Integers, *, logical: bool) -> tuple[Bits | None, bool]:
    """A word, if there is any, and whether it is proved to have the fewest columns."""
    ends, count = ends_of(problem), problem.num_columns
    starts, edges = row_starts(ends.ravel(), problem.num_checks + 1), np.argsort(ends.ravel(), kind="stable") // 2
    best, cycle, complete = count + 1, np.zeros(count, np.uint8), True
    labels = problem.sparse_observables.packed_columns().T if logical else np.zeros((1, count), np.int64)
    for flips in np.ascontiguousarray(labels):
        # Every such cycle has an edge with an observable. Many of those end at the boundary, which comes first.
        sources = np.ascontiguousarray(np.unique(ends[(flips != 0) | (not logical), 1])[::-1])
        graph = _Graph(starts, edges, ends.sum(axis=1), flips, not logical)
        best, finished = _search(graph, sources, best, cycle, np.full((5, problem.num_checks + 1), -1), stop)
        complete &= finished
    return cycle if best <= count else None, complete


def close_in_by_paths(search: LightestWord, *, logical: bool) -> None:
    """It settles the search, unless a cycle can hold both columns of a qubit, which then count once."""
    problem, (cycle, is_shortest) = search.problem, shortest_cycle(search.problem, search.stop, logical=logical)
    search.offer(cycle, "shortest paths")
    if cycle is not None and is_shortest:
        columns_a_qubit = 2 if problem.paired and _joins_the_halves(problem) else 1
        search.bound_below(-(-int(cycle.sum()) // columns_a_qubit), "shortest paths")


def _joins_the_halves(problem: DecodingProblem) -> bool:
    """Whether the X and the Z edge of some qubit lie in one component of the graph."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    ends, size = ends_of(problem), problem.num_checks + 1
    components = connected_components(
        scipy.sparse.coo_array((np.ones(len(ends)), ends.T), (size, size)), directed=False
    )[1]
    return bool(np.equal(*components[ends[:, 0]].reshape(2, -1)).any())
