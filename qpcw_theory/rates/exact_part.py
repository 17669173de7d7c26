"""The part of a rate that is known by counting, and the rigorous bounds that it gives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Self

from qpcw_theory.enumeration.failures import WeightCount
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import SUM_ROUNDING, KeptBounds
from qpcw_theory.rates.intervals import Interval
from qpcw_theory.rates.kept_sums import KeptRates
from qpcw_theory.rates.rate import enclosing


class ExactPart:
    """What the counts of weight 0, 1 and so on say.

    `counted` and `bounds` are probabilities of a failure, and `rate_bounds` are among the kept shots.
    """

    def __init__(self, experiment: Experiment, counts: Sequence[WeightCount], kept: KeptBounds | None = None) -> None:
        self.counts = tuple(counts)
        self.weight = len(counts) - 1
        seen, surely, possibly, heavier, masses, self.unsampled = experiment.channel.split(counts)
        self.masses = {weight: mass for weight, mass in masses.items() if mass}
        self.heavier = float(heavier)
        tail = min(heavier, Fraction(kept.heavier_than(self.weight))) if kept else heavier
        most = min(Fraction(1), possibly + tail)
        self.bounds = enclosing(surely, most)
        self.counted = Interval(*map(float, (seen, surely, possibly) if experiment.repeatable else (seen, seen, seen)))
        # The least and the most that the kept errors among the counted ones can have.
        if kept:
            _, fewest, many, *_ = experiment.channel.split([_as_failures(count, kept=True) for count in counts])
        else:
            _, low, high, *_ = experiment.channel.split([_as_failures(count, kept=False) for count in counts])
            discards = any(count.discarded for count in counts)
            fewest, many = max(Fraction(0), 1 - heavier - high * discards), 1 - tail - low * discards
        self.kept_counted = float(fewest), float(many)
        lowest, highest = fewest, min(Fraction(1), many + tail)
        if kept:
            highest = min(highest, Fraction(kept.high))
            lowest = max(lowest, Fraction(kept.low)) if discards_by_checks_alone(experiment) else lowest
        self.kept_bounds = enclosing(lowest, highest)
        ends = (
            surely / highest if highest else Fraction(0),
            min(Fraction(1), most / max(lowest, fewest + tail) if most else most),
        )
        self.is_exact = ends[0] == ends[1]
        self.rate_bounds = enclosing(*ends)
        # 1 less the kept errors would lose a small discard rate to rounding. So the empty error is left out of both.
        some = -math.expm1(math.fsum(map(math.log1p, (-experiment.channel.chances.sum(axis=1)).tolist())))
        if kept and not counts[0].discarded:
            nonempty = [_as_failures(count, kept=count.weight > 0) for count in counts]
            _, spared, most_spared, *_ = experiment.channel.split(nonempty)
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
        self.discard_bounds = enclosing(low, high)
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
    """A decoder may discard shots too."""
    return not (experiment.setting.postselected_observables or experiment.may_discard)


def _as_failures(count: WeightCount, *, kept: bool) -> WeightCount:
    """So that `Channel.split` weighs the kept errors, or the discarded ones."""
    number = count.errors - count.discarded if kept else count.discarded
    odds = count.kept_odds if kept else count.discarded_odds
    return replace(count, failures=number, failures_bounds=(number, number), odds=(odds or 0.0, 0.0, 0.0))


def kept_bounds(experiment: Experiment) -> KeptBounds | None:
    undetected = ErrorSpace(experiment.code, None).undetected
    return KeptBounds(undetected, experiment.channel.odds(None)) if undetected else None
