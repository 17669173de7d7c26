"""Section IV's retrying decoders, which break the SPA's symmetry with random weights."""

from typing import ClassVar

import numpy as np

from decoders.bp.bp_decoder import LaterStage, StagedDecoder
from decoders.bp.engine import Outputs
from decoders.bp.spa import SpaDecoder
from decoders.bp.spa_reweighting import REWEIGHT_CHECKS, REWEIGHT_PRIORS, Reweighting, run_reweighted
from decoders.core.arrays import Packed
from decoders.core.errors import InputError, require_integer
from decoders.core.problem import DecodingProblem

_LARGEST_WEIGHT = 100


class _Retries(LaterStage):
    """Up to `trials` reweighted runs, until one has the syndrome."""

    needs_beliefs: ClassVar[bool] = False

    def __init__(self, spa: SpaDecoder, mode: int, low: float, high: float, trials: int, seed: int) -> None:
        if not 0 <= low <= high <= _LARGEST_WEIGHT:
            raise InputError(
                f"the reweighting range needs 0 <= low <= high <= {_LARGEST_WEIGHT}, "
                f"but low is {low} and high is {high}."
            )
        require_integer("trials", trials, 0, 1_000_000)
        require_integer("seed", seed, 0)
        self._spa = spa
        self._trials = trials
        self._reweighting = Reweighting(mode, low, high, seed)

    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        detailed = len(outputs.beliefs) > 0
        pending = np.flatnonzero(~outputs.converged)
        for number in range(self._trials):
            if not pending.size:
                break
            lanes, batch, retry = self._spa.arrays(syndromes[pending], detailed=detailed)
            reweighting = self._reweighting._replace(trial=number)
            run_reweighted(
                self._spa.graph, lanes, self._spa.own_arrays(len(pending)), batch, retry, reweighting=reweighting
            )
            outputs.corrections[pending] = retry.corrections
            outputs.iterations[pending] += retry.iterations
            if detailed:
                outputs.beliefs[pending] = retry.beliefs
            pending = pending[~retry.converged]


class ImrSpaDecoder(StagedDecoder):
    """Algorithm 1, IMR-SPA: each retry multiplies every prior LLR by its own draw from [low, high).

    The draws are keyed by (seed, syndrome, trial).
    """

    ranges = ("low=0.2..1.0", "high=1.0..3.0", "trials=2..40")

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
        spa = SpaDecoder(problem, max_iter=max_iter)
        super().__init__(spa, _Retries(spa, REWEIGHT_PRIORS, low, high, trials, seed))


class RrSpaDecoder(StagedDecoder):
    """RR-SPA: each retry is the reweighted SPA of Wymeersch, Penna and Savic, with a random weight a check.

    The draws come from [low, high) and are keyed by (seed, syndrome, trial).
    """

    ranges = ("low=0.2..1.0", "high=1.0..3.0", "trials=2..40")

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
        spa = SpaDecoder(problem, max_iter=max_iter)
        super().__init__(spa, _Retries(spa, REWEIGHT_CHECKS, low, high, trials, seed))
