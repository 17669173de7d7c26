"""Two decoders on the same shots. Those that only one loses tell them apart far sooner than their two rates do."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qpcw_theory.rates.intervals import Interval, paired_ratio, quotient
from qpcw_theory.rates.rate import Rate, has_rate
from qpcw_theory.rates.shot_notes import failing_shots
from qpcw_theory.running.task import Record


@dataclass(frozen=True)
class Pair:
    """`ratio` is the rate of `a` over that of `b`, with a 95% interval. A value that is not finite is None.

    Attributes:
        both, only_a, only_b: the shots that they fail on. None where the rates are not from the same shots: the ratio
            is then that of two exact rates, or of two estimates.
    """

    a: str
    b: str
    p: float | None
    scale: float | None
    both: int | None
    only_a: int | None
    only_b: int | None
    ratio: float | None
    ratio_low: float | None
    ratio_high: float | None
    kind: str = "estimate"

    @property
    def factor(self) -> float:
        ends = self.ratio, self.ratio_low, self.ratio_high
        return math.inf if None in ends else Interval(*(end or 0.0 for end in ends)).factor


class Overlaps:
    """For each two decoders, the shots on which both fail."""

    def __init__(self, decoders: int) -> None:
        self.counts = np.zeros((decoders, decoders), np.int64)
        self.is_whole = True

    def add(self, records: Sequence[Record]) -> None:
        """One for each decoder, of the same chunk."""
        self.is_whole &= all("failing" in record for record in records)
        failing = list(map(failing_shots, records)) if self.is_whole and len(records) > 1 else []
        for a, b in itertools.product(range(len(failing)), repeat=2):
            self.counts[a, b] += len(np.intersect1d(failing[a], failing[b], assume_unique=True))

    def of(self, decoder: int) -> tuple[int, ...] | None:
        return tuple(self.counts[decoder].tolist()) if self.is_whole else None


def pairs_of(rates: Sequence[Rate]) -> list[Pair]:
    """Of the decoders at one noise, in the order in which they were sampled."""
    pairs = []
    for (first, a), (second, b) in itertools.combinations(enumerate(rates), 2):
        counts: tuple[int | None, int | None, int | None] = None, None, None
        is_exact = a.kind == b.kind == "exact"
        if a.overlaps and b.overlaps and a.shots and b.shots:
            both = a.overlaps[second]
            counts = both, only_a, only_b = both, a.overlaps[first] - both, b.overlaps[second] - both
            kept = max(1, b.shots - b.discards) / max(1, a.shots - a.discards)
            ratio = Interval(*(kept * end for end in paired_ratio(both, only_a, only_b)))
        elif is_exact:
            ratio = Interval(*[a.wer / b.wer if b.wer else math.inf] * 3)
        else:
            ratio = quotient(a.interval, b.interval)
            ratio = ratio if has_rate(a) and has_rate(b) else ratio._replace(value=math.inf)
        ends = [end if math.isfinite(end) else None for end in ratio]
        names = a.setting.decoder, b.setting.decoder, a.setting.p, a.setting.scale
        pairs.append(Pair(*names, *counts, ends[0], ends[1], ends[2], "exact" if is_exact else "estimate"))
    return pairs
