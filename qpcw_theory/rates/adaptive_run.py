"""One rate to a given precision: counting, direct sampling and splitting take turns, in ever larger rounds.

The steps do not depend on the precision, which only says where to stop. So a resume file serves any precision.
"""

import itertools
import math
from collections.abc import Generator

from qpcw_theory.enumeration.counter import counter_for
from qpcw_theory.enumeration.failures import count_weight
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.exact_part import ExactPart, kept_bounds
from qpcw_theory.rates.intervals import Interval
from qpcw_theory.rates.splitting.evidence import Finding, room_for_the_tail
from qpcw_theory.rates.splitting.seeder import Seeder
from qpcw_theory.rates.splitting.splitter import Splitter
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.rates.strata import Strata, Witness
from qpcw_theory.running.runner import Runner

_FIRST_SHOTS, _DEAREST_FIRST_SHOT, _GROWTH = 2048, 1e6, 1.4
_SHOTS_BEFORE_SPLITTING, _PROMISING_FAILURES, _PROMISING_FACTOR = 10_000, 10, 2.2
_FREE_DECODES, _FREE_WORK = 300_000, 4e9
"""Counting is worth this much at any time, as nothing else can rule out a lone light failure."""
_LONGEST_COUNT, _EXPANDED_ITERATIONS = 3e11, 32
_ROUNDING, _SAME = 1e-9, 1.001


