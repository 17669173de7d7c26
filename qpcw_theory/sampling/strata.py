"""Direct sampling of the errors that are too heavy to count, each weight apart."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from qpcw_theory.enumeration.failures import WeightCount
from qpcw_theory.enumeration.kept_rates import KeptRates
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import SUM_ROUNDING, KeptBounds
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.intervals import Interval, clopper_pearson
from qpcw_theory.sampling.shots import Shots, ShotTotals, shot_chunks

_FIRST_SHOTS = 256
_TIGHT = 1.001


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


class ExactPart:
    """What the counts of weight 0, 1 and so on say.

    `counted` and `bounds` are probabilities of a failure, and `rate_bounds` are among the kept shots.
    """

    def __init__(
        self, experiment: Experiment, counts: Sequence[WeightCount], *, repeatable: bool, kept: KeptBounds | None = None
    ) -> None:
        self.counts = tuple(counts)
        self.weight = len(counts) - 1
        self.repeatable = repeatable
        seen, surely, possibly, heavier, masses, self.unsampled = experiment.noise.split(counts)
        self.masses = {weight: mass for weight, mass in masses.items() if mass}
        self.heavier = float(heavier)
        tail = min(heavier, Fraction(kept.heavier_than(self.weight))) if kept else heavier
        most = min(Fraction(1), possibly + tail)
        self.bounds = _rounded(surely, 0.0), _rounded(most, 1.0)
        self.counted = Interval(*map(float, (seen, surely, possibly) if repeatable else (seen, seen, seen)))
        # The least and the most that the kept errors among the counted ones can have.
        if kept:
            _, fewest, many, *_ = experiment.noise.split([_as_failures(count, kept=True) for count in counts])
        else:
            _, low, high, *_ = experiment.noise.split([_as_failures(count, kept=False) for count in counts])
            discards = any(count.discarded for count in counts)
            fewest, many = max(Fraction(0), 1 - heavier - high * discards), 1 - tail - low * discards
        self.kept_counted = float(fewest), float(many)
        lowest, highest = fewest, min(Fraction(1), many + tail)
        if kept:
            highest = min(highest, Fraction(kept.high))
            lowest = max(lowest, Fraction(kept.low)) if discards_by_checks_alone(experiment) else lowest
        self.kept_bounds = _rounded(lowest, 0.0), _rounded(highest, 1.0)
        ends = (
            surely / highest if highest else Fraction(0),
            min(Fraction(1), most / max(lowest, fewest + tail) if most else most),
        )
        self.is_exact = ends[0] == ends[1]
        self.rate_bounds = _rounded(ends[0], 0.0), _rounded(ends[1], 1.0)
        # 1 less the kept errors would lose a small discard rate to rounding. So the empty error is left out of both.
        some = -math.expm1(math.fsum(map(math.log1p, (-experiment.noise.chances.sum(axis=1)).tolist())))
        if kept and not counts[0].discarded:
            nonempty = [_as_failures(count, kept=count.weight > 0) for count in counts]
            _, spared, most_spared, *_ = experiment.noise.split(nonempty)
            low = Fraction(some * (1 - SUM_ROUNDING)) - most_spared - tail
            high = Fraction(some * (1 + SUM_ROUNDING)) - spared
        else:
            low, high = (1 - many - tail, 1 - fewest) if kept else (low * discards, high * discards + heavier)
        self.unless_kept = float(min(high, 1 - fewest))
        """The probability of a discard, if all the heavier errors were discarded."""
        low, high = max(low, 1 - highest), min(high, 1 - lowest)
        if kept:
            low = max(low, Fraction(kept.discard_bounds[0]))
            high = min(high, Fraction(kept.discard_bounds[1])) if discards_by_checks_alone(experiment) else high
        self.discard_bounds = _rounded(low, 0.0), _rounded(high, 1.0)
        self.discard_rate = float(low) if low == high else None
        """None unless it is exact."""

    def settled_by(self, exact: KeptRates | None) -> Self:
        """With the sum over all weights, if there is one. Nothing is then left to sample."""
        if exact:
            self.bounds, self.kept_bounds, self.rate_bounds = map(exact.bounds, (exact.failing, exact.kept, exact.rate))
            self.counted = Interval(exact.failing, *self.bounds)
            self.discard_bounds, self.discard_rate = exact.discard_bounds, exact.discarded
            self.masses, self.unsampled, self.is_exact = {}, 0.0, True
        return self

    def plus(self, tail: Interval) -> Interval:
        """The probability of a failure, from that of the heavier ones."""
        return Interval(*(mine + theirs for mine, theirs in zip(self.counted, tail, strict=True))).within(*self.bounds)


def discards_by_checks_alone(experiment: Experiment) -> bool:
    """A decoder that is written for sinter may discard shots too."""
    return not (experiment.setting.postselected_observables or experiment.may_discard)


def _as_failures(count: WeightCount, *, kept: bool) -> WeightCount:
    """So that `Noise.split` weighs the kept errors, or the discarded ones."""
    number = count.errors - count.discarded if kept else count.discarded
    odds = count.kept_odds if kept else count.discarded_odds
    return replace(count, failures=number, failures_bounds=(number, number), odds=(odds or 0.0, 0.0, 0.0))


class Strata:
    """`exact_part` may be replaced by a longer one. The weight None stands for plain shots."""

    def __init__(self, experiment: Experiment, exact_part: ExactPart) -> None:
        self._experiment = experiment
        self.exact_part = exact_part
        self.totals: dict[int | None, ShotTotals] = defaultdict(ShotTotals)

    @property
    def shots(self) -> int:
        return sum(total.shots for total in self.totals.values())

    @property
    def failures(self) -> int:
        return sum(self.totals[weight].failures for weight in (None, *self.exact_part.masses))

    @property
    def sampled(self) -> tuple[Stratum, ...]:
        rows = ((weight, mass, self.totals[weight]) for weight, mass in self.exact_part.masses.items())
        return tuple(Stratum(weight, mass, total.shots, total.failures) for weight, mass, total in rows if total.shots)

    def tail(self, *, kept: bool = False) -> tuple[float, float, float]:
        """The probability of the heavier errors that fail, or are `kept`, and how far its interval reaches each way.

        Sampled strata add in quadrature (Zou and Donner's MOVER); one with no shots may fail outright.
        """
        masses = self.exact_part.masses
        spreads = [
            _spread(mass, self.totals[weight], kept) for weight, mass in masses.items() if self.totals[weight].shots
        ]
        unseen = sum(mass for weight, mass in masses.items() if not self.totals[weight].shots)
        rates, below, above = zip((0.0, 0.0, 0.0), *spreads, strict=True)
        return sum(rates), math.hypot(*below), math.hypot(*above) + unseen

    def rate(self) -> Interval:
        """The probability of a failure, among all shots."""
        (counted, least, most), (rate, below, above) = self.exact_part.counted, self.tail()
        by_weight = Interval(counted + rate, least + rate - below, most + rate + above + self.exact_part.unsampled)
        if (plain := self.totals[None]).shots and not self.sampled:
            heavy = sum(count for weight, count in plain.failing_weights.items() if weight > self.exact_part.weight)
            return self.exact_part.plus(Interval(heavy / plain.shots, *clopper_pearson(heavy, plain.shots)))
        return by_weight.within(*self.exact_part.bounds)

    @property
    def discards(self) -> bool:
        setting = self._experiment.setting
        seen = [count.discarded for count in self.exact_part.counts] + [
            total.discards for total in self.totals.values()
        ]
        return bool(setting.postselected or setting.postselected_observables or any(seen))

    def kept(self) -> Interval:
        """The probability that a shot is kept: by its bounds, the strata or plain shots, whichever is sharpest."""
        (low, high), plain = self.exact_part.kept_bounds, self.totals[None]
        if not self.discards:
            return Interval(1.0, 1.0, 1.0)
        if high < _TIGHT * low:
            return Interval(low, low, high)
        (fewest, many), (share, below, above) = self.exact_part.kept_counted, self.tail(kept=True)
        found = [Interval(fewest + share, fewest + share - below, many + share + above + self.exact_part.unsampled)]
        if plain.shots:
            count = plain.shots - plain.discards
            found.append(Interval(count / plain.shots, *clopper_pearson(count, plain.shots)))
        return min(found, key=lambda interval: interval.high - interval.low).within(low, high)

    def discarded(self) -> Interval:
        """The probability that a shot is discarded, in the same ways. It keeps its digits where it is small."""
        (low, high), plain = self.exact_part.discard_bounds, self.totals[None]
        if not self.discards:
            return Interval(0.0, 0.0, 0.0)
        if self.exact_part.discard_rate is not None:
            return Interval(self.exact_part.discard_rate, low, high)
        if high < _TIGHT * low and self.exact_part.kept_bounds[1] < _TIGHT * self.exact_part.kept_bounds[0]:
            return Interval((low + high) / 2, low, high)
        found = [self._discarded_by_weight() if self.sampled else Interval(high, low, high)]
        if plain.shots:
            found.append(Interval(plain.discards / plain.shots, *clopper_pearson(plain.discards, plain.shots)))
        return min(found, key=lambda interval: interval.high - interval.low).within(low, high)

    def _discarded_by_weight(self) -> Interval:
        """For the value, a weight with no shots is taken to be like the one before it."""
        exact_part, below, above, unseen, guessed, share = self.exact_part, [], [], self.exact_part.unsampled, 0.0, 1.0
        seen = exact_part.unless_kept - exact_part.heavier
        for weight, mass in exact_part.masses.items():
            if (total := self.totals[weight]).shots:
                share, (low, high) = total.discards / total.shots, clopper_pearson(total.discards, total.shots)
                seen += mass * share
                below.append(mass * (share - low))
                above.append(mass * (high - share))
            else:
                unseen, guessed = unseen + mass, guessed + mass * share
        return Interval(seen + guessed, seen - math.hypot(*below), seen + math.hypot(*above) + unseen)

    @property
    def needs_plain_shots(self) -> bool:
        return self.kept().factor > _TIGHT

    def among_kept(self, failing: Interval) -> Interval:
        kept = self.kept()
        ends = (
            mine / theirs if theirs else float(mine > 0)
            for mine, theirs in zip(failing, (kept.value, kept.high, kept.low), strict=True)
        )
        return Interval(*ends).within(*self.exact_part.rate_bounds)

    def sample_plainly(self, budget: int, runner: Runner) -> None:
        self._run([(None, budget)], runner)

    def sample_widest(self, budget: int, runner: Runner) -> bool:
        """Double the shots of the strata where a shot narrows the interval most. Returns whether there were any."""
        gains = {
            weight: sum(_spread(mass, self.totals[weight])[1:]) / math.sqrt(self.totals[weight].shots or 1)
            for weight, mass in self.exact_part.masses.items()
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


def _spread(mass: float, total: ShotTotals, kept: bool = False) -> tuple[float, float, float]:
    """A stratum's share of the rate, and how far its interval reaches below and above that."""
    count = total.shots - total.discards if kept else total.failures
    rate = count / max(1, total.shots)
    low, high = clopper_pearson(count, total.shots)
    return mass * rate, mass * (rate - low), mass * (high - rate)


def kept_bounds(experiment: Experiment) -> KeptBounds | None:
    undetected = ErrorSpace(experiment.code, None).undetected
    return KeptBounds(undetected, experiment.noise.odds(None)) if undetected else None
