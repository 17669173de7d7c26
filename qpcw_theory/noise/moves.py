"""Steps from one error to a nearby one."""

import numpy as np

from decoders.core.arrays import Integers, row_starts
from qpcw_theory.noise.space import ErrorSpace


class Neighbours:
    """Two sites are neighbours if a check sees both."""

    def __init__(self, space: ErrorSpace) -> None:
        self._sites = space.sites
        self._checks = space.problem.sparse_checks
        rows, self._check_sites = self._checks.by_row()
        self._check_starts = row_starts(rows, self._checks.height)

    def of(self, sites: Integers | list[int], rng: np.random.Generator) -> int:
        """A random neighbour of one of these sites."""
        checks = self._checks.column(int(sites[rng.integers(len(sites))]))
        if not checks:
            return int(rng.integers(self._sites))
        check = checks[rng.integers(len(checks))]
        return int(self._check_sites[rng.integers(self._check_starts[check], self._check_starts[check + 1])])

    def cluster(self, size: int, rng: np.random.Generator) -> Integers:
        """Sites that hang together by their checks, as trapping sets do."""
        sites = [int(rng.integers(self._sites))]
        for _ in range(3 * size):
            if len(sites) < size and (site := self.of(sites, rng)) not in sites:
                sites.append(site)
        return np.array(sites)
