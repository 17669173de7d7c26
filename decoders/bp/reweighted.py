"""Section IV's retrying decoders, which break the SPA's symmetry with random weights."""

from typing import ClassVar

import numpy as np

from decoders.arrays import Packed
from decoders.errors import InputError, require_integer
from decoders.interface import Decoder, PackedDecoding
from decoders.kernels.flooding import REWEIGHT_CHECKS, REWEIGHT_PRIORS, Reweighting
from decoders.problem import DecodingProblem
from decoders.spa import SpaDecoder

_LARGEST_WEIGHT = 100


class _RetryingDecoder(Decoder):
    """The plain SPA, then up to `trials` reweighted runs until one has the syndrome."""

    _mode: ClassVar[int]

    def __init__(
        self, problem: DecodingProblem, low: float, high: float, trials: int, max_iter: int, seed: int
    ) -> None:
        super().__init__(problem)
        if not 0 <= low <= high <= _LARGEST_WEIGHT:
            raise InputError(
                f"the reweighting range needs 0 <= low <= high <= {_LARGEST_WEIGHT}, "
                f"but low is {low} and high is {high}."
            )
        require_integer("trials", trials, 0, 1_000_000)
        require_integer("seed", seed, 0)
        self._spa = SpaDecoder(problem, max_iter=max_iter)
        self._reweighting = Reweighting(self._mode, float(low), float(high), int(seed))
        self._trials = trials

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        result = self._spa.run(syndromes, detailed=detailed)
        pending = np.flatnonzero(~result.converged)
        for trial in range(self._trials):
            if not pending.size:
                break
            reweighting = self._reweighting._replace(trial=trial)
            retry = self._spa.run(syndromes[pending], detailed=detailed, reweighting=reweighting)
            result.corrections[pending] = retry.corrections
            result.iterations[pending] += retry.iterations
            if detailed:
                result.pseudocodewords[pending] = retry.pseudocodewords
            pending = pending[~retry.converged]
        return PackedDecoding(result.corrections, result.iterations, result.pseudocodewords if detailed else None)


class ImrSpaDecoder(_RetryingDecoder):
    """Algorithm 1, IMR-SPA: each retry multiplies every prior LLR by its own draw from [low, high).

    The draws are keyed by (seed, syndrome, trial).
    """

    _mode = REWEIGHT_PRIORS

    def __init__(
        self,
        problem: DecodingProblem,
        *,
        low: float = 0.5,
        high: float = 1.5,
        trials: int = 10,
        max_iter: int = 100,
        seed: int = 0,
    ) -> None:
        super().__init__(problem, low, high, trials, max_iter, seed)


class RrSpaDecoder(_RetryingDecoder):
    """RR-SPA: each retry is the reweighted SPA of Wymeersch, Penna and Savic, with a random weight a check.

    The draws come from [low, high) and are keyed by (seed, syndrome, trial).
    """

    _mode = REWEIGHT_CHECKS

    def __init__(
        self,
        problem: DecodingProblem,
        *,
        low: float = 0.8,
        high: float = 2.0,
        trials: int = 10,
        max_iter: int = 100,
        seed: int = 0,
    ) -> None:
        super().__init__(problem, low, high, trials, max_iter, seed)
