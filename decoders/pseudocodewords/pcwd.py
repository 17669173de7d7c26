"""Algorithm 2: the pseudocodeword-based decoders for cycle codes."""

from typing import ClassVar

import numpy as np

from decoders.bp.bp_decoder import LaterStage, StagedDecoder
from decoders.bp.engine import Outputs
from decoders.bp.spa import SpaDecoder
from decoders.bp.spa_variables import CLAMP
from decoders.core.arrays import Bits, Flags, Floats, Packed, pack, unpack
from decoders.core.errors import require_integer
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.pseudocodewords import path_choice, walks
from decoders.pseudocodewords.decomposition import decompose
from decoders.pseudocodewords.early_choice import is_final
from decoders.pseudocodewords.path_choice import (
    COVERED,
    NO_COVER,
    TOO_HARD,
    Choice,
    choose_greedily,
    choose_least_cost,
    flip_path,
)
from decoders.pseudocodewords.walks import CycleGraph, Paths, Walks, cycle_graph, peel, start_walks
from decoders.vector.jit import compiled

BRANCHING_BUDGET = 20_000
"""Search nodes for one component, about what a call to the integer-program solver costs."""
COST_LIMITS = np.array([1.5, np.inf])
"""A choice is tried once all walks cost so much. They change no answer."""


@compiled
def _repair(
    graph: CycleGraph,
    syndromes: Packed,
    spa: Outputs,
    least_cost: bool,
    bounds: tuple[int, Floats],
    scratch: tuple[Walks, Paths, Choice],
    too_hard: Flags,
) -> None:
    (current_walks, paths, choice), (budget, limits) = scratch, bounds
    omega = np.empty(spa.beliefs.shape[1])
    for shot in range(len(syndromes)):
        if spa.converged[shot]:
            continue
        for column in range(len(omega)):
            ratio = min(spa.beliefs[shot, column], CLAMP)
            omega[column] = ratio / (1 + ratio)
        unsatisfied, count, status = start_walks(graph, omega, syndromes, shot, current_walks), 0, NO_COVER
        for limit in limits:
            count = peel(graph, omega, current_walks, paths, unsatisfied, count, limit)
            for word in range(spa.corrections.shape[1]):
                spa.corrections[shot, word] = 0
            if least_cost:
                status = choose_least_cost(paths, unsatisfied, count, choice, budget)
            else:
                choose_greedily(paths, unsatisfied, count, choice, spa.corrections, shot)
            is_made = status == COVERED or not least_cost
            if is_made and is_final(graph, omega, current_walks, paths, choice, (unsatisfied, count)):
                break
        too_hard[shot] = status == TOO_HARD
        if status == COVERED:
            for check in range(unsatisfied):
                if paths.ends[choice.chosen[check], 0] == check:
                    flip_path(paths, choice.chosen[check], spa.corrections, shot)


def _solve_integer_program(checks: SparseBits, syndrome: Bits, pseudocodeword: Floats) -> Bits:
    from scipy.optimize import LinearConstraint, milp  # Slow to import, and rarely needed.

    paths = decompose(checks, syndrome, pseudocodeword)
    incidence = np.array([[check in path.ends for path in paths] for check in np.flatnonzero(syndrome)])
    solution = milp(
        [path.cost for path in paths],
        constraints=LinearConstraint(incidence.astype(float), 1, 1),
        integrality=1,
        options={"mip_rel_gap": 0},
    )
    correction = np.zeros(checks.shape[1], np.uint8)
    for path in np.flatnonzero(solution.x > 0.5) if solution.success else ():
        correction[list(paths[path].edges)] ^= 1
    return correction


class _Decomposition(LaterStage):
    def __init__(self, spa: SpaDecoder, *, least_cost: bool, mean_over: int) -> None:
        self._spa, self._graph, self._least_cost = spa, cycle_graph(spa.problem), least_cost
        self._mean_over = mean_over

    def _take_means(self, syndromes: Packed, outputs: Outputs) -> None:
        spa, stuck = self._spa, ~outputs.converged
        earlier = (spa.beliefs_after(syndromes[stuck], spa.max_iter - back) for back in range(1, self._mean_over))
        means = sum(earlier, spa.pseudocodewords(outputs.beliefs[stuck])) / self._mean_over
        outputs.beliefs[stuck] = means / np.maximum(1 - means, 1 / CLAMP)

    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        if outputs.converged.all():
            return
        if self._mean_over > 1:
            self._take_means(syndromes, outputs)
        checks = self._spa.problem.sparse_checks
        scratch = self._spa.scratch.space(
            len(syndromes), "paths", lambda: (*walks.allocate(*checks.shape), path_choice.allocate(*checks.shape))
        )
        too_hard = np.zeros(len(syndromes), np.bool_)
        _repair(self._graph, syndromes, outputs, self._least_cost, (BRANCHING_BUDGET, COST_LIMITS), scratch, too_hard)
        for shot in np.flatnonzero(too_hard):
            syndrome = unpack(syndromes[shot : shot + 1], checks.height)[0]
            omega = self._spa.pseudocodewords(outputs.beliefs[shot])
            outputs.corrections[shot] = pack(_solve_integer_program(checks, syndrome, omega)[None])[0]


class PcwdDecoder(StagedDecoder):
    """SPA+PCWD: when the SPA does not converge, decompose its pseudocodeword and pick paths greedily.

    The pseudocodeword is the mean of the beliefs of the last `mean_over` iterations. Where they oscillate, a multiple
    of their period makes it the same for every `max_iter`.
    """

    ranges = ("max_iter=3..300", "mean_over=1..3")
    unlisted_options = ("mean_over",)
    _least_cost: ClassVar[bool] = False

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100, mean_over: int = 1) -> None:
        spa = SpaDecoder(problem, max_iter=max_iter)
        require_integer("mean_over", mean_over, 1, max_iter)
        super().__init__(spa, _Decomposition(spa, least_cost=self._least_cost, mean_over=mean_over))


class LpPcwdDecoder(PcwdDecoder):
    """SPA+LPPCWD: as `PcwdDecoder`, with the least-cost set of paths that ends once at each unsatisfied check.

    The paper's "LP" is solved in integers. If no such set exists, the correction is zero.
    """

    _least_cost = True
