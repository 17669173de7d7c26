"""The distance of a problem with at most two checks a column: its shortest cycle that flips an observable.

Checks are vertices, and one more vertex stands for the boundary.
"""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Indices, Integers, row_starts
from decoders.core.bits import read_fresh
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled


class _Graph(NamedTuple):
    starts: Indices
    edges: Integers
    end_sums: Integers
    """The two ends of each edge, added."""
    flips: Integers
    """Up to 64 observables of each edge, as bits."""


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
        head, tail = 0, 1
        while head < tail and 2 * depths[queue[head]] + 1 < best:
            here = queue[head]
            head += 1
            for edge in graph.edges[graph.starts[here] : graph.starts[here + 1]]:
                there, label = graph.end_sums[edge] - here, labels[here] ^ graph.flips[edge]
                if seen_from[there] != source:
                    seen_from[there], depths[there], labels[there] = source, depths[here] + 1, label
                    reached_by[there], queue[tail] = edge, there
                    tail += 1
                elif label != labels[there] and depths[here] + depths[there] + 1 < best:
                    best, cycle[:] = depths[here] + depths[there] + 1, 0
                    cycle[edge] = 1
                    for end in (here, there):
                        while end != source:
                            cycle[reached_by[end]] ^= 1
                            end = graph.end_sums[reached_by[end]] - end
    return best, True


def is_graph(problem: DecodingProblem) -> bool:
    return not problem.paired and problem.sparse_checks.degrees.max(initial=0) <= 2


def shortest_logical_cycle(problem: DecodingProblem, stop: Integers) -> tuple[Bits | None, bool]:
    """A logical word, if there is any, and whether it is proved to be a lightest."""
    checks, count = problem.sparse_checks, problem.num_columns
    ends = np.full((count, 2), problem.num_checks)
    ends[checks.columns, np.arange(len(checks.rows)) - checks.starts[checks.columns]] = checks.rows
    starts, edges = row_starts(ends.ravel(), problem.num_checks + 1), np.argsort(ends.ravel(), kind="stable") // 2
    best, cycle, complete = count + 1, np.zeros(count, np.uint8), True
    for flips in np.ascontiguousarray(problem.sparse_observables.packed_columns().T):
        # Every such cycle has an edge with an observable. Many of those end at the boundary, which comes first.
        sources = np.ascontiguousarray(np.unique(ends[flips != 0, 1])[::-1])
        work = np.full((5, problem.num_checks + 1), -1)
        best, finished = _search(_Graph(starts, edges, ends.sum(axis=1), flips), sources, best, cycle, work, stop)
        complete &= finished
    return cycle if best <= count else None, complete
