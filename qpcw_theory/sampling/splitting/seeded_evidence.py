"""A route's estimate, with the seeds' in place of its own for the failures that they cover."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qpcw_theory.noise.planting import padded
from qpcw_theory.running.task import Record
from qpcw_theory.sampling.intervals import Interval, Mean, summed, weighted_mean
from qpcw_theory.sampling.splitting.evidence import Evidence
from qpcw_theory.sampling.splitting.seeds import Seeds
from qpcw_theory.sampling.strata import Head

_MISSES = 2.0
"""In standard errors: a route that gives the covered failures too little."""
_FEWEST_EXAMINED, _LEAST_REST, _COUNT_SLACK, _SLIGHT = 3, 0.01, 0.01, 0.02


def uncovered(record: Record, seeds: Sequence[Seeds]) -> Record | None:
    """A replica's record without the failures that the seeds cover. None if it has no examples to tell that by."""
    if "examples" not in record:
        return None
    covered: dict[int, float] = defaultdict(float)
    for examples, each in zip(record["examples"], seeds, strict=True):
        for (weight, mass, _), is_covered in zip(
            examples, each.covers(padded([row[2] for row in examples])), strict=True
        ):
            covered[weight] += mass * bool(is_covered)
    masses = [
        (weight, mass - covered[weight]) for weight, mass in record["masses"] if mass > covered[weight] * (1 + 1e-9)
    ]
    return {**record, "masses": masses, "error": 0.0}


def _total(record: Record) -> float:
    return math.fsum(mass for _, mass in record["masses"])


@dataclass(kw_only=True)
class SeededEvidence(Evidence):
    """`records` hold the rest: the failures that the seeds do not cover.

    Attributes:
        whole: the route as it was run.
        halves: the estimate of the covered failures.
        strays: the share of walkers that leave those.
        is_complete: whether the search for seeds went through every fault.
        examined: the replicas that have examples. The others are taken to have the same share of covered failures.
    """

    whole: Evidence
    halves: Evidence
    strays: float
    is_complete: bool
    examined: int

    @classmethod
    def of(
        cls, whole: Evidence, rests: Sequence[Record | None], halves: Evidence, strays: float, *, is_complete: bool
    ) -> "SeededEvidence":
        known = [(n, rest, own) for n, rest, own in zip(whole.walkers, rests, whole.records, strict=True) if rest]
        total = math.fsum(walkers * _total(own) for walkers, _, own in known)
        share = math.fsum(walkers * _total(rest) for walkers, rest, _ in known) / total if total else 0.0
        records = [
            rest or {**own, "masses": [(weight, mass * share) for weight, mass in own["masses"]], "error": 0.0}
            for rest, own in zip(rests, whole.records, strict=True)
        ]
        return cls(
            whole.name,
            records,
            whole.walkers,
            whole=whole,
            halves=halves,
            strays=strays,
            is_complete=is_complete,
            examined=len(known),
        )

    @cached_property
    def capped(self) -> Evidence:
        """The route as it was run, but no replica gives the covered failures more than they are known to have."""
        covered, records = self.halves.between(0, math.inf).value, []
        for whole, rest in zip(self.whole.records, self.records, strict=True):
            records.append({"masses": [(0, min(_total(whole), _total(rest) + covered))]})
        return Evidence(self.name, records, self.walkers)

    @cached_property
    def missed(self) -> float:
        """The probability of the covered failures that the route does not reach, beyond what chance explains."""
        pairs = zip(self.whole.records, self.records, strict=True)
        own = weighted_mean([_total(whole) - _total(rest) for whole, rest in pairs], self.walkers)
        covered = self.halves.between(0, math.inf)
        return max(0.0, covered.value - own.value - _MISSES * math.hypot(own.error, covered.error))

    @property
    def unreached(self) -> float:
        """What may lie beside the missed failures, where neither the route nor the seeds reach."""
        return self.missed * self.strays / (1 - self.strays)

    def rate(self, head: Head) -> Mean:
        """The errors that two routes share count twice, so that pooling the two does not shrink them."""
        rest, whole, covered = super().rate(head), self.capped.between(0, math.inf), self.halves.rate(head)
        tail = rest.value - head.counted.value
        # A rest that is seldom met looks more precise than it is.
        error = min(whole.error, self.whole.rate(head).error)
        least = error * math.sqrt(max(_LEAST_REST, tail / whole.value)) if whole.value else 0.0
        return summed(
            Mean(max(0.0, tail), max(rest.error, least), rest.freedom),
            covered._replace(error=math.sqrt(2) * covered.error),
            Mean(0.0, self.unreached, math.inf),
        )

    def interval(self, head: Head) -> Interval:
        rate = self.rate(head).interval()
        return (rate if self.has_settled else rate._replace(high=math.inf)).within(*head.bounds)

    @cached_property
    def has_settled(self) -> bool:
        is_steady = self.whole.has_settled or self.capped.has_settled
        return is_steady and self.halves.has_settled and self.examined >= _FEWEST_EXAMINED

    def is_ready(self, ruling: float) -> bool:
        """`ruling` is a weight of the rest."""
        return self.has_settled and (ruling == math.inf or self.between(0, ruling).value > 0)

    def contradiction(self, head: Head) -> str | None:
        if self.missed > _SLIGHT * self.rate(head).value and not self.is_complete:
            return "it misses failures that halves of logical operators give, and the search for those is not finished"
        slack = Mean(0.0, self.unreached + _COUNT_SLACK * head.counted.value, math.inf)
        own = summed(self.between(0, head.weight), self.halves.between(0, head.weight), slack)
        return self.whole.against_sampling() or self.whole.against_count(head, own)
