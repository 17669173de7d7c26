"""Picks the cheapest way to count an error set, and refuses what cannot finish."""

import math
from itertools import combinations, product

import numpy as np

from decoders.core.arrays import pack
from decoders.core.errors import LimitError
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.enumeration.census import Census, WeighedCensus
from qpcw_theory.enumeration.error_sets import ColumnErrors, ErrorSet, WholePaulis
from qpcw_theory.enumeration.listed_census import ListedCensus
from qpcw_theory.enumeration.sector_tables import SectorPaulis
from qpcw_theory.enumeration.tally import MAX_WITNESSES, Tally
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import DISCARDED, is_kept
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.running.runner import Runner

MAX_DECODES = 10**13
_MAX_ERRORS = 2**62
_MAX_PAULI_WEIGHT = 22
"""The tables of one support hold 2^w subsets."""


class Counter:
    """Counts one error set, weight by weight."""

    def __init__(self, experiment: Experiment, errors: str, *, symmetry: bool = True, weighed: bool = False) -> None:
        self._qubits = experiment.code.n
        self._sector_tallies: dict[tuple[int, int], Tally] = {}
        if errors == "pauli":
            paulis: ErrorSet = SectorPaulis(experiment) if experiment.by_sector else WholePaulis(experiment)
            self._censuses: list[Census] = [Census(experiment, paulis, None, symmetry=symmetry)]
        else:
            self._censuses = [
                (WeighedCensus if weighed else Census)(
                    experiment, ColumnErrors(experiment, part or errors, part), part, symmetry=symmetry
                )
                for part in experiment.parts
            ]
        self.heaviest = sum(census.errors.sites for census in self._censuses)
        self.symmetry_order = min(census.order for census in self._censuses)
        self.recounts_orbits = self._censuses[0].recounts_orbits
        self._letters = self._censuses[0].errors.letters

    def size(self, weight: int) -> int:
        return int(math.comb(self.heaviest, weight) * self._letters**weight)

    def decodes(self, weight: int) -> int:
        """For budgets, so it counts every orbit that may be expanded in full."""
        return self._fewest_decodes(weight) * (self.symmetry_order if self.recounts_orbits else 1)

    def likely_decodes(self, weight: int) -> int:
        """If few orbits are expanded."""
        return min(self.decodes(weight), 8 * self._fewest_decodes(weight))

    def expanded_decodes(self, weight: int) -> float:
        """Those of the expanded orbits, judged from a sample. The experiment must be open."""
        if not self.recounts_orbits:
            return 0.0
        census = self._censuses[0]
        return self.decodes(weight) * census.expanded_share(min(weight, census.errors.sites))

    def continues(self, runner: Runner) -> bool:
        """Whether the runner's resume file holds work of this count."""
        return any(runner.holds(census) for census in self._censuses)

    def _fewest_decodes(self, weight: int) -> int:
        """Two sectors are combined from all their lighter counts, of which the middle weight is the largest."""
        if len(self._censuses) == 1:
            return self._censuses[0].decodes(weight)
        return sum(census.decodes(min(weight, self._qubits // 2)) for census in self._censuses)

    def require_feasible(self, weights: range) -> None:
        for weight in weights:
            if not self.is_feasible(weight):
                reach = next(lighter for lighter in range(weight + 1) if not self.is_feasible(lighter + 1))
                largest = max(range(weight, weights.stop), key=lambda w: _log_size(self.heaviest, self._letters, w))
                raise LimitError(
                    f"weight {largest} has about 10^{_log_size(self.heaviest, self._letters, largest):.0f} "
                    f"errors, which is past the limit of {MAX_DECODES:.0e} decodes. The most that can be asked is "
                    f"--max-weight {reach} ({self.size(reach):.1e} errors); qpcw estimate samples heavier errors."
                )

    def count(self, weight: int, runner: Runner, *, stop_at_failure: bool = False) -> Tally:
        if len(self._censuses) == 1:
            return self._censuses[0].count(weight, runner, stop_at_failure=stop_at_failure)
        total = Tally(robust=True)
        splits = range(max(0, weight - self._qubits), min(weight, self._qubits) + 1)
        for x_weight in sorted(splits, key=lambda x_weight: (-abs(2 * x_weight - weight), -x_weight)):
            x, z = (
                self._sector_tally(*key, runner, stop_at_failure) for key in ((0, x_weight), (1, weight - x_weight))
            )
            total.add(self._join(x, z, x_weight, weight - x_weight))
            if stop_at_failure and total.witnesses:
                break
        return total

    def is_feasible(self, weight: int) -> bool:
        sites = self._censuses[0].errors.sites
        supports = math.comb(sites, min(weight, sites // 2) if self._letters > 1 or len(self._censuses) > 1 else weight)
        too_heavy = self._letters > 1 and weight > _MAX_PAULI_WEIGHT
        return (
            self._fewest_decodes(weight) <= MAX_DECODES
            and supports * self._letters**weight < _MAX_ERRORS
            and not too_heavy
        )

    def _sector_tally(self, sector: int, weight: int, runner: Runner, stop_at_failure: bool) -> Tally:
        if (sector, weight) not in self._sector_tallies:
            tally = self._censuses[sector].count(weight, runner, stop_at_failure=stop_at_failure)
            if tally.errors < self._censuses[sector].size(weight):
                return tally
            self._sector_tallies[sector, weight] = tally
        return self._sector_tallies[sector, weight]

    def _join(self, x: Tally, z: Tally, x_weight: int, z_weight: int) -> Tally:
        """Every X part with every Z part. A failing part fails beside any other that is not discarded."""
        joint = Tally(robust=x.robust and z.robust)
        for (first, x_count), (second, z_count) in product(enumerate(x.outcomes), enumerate(z.outcomes)):
            joint.outcomes[max(first, second)] += x_count * z_count
        joint.sensitive = joint.errors - (x.errors - x.sensitive) * (z.errors - z.sensitive)
        joint.extrapolated = joint.errors - (x.errors - x.extrapolated) * (z.errors - z.extrapolated)
        if not joint.failures:
            return joint
        any_x, any_z = self._kept_part("x", x_weight, x), self._kept_part("z", z_weight, z)
        witnesses = [witness + any_z for witness in x.witnesses] + [any_x + witness for witness in z.witnesses]
        joint.witnesses = [list(witness) for witness in dict.fromkeys(map(tuple, witnesses))][:MAX_WITNESSES]
        return joint

    def _kept_part(self, sector: Sector, weight: int, tally: Tally) -> list[int]:
        """The columns of the first error of a sector that the decoder does not discard. There must be one."""
        experiment, supports = self._censuses[0].experiment, combinations(range(self._qubits), weight)
        first = self._qubits * (sector == "z")
        for support in supports:
            error = pack(np.isin(np.arange(self._qubits), support)[None].astype(np.uint8))
            if not tally.outcomes[DISCARDED] or is_kept(experiment.judge(sector).verdicts(error))[0]:
                return [first + qubit for qubit in support]
        raise AssertionError(f"every {sector} error of weight {weight} is discarded")


class ListedCounter(Counter):
    """By a `ListedCensus`."""

    def __init__(self, experiment: Experiment, space: ErrorSpace, *, weighed: bool) -> None:
        self._census = ListedCensus(experiment, space, weighed=weighed)
        self._letters = self._census.errors.letters
        self.heaviest = int(space.possible.reshape(-1, self._letters).any(axis=1).sum())
        self.symmetry_order = 1
        self.recounts_orbits = False

    def size(self, weight: int) -> int:
        return self._census.errors.space.size(weight)

    def _fewest_decodes(self, weight: int) -> int:
        return self._census.errors.decodes(weight)

    def continues(self, runner: Runner) -> bool:
        return runner.holds(self._census)

    def is_feasible(self, weight: int) -> bool:
        return self.decodes(weight) <= MAX_DECODES

    def count(self, weight: int, runner: Runner, *, stop_at_failure: bool = False) -> Tally:
        return self._census.count(weight, self.size(weight), runner, stop_at_failure=stop_at_failure)


def counter_for(experiment: Experiment, errors: str, *, symmetry: bool = True, weighed: bool = False) -> Counter:
    """`weighed` asks for the odds of the errors, where a count alone does not give their probability."""
    space = experiment.space(errors)
    weighed = weighed and not experiment.channel.is_uniform and errors == experiment.code.error_sets[0]
    if space.undetected or (weighed and errors == "pauli") or not space.possible.all():
        return ListedCounter(experiment, space, weighed=weighed)
    return Counter(experiment, errors, symmetry=symmetry, weighed=weighed)


def _log_size(sites: int, letters: int, weight: int) -> float:
    log_supports = math.lgamma(sites + 1) - math.lgamma(weight + 1) - math.lgamma(sites - weight + 1)
    return (log_supports + weight * math.log(letters)) / math.log(10)
