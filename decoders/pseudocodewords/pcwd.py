"""Algorithm 2: the pseudocodeword-based decoders for cycle codes."""

from typing import ClassVar

import numpy as np

from decoders.arrays import Bits, Flags, Floats, Packed, pack, unpack
from decoders.decomposition import decompose
from decoders.interface import Decoder, PackedDecoding
from decoders.kernels import path_choice, walks
from decoders.kernels.flooding import Outputs
from decoders.kernels.jit import compiled
from decoders.kernels.path_choice import (
    COVERED,
    TOO_HARD,
    Choice,
    choose_greedily,
    choose_least_cost,
    flip_path,
)
from decoders.kernels.walks import CycleGraph, Paths, Walks, cycle_graph, decompose_shot
from decoders.problem import DecodingProblem
from decoders.spa import SpaDecoder

BRANCHING_BUDGET = 20_000
"""Search nodes for one component, about what a call to the integer-program solver costs."""
_BELIEFS_AT_ONCE = 2**20


@compiled
def _repair(
    graph: CycleGraph,
    syndromes: Packed,
    spa: Outputs,
    least_cost: bool,
    budget: int,
    scratch: tuple[Walks, Paths, Choice],
    too_hard: Flags,
) -> None:
    current_walks, paths, choice = scratch
    omega = np.empty(spa.pseudocodewords.shape[1])
    for shot in range(len(syndromes)):
        if spa.converged[shot]:
            continue
        for column in range(len(omega)):
            omega[column] = spa.pseudocodewords[shot, column]
        for word in range(spa.corrections.shape[1]):
            spa.corrections[shot, word] = 0
        unsatisfied, count = decompose_shot(graph, omega, syndromes, shot, current_walks, paths)
        if not least_cost:
            choose_greedily(paths, unsatisfied, count, choice, spa.corrections, shot)
            continue
        status = choose_least_cost(paths, unsatisfied, count, choice, budget)
        too_hard[shot] = status == TOO_HARD
        if status == COVERED:
            for check in range(unsatisfied):
                if paths.ends[choice.chosen[check], 0] == check:
                    flip_path(paths, choice.chosen[check], spa.corrections, shot)


def _solve_integer_program(checks: Bits, syndrome: Bits, pseudocodeword: Floats) -> Bits:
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


class PcwdDecoder(Decoder):
    """SPA+PCWD: when the SPA does not converge, decompose its pseudocodeword and pick paths greedily."""

    _least_cost: ClassVar[bool] = False

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100) -> None:
        super().__init__(problem)
        self._graph = cycle_graph(problem)
        self._spa = SpaDecoder(problem, max_iter=max_iter)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        step = max(256, _BELIEFS_AT_ONCE // max(1, self.problem.num_columns))
        if detailed or len(syndromes) <= step:
            spa = self._decode_slice(syndromes, detailed)
            return PackedDecoding(spa.corrections, spa.iterations, spa.pseudocodewords if detailed else None)
        slices = (
            self._decode_slice(syndromes[start : start + step], False) for start in range(0, len(syndromes), step)
        )
        corrections, iterations = zip(*((spa.corrections, spa.iterations) for spa in slices), strict=True)
        return PackedDecoding(np.concatenate(corrections), np.concatenate(iterations))

    def _decode_slice(self, syndromes: Packed, detailed: bool) -> Outputs:
        checks = self.problem.checks
        spa = self._spa.run(syndromes, detailed=True, unconverged_only=not detailed)
        scratch = (*walks.allocate(*checks.shape), path_choice.allocate(*checks.shape))
        too_hard = np.zeros(len(syndromes), np.bool_)
        _repair(self._graph, syndromes, spa, self._least_cost, BRANCHING_BUDGET, scratch, too_hard)
        for shot in np.flatnonzero(too_hard):
            syndrome = unpack(syndromes[shot : shot + 1], len(checks))[0]
            spa.corrections[shot] = pack(_solve_integer_program(checks, syndrome, spa.pseudocodewords[shot])[None])[0]
        return spa


class LpPcwdDecoder(PcwdDecoder):
    """SPA+LPPCWD: as `PcwdDecoder`, with the least-cost set of paths that ends once at each unsatisfied check.

    The paper's "LP" is solved in integers. If no such set exists, the correction is zero.
    """

    _least_cost = True
