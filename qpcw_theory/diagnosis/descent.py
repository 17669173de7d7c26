"""A search for light failures: start from heavy ones, drop what can be dropped, and swap when nothing can."""

from collections.abc import Callable, Iterator

import numpy as np

from decoders.core.arrays import Integers, row_starts
from qpcw_theory.diagnosis.error_space import NO_SITE, ErrorSpace
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import is_failure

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
        self._space, self._experiment, self._logicals = space, experiment, logicals
        self._rng, self._batch, self._stopped = rng, batch, stopped
        self._checks = space.problem.sparse_checks
        rows, self._check_sites = self._checks.by_row()
        self._check_starts, self._heavy = row_starts(rows, self._checks.height), 4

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
        for start in range(0, len(candidates), self._batch):
            some = candidates[start : start + self._batch]
            if self._stopped():
                break
            supports = np.full((len(some), max(map(len, some))), NO_SITE)
            for row, candidate in zip(supports, some, strict=True):
                row[: len(candidate)] = candidate
            for index in np.flatnonzero(is_failure(self._space.verdicts(self._experiment, supports)))[:1]:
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
            return [self._cluster(int(best) + int(rng.integers(-1, 4))) for _ in range(2 * self._batch)]
        heavy = min(self._space.sites, self._heavy)
        seeds = [rng.choice(self._space.sites, heavy, replace=False) for _ in range(self._batch)]
        if (found := self._first_failing(seeds)) is None:
            self._heavy = heavy + heavy // 2 + 1
        return [] if found is None else [found]

    def _neighbour(self, sites: Integers | list[int]) -> int:
        checks = self._checks.column(int(sites[self._rng.integers(len(sites))]))
        if not checks:
            return int(self._rng.integers(self._space.sites))
        check = checks[self._rng.integers(len(checks))]
        return int(self._check_sites[self._rng.integers(self._check_starts[check], self._check_starts[check + 1])])

    def _cluster(self, size: int) -> Integers:
        """Sites that hang together by their checks, as trapping sets do."""
        sites = [int(self._rng.integers(self._space.sites))]
        for _ in range(3 * size):
            if len(sites) < size and (site := self._neighbour(sites)) not in sites:
                sites.append(site)
        return np.array(sites)

    def _lighter(self, error: Integers) -> Integers | None:
        if len(error) < 2:
            return None
        bolder = [self._rng.permutation(error)[len(error) // 4 :] for _ in range(self._batch if len(error) > 16 else 0)]
        return self._first_failing(bolder + [np.delete(error, index) for index in self._rng.permutation(len(error))])

    def _swaps(self, error: Integers) -> list[Integers]:
        """A site gives way to one of the correction, or to a neighbour."""
        correction, rng = self._space.correction(self._experiment, error), self._rng
        offered = error[:0] if correction is None else np.setdiff1d(self._space.support(correction), error)
        swaps = []
        for _ in range(2 * self._batch):
            site = rng.choice(offered) if len(offered) and rng.random() < 0.7 else self._neighbour(error)
            if site not in error:
                swaps.append(np.append(np.delete(error, rng.integers(len(error))), site))
        return swaps
