"""What the replicas of the routes show, and when that confirms a rate."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qpcw_theory.rates.exact_part import ExactPart
from qpcw_theory.rates.intervals import Interval, Mean, pooled, weighted_mean
from qpcw_theory.running.task import Record

FEWEST_REPLICAS = 8
_CONTRADICTS, _DIFFERS = 4.0, 2.5
"""In standard errors: a check that fails, and two routes that do not agree."""
WIDEST_ROUTE, _TAIL_ROOM = 2.0, 3.0


@dataclass
class Evidence:
    """The replicas of one route. Each counts in proportion to its walkers."""

    name: str
    records: list[Record] = field(default_factory=list)
    walkers: list[int] = field(default_factory=list)

    @property
    def work(self) -> float:
        return math.fsum(record["work"] for record in self.records)

    def between(self, lightest: int, heaviest: float) -> Mean:
        """The probability of the failures of these weights."""
        masses = (record["masses"] for record in self.records)
        sums = [math.fsum(mass for weight, mass in pairs if lightest <= weight <= heaviest) for pairs in masses]
        return weighted_mean(sums, self.walkers)

    def rate(self, exact_part: ExactPart) -> Mean:
        """The exact part takes the place of the route's own."""
        tail = self.between(exact_part.weight + 1, math.inf)
        errors = (walkers * record["error"] for walkers, record in zip(self.walkers, self.records, strict=True))
        # Few replicas can agree by luck.
        own = math.hypot(*errors) / sum(self.walkers) * (tail.value and tail.value / self.between(0, math.inf).value)
        return Mean(tail.value + exact_part.counted.value, max(tail.error, own), tail.freedom)

    def interval(self, exact_part: ExactPart) -> Interval:
        """Replicas that met no failure beyond the counted ones agree, but that says nothing of the rest."""
        rate = self.rate(exact_part).interval()
        if not self.between(exact_part.weight + 1, math.inf).value:
            rate = rate._replace(high=math.inf)
        return rate.within(*exact_part.bounds)

    @property
    def has_settled(self) -> bool:
        """By itself, and not by leaning on the exact part."""
        return len(self.records) >= FEWEST_REPLICAS and self.between(0, math.inf).interval().factor <= WIDEST_ROUTE

    def is_ready(self, ruling: float) -> bool:
        return self.has_settled and self.between(0, ruling).value > 0

    def contradiction(self, exact_part: ExactPart) -> str | None:
        return self.against_sampling() or self.against_count(exact_part, self.between(0, exact_part.weight))

    def against_sampling(self) -> str | None:
        split, sampled, resolution = (
            weighted_mean([record["check"][index] for record in self.records], self.walkers) for index in range(3)
        )
        one_hit = resolution.value / len(self.records)
        counting_error = math.sqrt(one_hit) * math.sqrt(one_hit + max(split.value, sampled.value))
        if abs(split.value - sampled.value) > _CONTRADICTS * math.hypot(
            split.error, max(sampled.error, counting_error)
        ):
            return f"on its way it gives {split.value:.2g} where sampling gives {sampled.value:.2g}"
        return None

    def against_count(self, exact_part: ExactPart, own: Mean) -> str | None:
        reach = _CONTRADICTS * max(own.error, self.between(0, math.inf).error)
        if not exact_part.counted.low - reach <= own.value <= exact_part.counted.high + reach:
            weight, counted = exact_part.weight, exact_part.counted.value
            return f"up to weight {weight} it gives {own.value:.2g} where the count is {counted:.2g}"
        return None


class Finding(NamedTuple):
    """`why` is None if the rate is confirmed. If it is not, the upper end means nothing.

    If no route has settled, the value is only that of the failures that were met one by one.
    """

    rate: Interval
    why: str | None


def is_far_below(mean: Mean, other: Mean) -> bool:
    return mean.interval().high < other.interval().low


def _agreement(first: Mean, second: Mean) -> Interval:
    """Of two routes that differ by more than their errors, either may be right."""
    rate = pooled(first, second).interval()
    if abs(first.value - second.value) <= _DIFFERS * math.hypot(first.error, second.error):
        return rate
    ends = [*first.interval(), *second.interval()]
    return Interval(rate.value, min(ends), max(ends))


def room_for_the_tail(rate: float, exact_part: ExactPart) -> float:
    """A factor above the rate. Beside a larger count, a tail looks precise before its rare, large values are met."""
    tail = rate - exact_part.counted.value
    return (
        1.0
        if tail >= exact_part.counted.value
        else min(exact_part.counted.value + _TAIL_ROOM * tail, exact_part.bounds[1]) / rate
    )


def _best_alone(routes: Sequence[Evidence], means: dict[str, Mean], floor: float) -> Interval:
    """The settled route with the highest lower end, unless it is known to be too low. With none, the floor."""
    least = max([floor, *(means[route.name].interval().low for route in routes)])
    settled = [means[route.name].interval() for route in routes if route.has_settled]
    best = max((rate for rate in settled if rate.high >= least), key=lambda rate: rate.low, default=None)
    value, low, _ = best or (floor, floor, floor)
    return Interval(max(value, floor), max(low, floor), math.inf)


def weigh(
    routes: Sequence[Evidence],
    exact_part: ExactPart,
    precision: float,
    *,
    floor: float,
    ceiling: float,
    ruling: float = math.inf,
) -> Finding:
    """`floor` and `ceiling` are what the search and direct sampling leave room for.

    A route counts only if it has met a failure of at most the `ruling` weight.
    """
    means = {route.name: route.rate(exact_part) for route in routes}
    leader = max(means, key=lambda name: (means[name].interval().low, means[name].value))
    best = means[leader].interval()
    least = max(best.low, floor)
    # Few replicas can agree by luck.
    alone = _best_alone([route for route in routes if len(route.records) >= FEWEST_REPLICAS], means, floor)
    ready = [route for route in routes if route.is_ready(ruling)]
    objections = {route.name: why for route in ready if (why := route.contradiction(exact_part))}
    limit = min(WIDEST_ROUTE, (1 + precision) ** 2)
    sharp = [route.name for route in ready if means[route.name].interval().factor <= limit]
    pairs = itertools.combinations((name for name in sharp if name not in objections), 2)
    rates = [_agreement(means[first], means[second]) for first, second in pairs]
    agreed = [rate for rate in rates if rate.factor <= limit]
    possible = [rate for rate in agreed if rate.high >= least and rate.value >= floor and rate.low <= ceiling]
    if possible:
        rate = min(possible, key=lambda rate: rate.factor)
        if rate.factor <= 1 + precision:
            return Finding(rate, None)
        return Finding(alone, f"two routes agree, but only within a factor of {rate.factor:.3g}")
    if agreed:
        other = "the search for light failures" if floor >= best.low else f"the route '{leader}'"
        return Finding(
            alone, f"two routes agree, but {other if agreed[0].low <= ceiling else 'direct sampling'} contradicts them"
        )
    if objected := [name for name in sharp if name in objections]:
        return Finding(alone, f"the route '{objected[0]}' fails a check: {objections[objected[0]]}")
    if len(sharp) > 1:
        return Finding(alone, "the routes disagree: " + ", ".join(f"{name} {means[name].value:.2g}" for name in sharp))
    return Finding(alone, f"only the route '{sharp[0]}' has settled" if sharp else "no route has settled")
