"""A search for light failures: start from heavy ones, drop what can be dropped, and swap when nothing can."""

from collections.abc import Callable, Iterator

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise.moves import Neighbours
from qpcw_theory.noise.planting import padded
from qpcw_theory.noise.space import ErrorSpace

_PATIENCE = 12
"""Rounds of swaps without a drop, after which a descent starts anew."""


class Descent:
    """For one thread. `logicals` are light logical words, to which another thread may add."""

    def __init__(
        self,
        space: ErrorSpace,
        experiment: Experiment,
        logicals: list[Integers],
        rng: np.random.Generator,
        batch: int,
        stopped: Callable[[], bool],
    ) -> None:
        self._space = space
        self._experiment = experiment
        self._logicals = logicals
        self._rng = rng
        self._batch = batch
        self._stopped = stopped
        self._neighbours = Neighbours(space)
        self._heavy = 4

    def failures(self, best: float) -> Iterator[Integers]:
        """The ever lighter failures of one descent, which may have none. `best` is the lightest known so far."""
        error = self._first_failing(self._seeds(best))
        stuck = 0
        while error is not None and not self._stopped():
            if not stuck:
                yield error
            if (lighter := self._lighter(error)) is not None:
                error, stuck = lighter, 0
            elif (stuck := stuck + 1) > (_PATIENCE if len(error) <= best + 2 else _PATIENCE // 4):
                return
            elif (swapped := self._first_failing(self._swaps(error))) is not None:
                error = swapped

    def _first_failing(self, candidates: list[Integers]) -> Integers | None:
        candidates = [candidate for candidate in candidates if self._space.possible[candidate].all()]
        for start in range(0, len(candidates), self._batch):
            some = candidates[start : start + self._batch]
            if self._stopped():
                break
            verdicts = self._experiment.verdicts_of(self._space, padded(some))
            for index in np.flatnonzero(is_failure(verdicts))[:1]:
                return self._space.support(self._space.vector(some[index]))  # Two letters on a qubit become one.
        return None

    def _seeds(self, best: float) -> list[Integers]:
        rng, turn = self._rng, self._rng.random()
        if self._logicals and turn < 0.5:  # Two parts of a logical word share a syndrome, so one of them fails.
            word = self._logicals[rng.integers(len(self._logicals))]
            orders = [rng.permutation(word) for _ in range(self._batch)]
            return sorted(
                (part for order in orders for part in np.split(order, [len(order) // 2]) if len(part)), key=len
            )
        if np.isfinite(best) and turn < 0.85:
            return [self._neighbours.cluster(int(best + rng.integers(-1, 4)), rng) for _ in range(2 * self._batch)]
        heavy = min(self._space.sites, self._heavy)
        seeds = [rng.choice(self._space.sites, heavy, replace=False) for _ in range(self._batch)]
        if (found := self._first_failing(seeds)) is None:
            self._heavy = heavy + heavy // 2 + 1
        return [] if found is None else [found]

    def _lighter(self, error: Integers) -> Integers | None:
        if len(error) < 2:
            return None
        bolder = [self._rng.permutation(error)[len(error) // 4 :] for _ in range(self._batch if len(error) > 16 else 0)]
        return self._first_failing(bolder + [np.delete(error, index) for index in self._rng.permutation(len(error))])

    def _swaps(self, error: Integers) -> list[Integers]:
        """A site gives way to one of the correction, or to a neighbour."""
        correction, rng = self._experiment.correction_of(self._space, error), self._rng
        offered = error[:0] if correction is None else np.setdiff1d(self._space.support(correction), error)
        swaps = []
        for _ in range(2 * self._batch):
            site = rng.choice(offered) if len(offered) and rng.random() < 0.7 else self._neighbours.of(error, rng)
            if site not in error:
                swaps.append(np.append(np.delete(error, rng.integers(len(error))), site))
        return swaps
