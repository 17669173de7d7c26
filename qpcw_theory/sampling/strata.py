"""Direct sampling of the errors that are too heavy to count, each weight apart."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from qpcw_theory.enumeration.failures import WeightCount
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.intervals import Interval, clopper_pearson
from qpcw_theory.sampling.shots import Shots, ShotTotals, shot_chunks

_FIRST_SHOTS = 256


@dataclass(frozen=True)
class Stratum:
    """The shots spent on one weight, which the channel gives `probability`."""

    weight: int
    probability: float
    shots: int
    failures: int


def _rounded(value: Fraction, toward: float) -> float:
    """The nearest double on one side of a rational."""
    nearest = float(value)
    return nearest if nearest == value or (nearest < value) == (toward < value) else math.nextafter(nearest, toward)


class Head:
    """What the counts of weight 0, 1 and so on say of the rate."""

    def __init__(self, experiment: Experiment, counts: Sequence[WeightCount], *, repeatable: bool) -> None:
        self.counts = tuple(counts)
        self.weight = len(counts) - 1
        self.repeatable = repeatable
        seen, surely, possibly, heavier, masses, self.unsampled = experiment.noise.split(counts)
        self.masses = {weight: mass for weight, mass in masses.items() if mass}
        self.heavier = float(heavier)
        most = min(Fraction(1), possibly + heavier)
        self.is_exact = surely == most
        self.bounds = _rounded(surely, 0.0), _rounded(most, 1.0)
        self.counted = Interval(*map(float, (seen, surely, possibly) if repeatable else (seen, seen, seen)))

    def plus(self, tail: Interval) -> Interval:
        """The rate, from that of the heavier errors."""
        return Interval(*(mine + theirs for mine, theirs in zip(self.counted, tail, strict=True))).within(*self.bounds)


class Strata:
    """`head` may be replaced by a longer one. The weight None stands for plain shots."""

    def __init__(self, experiment: Experiment, head: Head) -> None:
        self._experiment = experiment
        self.head = head
        self.totals: dict[int | None, ShotTotals] = defaultdict(ShotTotals)

    @property
    def shots(self) -> int:
        return sum(total.shots for total in self.totals.values())

    @property
    def failures(self) -> int:
        return sum(self.totals[weight].failures for weight in (None, *self.head.masses))

    @property
    def sampled(self) -> tuple[Stratum, ...]:
        rows = ((weight, mass, self.totals[weight]) for weight, mass in self.head.masses.items())
        return tuple(Stratum(weight, mass, total.shots, total.failures) for weight, mass, total in rows if total.shots)

    def tail(self) -> tuple[float, float, float]:
        """The heavier errors' rate, and how far its interval reaches below and above.

        Sampled strata add in quadrature (Zou and Donner's MOVER); one with no shots may fail outright.
        """
        masses = self.head.masses
        spreads = [_spread(mass, self.totals[weight]) for weight, mass in masses.items() if self.totals[weight].shots]
        unseen = sum(mass for weight, mass in masses.items() if not self.totals[weight].shots)
        rates, below, above = zip((0.0, 0.0, 0.0), *spreads, strict=True)
        return sum(rates), math.hypot(*below), math.hypot(*above) + unseen

    def rate(self) -> Interval:
        (counted, least, most), (rate, below, above) = self.head.counted, self.tail()
        by_weight = Interval(counted + rate, least + rate - below, most + rate + above + self.head.unsampled)
        if (plain := self.totals[None]).shots and not self.sampled:
            heavy = sum(count for weight, count in plain.failing_weights.items() if weight > self.head.weight)
            return self.head.plus(Interval(heavy / plain.shots, *clopper_pearson(heavy, plain.shots)))
        return by_weight.within(*self.head.bounds)

    def sample_plainly(self, budget: int, runner: Runner) -> None:
        self._run([(None, budget)], runner)

    def sample_widest(self, budget: int, runner: Runner) -> bool:
        """Double the shots of the strata where a shot narrows the interval most. Returns whether there were any."""
        gains = {
            weight: sum(_spread(mass, self.totals[weight])[1:]) / math.sqrt(self.totals[weight].shots or 1)
            for weight, mass in self.head.masses.items()
        }
        wanted: list[tuple[int | None, int]] = []
        for weight in sorted(gains, key=lambda weight: -gains[weight]):
            if budget <= 0 or gains[weight] < 0.7 * max(gains.values()):
                break
            wanted.append((weight, min(budget, self.totals[weight].shots or _FIRST_SHOTS)))
            budget -= wanted[-1][1]
        self._run(wanted, runner)
        return bool(wanted)

    def _run(self, wanted: Sequence[tuple[int | None, int]], runner: Runner) -> None:
        work, owners = [], []
        for weight, extra in wanted:
            task, total = Shots(self._experiment, weight), self.totals[weight]
            for chunk in shot_chunks(total.shots, total.shots + extra):
                work.append((task, chunk))
                owners.append(total)
        with runner.results(work) as stream:
            for total, (chunk, record) in zip(owners, stream, strict=True):
                total.add(chunk, record)


def _spread(mass: float, total: ShotTotals) -> tuple[float, float, float]:
    """A stratum's share of the rate, and how far its interval reaches below and above that."""
    rate = total.failures / max(1, total.shots)
    low, high = clopper_pearson(total.failures, total.shots)
    return mass * rate, mass * (rate - low), mass * (high - rate)
