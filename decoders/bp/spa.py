"""The sum-product algorithm (SPA), as the paper runs it."""

import numpy as np

from decoders.arrays import Packed, word_count
from decoders.errors import require_integer
from decoders.interface import Decoder, PackedDecoding
from decoders.kernels.flooding import Outputs, Reweighting, flood
from decoders.kernels.spa_state import tanner_graph, workspace
from decoders.problem import DecodingProblem
from decoders.rounding import rounding_bound

MAX_ITERATIONS = 1_000_000
_UNWEIGHTED = Reweighting()


class SpaDecoder(Decoder):
    """Flooding SPA that stops at the first iteration whose hard decision has the syndrome.

    The pseudocodeword is the beliefs P(bit = 1) of the last iteration. Messages are doubles,
    clamped at |LLR| = 346.5.
    """

    symmetric = True

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100) -> None:
        super().__init__(problem)
        require_integer("max_iter", max_iter, 1, MAX_ITERATIONS)
        self.max_iter = int(max_iter)
        self._graph = tanner_graph(problem)
        self._bound = rounding_bound(self._graph)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        outputs = self.run(syndromes, detailed=detailed)
        return PackedDecoding(
            outputs.corrections,
            outputs.iterations,
            outputs.pseudocodewords if detailed else None,
            outputs.sensitive,
        )

    def run(
        self,
        syndromes: Packed,
        *,
        detailed: bool,
        unconverged_only: bool = False,
        reweighting: Reweighting = _UNWEIGHTED,
    ) -> Outputs:
        """The kernel's raw outputs, for the decoders that build on the SPA."""
        shots, columns = len(syndromes), self.problem.num_columns
        outputs = Outputs(
            corrections=np.empty((shots, word_count(columns)), np.int64),
            iterations=np.empty(shots, np.int64),
            converged=np.empty(shots, np.bool_),
            sensitive=np.empty(shots, np.bool_),
            pseudocodewords=np.empty((shots if detailed else 0, columns)),
            unconverged_only=unconverged_only,
        )
        flood(self._graph, workspace(self._graph), syndromes, self.max_iter, reweighting, self._bound, outputs)
        return outputs