class AdaptiveRun:
    """The experiment must be open."""

    def __init__(self, experiment: Experiment, runner: Runner, max_weight: int | None) -> None:
        self._experiment = experiment
        self._runner = runner
        self._counter = counter_for(experiment, experiment.code.error_sets[0], weighed=True)
        self._max_weight = min(self._counter.heaviest, math.inf if max_weight is None else max_weight)
        self._decode_work = decode_work(experiment)
        self._shot_work = self._decode_work * len(experiment.parts)
        self._counted_decodes = 0
        empty = count_weight(experiment, self._counter, 0, runner)
        self._kept = kept_bounds(experiment)
        self.strata = Strata(experiment, ExactPart(experiment, [empty], self._kept))
        self._is_plain = sum(self.exact_part.masses.values()) > 0.95
        self.splitter: Splitter | None = None
        self._can_split = True

    @property
    def exact_part(self) -> ExactPart:
        return self.strata.exact_part

    @property
    def direct_decodes(self) -> int:
        return self.strata.shots * len(self._experiment.parts)

    @property
    def decodes(self) -> int:
        return self._unseeded_decodes + (self.splitter.seeder.decodes if self.splitter else 0)

    @property
    def _unseeded_decodes(self) -> int:
        return self._counted_decodes + self.direct_decodes + (self.splitter.decodes.total() if self.splitter else 0)

    @property
    def witness(self) -> Witness | None:
        return self._lightest(self.splitter, self.splitter and self.splitter.seeder)

    def _lightest(self, *finders: Splitter | Seeder | None) -> Witness | None:
        found = self.strata.witnesses
        for finder in finders:
            if finder and finder.lightest is not None:
                found.append(Witness(finder.lightest, self._experiment.code.format_error(finder.witness or ())))
        return min(found, key=lambda witness: witness.weight, default=None)

    @property
    def floor(self) -> float:
        """A rigorous lower bound among the kept shots, from the counts or from the failures that were met."""
        met = self.splitter.floor if self.splitter and not self.strata.discards else 0.0
        return min(max(self.exact_part.rate_bounds[0], met * (1 - _ROUNDING)), self.exact_part.rate_bounds[1])

    def is_estimated(self, precision: float) -> bool:
        """Whether the value of the finding rests on more than the failures that were counted or met one by one."""
        rate, why = self._failing(precision)
        return rate.value > max(self.exact_part.counted.value, self.splitter.floor if self.splitter and why else 0)

    def needs_shots(self, precision: float) -> bool:
        """Bounds that reach the precision give no value between them, so the heavier errors are sampled once."""
        low, high = self.exact_part.bounds
        return high > low * _SAME and not self.strata.shots and not self.is_estimated(precision)

    def finding(self, precision: float) -> Finding:
        """Among the kept shots."""
        failing, why = self._failing(precision)
        rate = self.strata.among_kept(failing)
        if why is None and rate.factor > 1 + precision and self.exact_part.masses:
            why = "the discard rate is not known well enough"
        if why is None and self.exact_part.masses and self.strata.rate().factor > 1 + precision:
            room = min(room_for_the_tail(failing.value, self.exact_part), 1 + precision)
            rate = rate._replace(high=max(rate.high, rate.value * room))
        return Finding(rate, why)

    def _failing(self, precision: float) -> Finding:
        direct = self.strata.rate()
        if direct.factor <= 1 + precision or not self.exact_part.masses:
            return Finding(direct, None)
        if not self.splitter or not self.splitter.routes:
            reach = "has seen no failure" if direct.low == 0 else f"is only within a factor of {direct.factor:.3g}"
            return Finding(direct, f"direct sampling {reach}")
        witness = self._lightest(self.splitter)
        rate, why = self.splitter.finding(self.exact_part, precision, witness.weight if witness else 0, direct.high)
        if why is None and rate.high < direct.low:
            why = "two routes agree, but direct sampling contradicts them"
        if not self._experiment.repeatable:
            why = "the decoder depends on the order of calls, so only direct sampling can confirm its rate"
        if why is None:
            return Finding(rate.within(*self.exact_part.bounds), None)
        if not rate.value or (direct.value and direct.low >= rate.low):
            return Finding(direct, why)
        return Finding(Interval(rate.value, rate.low, direct.high).within(self.exact_part.bounds[0], direct.high), why)

    def steps(self) -> Generator[None, None, None]:
        """Ends only when nothing is left to try."""
        work = _FIRST_SHOTS * min(self._shot_work, _DEAREST_FIRST_SHOT)
        if self._is_tiny():
            while self.exact_part.weight < self._counter.heaviest:
                self._count()
        while self.exact_part.masses:
            while self._can_count(work):
                self._count()
                yield
            if self.strata.needs_plain_shots and not self._is_plain:
                self.strata.sample_plainly(math.ceil(work / 8 / self._shot_work), self._runner)
            splits = self._prefers_splitting()
            self._sample(work / 16 if splits else work)
            yield
            if splits and not self.splitter:
                self.splitter = Splitter(self._experiment, self._runner)
                self._can_split = self.splitter.run_pilots()
            if splits and self.splitter and self._can_split:
                witness = self._lightest(self.splitter)
                yield from self.splitter.run_round(work, self.exact_part, witness and witness.weight)
                while self._can_count(work):
                    self._count()
                yield
            work *= _GROWTH

    def _is_tiny(self) -> bool:
        """Whether all weights can be counted for less than the first shots cost."""
        weights = range(1, self._counter.heaviest + 1)
        totals = itertools.accumulate(
            self._counter.decodes(weight) if self._counter.is_feasible(weight) else math.inf for weight in weights
        )
        return self._max_weight >= self._counter.heaviest and all(total <= _FIRST_SHOTS for total in totals)

    def _rate(self) -> float:
        """A guess to share out work by, so a route need not have settled."""
        direct = self.strata.rate()
        if not (self.splitter and self.splitter.routes and self.exact_part.masses):
            return direct.value
        means = [route.rate(self.exact_part) for route in self.splitter.routes]
        best = max(means, key=lambda mean: (mean.interval().low, mean.value))
        floor = max(self.splitter.lighter_search.floor, self.exact_part.counted.low)
        if direct.value and direct.low >= max(floor, best.interval().low):
            return direct.value
        return min(max(best.value, floor), direct.high)

    def _can_count(self, work: float) -> bool:
        weight = self.exact_part.weight + 1
        if weight > self._max_weight or not self._counter.is_feasible(weight):
            return False
        rate = self._rate()
        # Far fewer than direct sampling would take, however low the precision.
        most = max(_FREE_DECODES, self._unseeded_decodes / 2, 0.03 / rate if rate else 0)
        matters = self.exact_part.masses.get(weight, 0) > rate / 100
        price = self._counter.likely_decodes(weight) * self._decode_work / 2
        is_cheap = self._counter.decodes(weight) <= most and price <= max(_FREE_WORK, work)
        return matters and is_cheap and not self._would_stall(weight, work)

    def _would_stall(self, weight: int, work: float) -> bool:
        """On a toric code a third of the orbits can be expanded, and those are the slowest to decode."""
        most = max(_LONGEST_COUNT, work) / decode_work(self._experiment, _EXPANDED_ITERATIONS)
        return self._counter.decodes(weight) > most and self._counter.expanded_decodes(weight) > most

    def _count(self) -> None:
        count = count_weight(self._experiment, self._counter, self.exact_part.weight + 1, self._runner)
        self._counted_decodes += self._counter.decodes(count.weight)
        self.strata.exact_part = ExactPart(self._experiment, [*self.exact_part.counts, count], self._kept)

    def _sample(self, work: float) -> None:
        shots = math.ceil(work / self._shot_work)
        if self._is_plain:
            self.strata.sample_plainly(shots, self._runner)
            return
        goal = self.strata.shots + shots
        while self.strata.shots < goal and self.strata.sample_widest(goal - self.strata.shots, self._runner):
            pass

    def _prefers_splitting(self) -> bool:
        """Direct sampling assumes nothing, so it goes on unless it is several times slower."""
        if not (self._can_split and self._experiment.repeatable) or self.strata.shots < _SHOTS_BEFORE_SPLITTING:
            return False
        if not self.splitter or not self.splitter.routes:
            return self.strata.rate().factor > _PROMISING_FACTOR
        rate = self._rate()
        direct = self.exact_part.heavier / rate if rate else math.inf
        if self.strata.failures >= _PROMISING_FAILURES:
            direct = self.strata.shots * (math.log(self.strata.rate().factor) / 2) ** 2
        prices = sorted(route.rate(self.exact_part).relative_variance * route.work for route in self.splitter.routes)
        return direct * self._shot_work > 6 * prices[:2][-1] or direct > 300 * self._unseeded_decodes
