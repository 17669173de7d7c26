"""Direct sampling of the errors that are too heavy to count, each weight apart."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.exact_part import ExactPart
from qpcw_theory.rates.intervals import Interval, clopper_pearson
from qpcw_theory.rates.rate import Rate, Stratum
from qpcw_theory.rates.shots import Shots, ShotTotals, shot_chunks
from qpcw_theory.running.runner import Runner

_FIRST_SHOTS = 256
_TIGHT = 1.001


class Witness(NamedTuple):
    weight: int
    text: str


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
            return Interval(0.0, 0.0, high if self._experiment.may_discard else 0.0)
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

    @property
    def witnesses(self) -> list[Witness]:
        """The lightest failure of each count and each stratum that has one."""
        counted = [Witness(count.weight, count.witnesses[0]) for count in self.exact_part.counts if count.witnesses]
        totals = [total for total in self.totals.values() if total.witness is not None]
        describe = self._experiment.code.format_error
        return counted + [Witness(min(total.failing_weights), describe(total.witness or ())) for total in totals]

    def labelled(self, rate: Interval, witness: Witness | None, *, is_estimated: bool) -> Rate:
        """A value with only the counted failures in it is the lower bound. So is one that the bounds have cut short."""
        experiment, exact_part, discarded = self._experiment, self.exact_part, self.discarded()
        guarantees, least = experiment.guarantees, exact_part.rate_bounds[0]
        is_settled = exact_part.is_exact or not guarantees.repeatable
        rate = rate if is_settled or is_estimated else Interval(least, least, rate.high)
        discard_bounds = exact_part.discard_bounds if self.discards else (0.0, discarded.high)
        next_failure = experiment.channel.likeliest(exact_part.weight + 1) / (self.kept().value or 1)
        return Rate(
            experiment.setting,
            *rate,
            *exact_part.rate_bounds,
            exact_weight=exact_part.weight,
            counts=exact_part.counts[1:],
            strata=self.sampled,
            kind=guarantees.label((rate.value, rate.value) if is_settled else exact_part.rate_bounds, rate.value),
            lightest_failure=witness and witness.weight,
            witness=witness and witness.text,
            unseen_failure=0.0 if exact_part.is_exact else next_failure,
            discard_rate=discarded.value,
            discard_bounds=discard_bounds,
            discard_interval=(discarded.low, discarded.high),
            discard_kind=guarantees.label(
                discard_bounds if exact_part.discard_rate is None else (discarded.value,) * 2, discarded.value
            ),
            discards=sum(total.discards for total in self.totals.values()),
        )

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
