"""Algorithm 3 compiled: peel a pseudocodeword of a cycle code into paths between unsatisfied checks."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Indices, Integers, Packed, row_starts
from decoders.core.bits import lowest_bit, signed
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import inlined

BOUNDARY = -1
NEGLIGIBLE = 1e-9
"""A component at or below this counts as zero."""
LONGEST_WALK = 1024


class CycleGraph(NamedTuple):
    """Checks are vertices and columns are edges; a column with one check leads to the boundary."""

    starts: Indices
    edges: Indices
    far_ends: Integers


class Paths(NamedTuple):
    """The paths of one shot. Ends are positions in the list of unsatisfied checks, or BOUNDARY."""

    starts: Integers
    edges: Indices
    ends: Integers
    weights: Floats
    costs: Floats


class Walks(NamedTuple):
    """The current greedy walk from each unsatisfied check. An infinite cost marks a dropped check."""

    checks: Integers
    positions: Integers
    """For each check, its position in `checks`, or -1 if it is satisfied."""
    edges: Indices
    lengths: Integers
    ends: Integers
    weights: Floats
    costs: Floats
    taken: Floats
    changed: Indices
    users: Integers
    """For each edge, bit k is set if a walk whose position is k modulo 64 has taken it."""


def cycle_graph(problem: DecodingProblem) -> CycleGraph:
    """The graph of a cycle code; any other problem is refused."""
    degrees = problem.sparse_checks.degrees
    if (degrees > 2).any():
        column = int(np.argmax(degrees > 2))
        raise InputError(
            f"pseudocodeword decomposition needs a cycle code, with at most two checks a column, "
            f"but column {column} has {degrees[column]}. Try 'imr-spa', which takes any code."
        )
    checks, edges = problem.sparse_checks.by_row()
    end_sums = np.bincount(edges, weights=checks, minlength=problem.num_columns).astype(np.int64)
    far_ends = np.where(degrees[edges] == 2, end_sums[edges] - checks, BOUNDARY)
    return CycleGraph(row_starts(checks, problem.num_checks), edges.astype(np.uint32), far_ends)


def allocate(checks: int, columns: int) -> tuple[Walks, Paths]:
    """Room for any one shot: each path zeroes an edge, so there are at most `columns` paths."""
    longest = min(columns, LONGEST_WALK)
    walks = Walks(
        checks=np.empty(checks, np.int64),
        positions=np.empty(checks, np.int64),
        edges=np.empty((checks, longest), np.uint32),
        lengths=np.empty(checks, np.int64),
        ends=np.empty(checks, np.int64),
        weights=np.empty(checks),
        costs=np.empty(checks),
        taken=np.empty(longest),
        changed=np.zeros(columns, np.uint32),
        users=np.empty(columns, np.int64),
    )
    paths = Paths(
        starts=np.zeros(columns + 1, np.int64),
        edges=np.empty(columns * longest, np.uint32),
        ends=np.empty((columns, 2), np.int64),
        weights=np.empty(columns),
        costs=np.empty(columns),
    )
    return walks, paths


@inlined
def _largest(graph: CycleGraph, omega: Floats, first: int, degree: int) -> tuple[float, np.uint64]:
    largest, chosen = NEGLIGIBLE, first
    for slot in range(first, first + degree):
        component = omega[graph.edges[np.uint64(slot)]]
        chosen = slot if component > largest else chosen
        largest = max(largest, component)
    return largest, np.uint64(chosen)


@inlined
def _walk(graph: CycleGraph, omega: Floats, walks: Walks, origin: int) -> None:
    """Follow the largest unused component from one unsatisfied check to the next, or to the boundary."""
    check, length, weight = walks.checks[origin], 0, np.inf
    walks.costs[origin] = np.inf
    while length < len(walks.taken):
        first = signed(graph.starts[np.uint64(check)])
        degree = signed(graph.starts[np.uint64(check + 1)]) - first
        # A literal degree lets LLVM unroll the loop.
        largest, chosen = _largest(graph, omega, first, 4) if degree == 4 else _largest(graph, omega, first, degree)
        if largest == NEGLIGIBLE:
            break
        edge, check = graph.edges[chosen], graph.far_ends[chosen]
        walks.edges[origin, length], walks.taken[length] = edge, largest
        omega[edge] = 0.0  # Hidden for the rest of this walk.
        length, weight = length + 1, min(weight, largest)
        if check == BOUNDARY or walks.positions[check] >= 0:
            walks.ends[origin] = BOUNDARY if check == BOUNDARY else walks.positions[check]
            walks.lengths[origin], walks.weights[origin] = length, weight
            walks.costs[origin] = (1 - weight) * length
            break
    for step in range(length):
        omega[walks.edges[origin, step]] = walks.taken[step]
        walks.users[walks.edges[origin, step]] |= 1 << (origin & 63)


@inlined
def _list_unsatisfied(walks: Walks, syndromes: Packed, shot: int) -> int:
    for check in range(len(walks.positions)):
        walks.positions[check] = -1
    count = 0
    for word in range(syndromes.shape[1]):
        remaining = syndromes[shot, word]
        while remaining:
            check = 64 * word + lowest_bit(remaining)
            remaining &= remaining - 1
            walks.checks[count], walks.positions[check] = check, count
            count += 1
    return count


@inlined
def _subtract(graph: CycleGraph, omega: Floats, walks: Walks, origin: int, unsatisfied: int) -> None:
    """Subtract one walk, and redo the walks that share an edge with it: no other can change."""
    length, users = walks.lengths[origin], 0
    for step in range(length):
        edge = walks.edges[origin, step]
        omega[edge] -= walks.weights[origin]
        walks.changed[edge], users = 1, users | walks.users[edge]
    while users:
        for other in range(lowest_bit(users), unsatisfied, 64):
            shared = 0
            for step in range(walks.lengths[other] if other != origin and walks.costs[other] < np.inf else 0):
                shared |= walks.changed[walks.edges[other, step]]
            if shared:
                _walk(graph, omega, walks, other)
        users &= users - 1
    for step in range(length):
        walks.changed[walks.edges[origin, step]] = 0
    _walk(graph, omega, walks, origin)


@inlined
def start_walks(graph: CycleGraph, omega: Floats, syndromes: Packed, shot: int, walks: Walks) -> int:
    """Returns the number of unsatisfied checks."""
    unsatisfied = _list_unsatisfied(walks, syndromes, shot)
    for edge in range(len(omega)):
        walks.users[edge] = 0
    for origin in range(unsatisfied):
        _walk(graph, omega, walks, origin)
    return unsatisfied


@inlined
def peel(
    graph: CycleGraph, omega: Floats, walks: Walks, paths: Paths, unsatisfied: int, count: int, limit: float
) -> int:
    """Consume `omega` and add to the first `count` paths, while a walk costs under `limit`. Returns the count."""
    while True:
        cheapest, origin = limit, -1
        for candidate in range(unsatisfied):
            origin = candidate if walks.costs[candidate] < cheapest else origin
            cheapest = min(cheapest, walks.costs[candidate])
        if origin < 0:
            return count
        if walks.ends[origin] != origin:
            for step in range(walks.lengths[origin]):
                paths.edges[paths.starts[count] + step] = walks.edges[origin, step]
            paths.starts[count + 1] = paths.starts[count] + walks.lengths[origin]
            paths.ends[count, 0], paths.ends[count, 1] = origin, walks.ends[origin]
            paths.weights[count], paths.costs[count] = walks.weights[origin], cheapest
            count += 1
        _subtract(graph, omega, walks, origin, unsatisfied)
