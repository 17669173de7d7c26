"""A route's estimate, with the seeds' in place of its own for the failures that they cover."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qpcw_theory.noise.planting import padded
from qpcw_theory.rates.exact_part import ExactPart
from qpcw_theory.rates.intervals import Interval, Mean, summed, weighted_mean
from qpcw_theory.rates.splitting.evidence import Evidence
from qpcw_theory.rates.splitting.seeds import Seeds
from qpcw_theory.running.task import Record

_MISSES = 2.0
"""In standard errors: a route that gives the covered failures too little."""
_FEWEST_EXAMINED, _LEAST_REST, _COUNT_SLACK, _SLIGHT = 3, 0.01, 0.01, 0.02


def _total(record: Record) -> float:
    return math.fsum(mass for _, mass in record["masses"])


def _mean(route: Evidence, key: str) -> Mean:
    return weighted_mean([record[key] for record in route.records], route.walkers)


class Rest:
    """What is left to one route: the failures that no seed covers, and whose least odds are in `band`."""

    def __init__(self, route: Evidence, seeds: Sequence[Seeds], band: tuple[float, float]) -> None:
        self.route = route
        self._seeds, self._band = seeds, band
        self._records: list[Record | None] = []

    def _of(self, record: Record) -> Record:
        """`covered` is what the replica gives the covered failures in the band."""
        others: dict[int, float] = defaultdict(float)
        covered = 0.0
        for examples, seeds in zip(record["examples"], self._seeds, strict=True):
            supports = padded([sites for *_, sites in examples])
            facts = zip(examples, seeds.covers(supports), seeds.walk_space.least_odds(supports), strict=True)
            for (weight, mass, _), is_covered, odds in facts:
                is_own = self._band[0] < odds <= self._band[1]
                others[weight] += mass if is_covered or not is_own else 0.0
                covered += mass if is_covered and is_own else 0.0
        masses = [
            (weight, mass - others[weight]) for weight, mass in record["masses"] if mass > others[weight] * 1.000001
        ]
        return {**record, "masses": masses, "covered": covered, "error": 0.0}

    @property
    def examined(self) -> int:
        return sum("examples" in record for record in self.route.records)

    def evidence(self) -> Evidence:
        """A stored replica that has no examples is taken to be made up as the others are."""
        route, fresh = self.route, self.route.records[len(self._records) :]
        self._records += [self._of(record) if "examples" in record else None for record in fresh]
        known = [row for row in zip(route.walkers, self._records, route.records, strict=True) if row[1]]
        total = math.fsum(walkers * _total(whole) for walkers, _, whole in known) or math.inf
        left = math.fsum(walkers * _total(rest) for walkers, rest, _ in known if rest) / total
        covered = math.fsum(walkers * rest["covered"] for walkers, rest, _ in known if rest) / total

        def guessed(whole: Record) -> Record:
            masses = [(weight, mass * left) for weight, mass in whole["masses"]]
            return {**whole, "masses": masses, "covered": covered * _total(whole), "error": 0.0}

        records = [rest or guessed(whole) for rest, whole in zip(self._records, route.records, strict=True)]
        return Evidence(route.name, records, list(route.walkers))


class Shared(NamedTuple):
    """What all routes have in common.

    Attributes:
        halves: the estimate of the covered failures.
        strays: the share of walkers that leave those.
        is_complete: whether the search for seeds went through every fault.
        raised: the rest of each run with raised odds.
    """

    halves: Evidence
    strays: float
    is_complete: bool
    raised: Sequence[Evidence] = ()


@dataclass(kw_only=True)
class SeededEvidence(Evidence):
    """`records` hold the route's `Rest`, and `whole` is the route as it was run."""

    whole: Evidence
    shared: Shared
    examined: int

    @classmethod
    def of(cls, rest: Rest, shared: Shared) -> "SeededEvidence":
        own = rest.evidence()
        return cls(own.name, own.records, own.walkers, whole=rest.route, shared=shared, examined=rest.examined)

    @cached_property
    def capped(self) -> Evidence:
        """The route as it was run, but no replica gives the others' failures more than they are known to have."""
        known = math.fsum(part.between(0, math.inf).value for part in (self.shared.halves, *self.shared.raised))
        pairs = zip(self.whole.records, self.records, strict=True)
        records = [{"masses": [(0, min(_total(whole), _total(rest) + known))]} for whole, rest in pairs]
        return Evidence(self.name, records, self.walkers)

    @cached_property
    def missed(self) -> float:
        """The probability of the covered failures that the route does not reach, beyond what chance explains."""
        own = summed(*(_mean(part, "covered") for part in (self, *self.shared.raised)))
        covered = self.shared.halves.between(0, math.inf)
        return max(0.0, covered.value - own.value - _MISSES * math.hypot(own.error, covered.error))

    @property
    def _unreached(self) -> Mean:
        """What may lie beside the missed failures, where neither the route nor the seeds reach."""
        return Mean(0.0, self.missed * self.shared.strays / (1 - self.shared.strays), math.inf)

    def _of_others(self, lightest: int, heaviest: float) -> Mean:
        """Two routes share its error, which counts twice so that pooling them does not shrink it."""
        parts = (part.between(lightest, heaviest) for part in (self.shared.halves, *self.shared.raised))
        total = summed(*parts, self._unreached)
        return total._replace(error=math.sqrt(2) * total.error)

    def rate(self, exact_part: ExactPart) -> Mean:
        rest, whole = self.between(exact_part.weight + 1, math.inf), self.capped.between(0, math.inf)
        # A rest that is seldom met looks more precise than it is.
        error = min(whole.error, self.whole.rate(exact_part).error)
        least = error * math.sqrt(max(_LEAST_REST, rest.value / whole.value)) if whole.value else 0.0
        counted = Mean(exact_part.counted.value, 0.0, math.inf)
        return summed(
            counted, rest._replace(error=max(rest.error, least)), self._of_others(exact_part.weight + 1, math.inf)
        )

    def interval(self, exact_part: ExactPart) -> Interval:
        rate = self.rate(exact_part).interval()
        return (rate if self.has_settled else rate._replace(high=math.inf)).within(*exact_part.bounds)

    @cached_property
    def is_steady(self) -> bool:
        return self.whole.has_settled or self.capped.has_settled

    @cached_property
    def has_settled(self) -> bool:
        return self.is_steady and self.shared.halves.has_settled and self.examined >= _FEWEST_EXAMINED

    def is_ready(self, ruling: float) -> bool:
        return self.has_settled and self.whole.between(0, ruling).value > 0

    def contradiction(self, exact_part: ExactPart) -> str | None:
        if self.missed > _SLIGHT * self.rate(exact_part).value and not self.shared.is_complete:
            return "it misses failures that halves of logical operators give, and the search for those is not finished"
        slack = Mean(0.0, _COUNT_SLACK * exact_part.counted.value, math.inf)
        own = summed(self.between(0, exact_part.weight), self._of_others(0, exact_part.weight), slack)
        return self.whole.against_sampling() or self.whole.against_count(exact_part, own)
