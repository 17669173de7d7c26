"""Most paths of a decomposition are long and faint, and never chosen. This shows that without finding them.

Give each unsatisfied check a price: the cost of its chosen path, shared among that path's ends. If every other path
costs more than the prices of its ends, the cover has the least cost, and no other has. Nor does the greedy choice reach
such a path while its ends are open. A path that is yet to be found weighs no more than what is left on its first edge.
"""

from decoders.core.arrays import Floats
from decoders.pseudocodewords.path_choice import Choice
from decoders.pseudocodewords.walks import BOUNDARY, CycleGraph, Paths, Walks
from decoders.vector.jit import inlined

_CLEARLY = 1e-6
"""Far more than rounding, so that the whole search would come to the same."""


@inlined
def _price(paths: Paths, choice: Choice, end: int) -> float:
    if end == BOUNDARY:
        return 0.0
    path = choice.chosen[end]
    return float(paths.costs[path] / (1 if paths.ends[path, 1] == BOUNDARY else 2))


@inlined
def _no_path_to_come(
    graph: CycleGraph, omega: Floats, walks: Walks, paths: Paths, choice: Choice, unsatisfied: int
) -> bool:
    dearest = 0.0
    for end in range(unsatisfied):
        dearest = max(dearest, _price(paths, choice, end))
    for end in range(unsatisfied):
        check, price = walks.checks[end], _price(paths, choice, end) + _CLEARLY
        for slot in range(graph.starts[check], graph.starts[check + 1]):
            far, a_step = graph.far_ends[slot], 1 - omega[graph.edges[slot]]
            if far == BOUNDARY or walks.positions[far] >= 0:
                # The greedy choice would take a path to the boundary at anything below the cost of the chosen one.
                if a_step <= price + _price(paths, choice, end if far == BOUNDARY else walks.positions[far]):
                    return False
            elif 2 * a_step <= price + dearest:
                return False
    return True


@inlined
def is_final(
    graph: CycleGraph, omega: Floats, walks: Walks, paths: Paths, choice: Choice, sizes: tuple[int, int]
) -> bool:
    """Whether `choice` covers every check, and is the choice among all paths. `sizes` count checks and paths."""
    for end in range(sizes[0]):
        if choice.chosen[end] < 0:
            return False
    for path in range(sizes[1]):
        first, second = paths.ends[path, 0], paths.ends[path, 1]
        chosen = choice.chosen[first]
        is_parallel = paths.ends[chosen, 0] + paths.ends[chosen, 1] == first + second
        if (
            not is_parallel
            and paths.costs[path] <= _price(paths, choice, first) + _price(paths, choice, second) + _CLEARLY
        ):
            return False
    return _no_path_to_come(graph, omega, walks, paths, choice, sizes[0])
