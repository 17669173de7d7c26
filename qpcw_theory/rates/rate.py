"""A word error rate, with the evidence for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from qpcw_theory.enumeration.failures import WeightCount
from qpcw_theory.judging.labels import Bounds, Guarantees
from qpcw_theory.judging.setting import IF_KNOWN, Setting
from qpcw_theory.rates.intervals import Interval
from qpcw_theory.rates.per_round import PerRound
from qpcw_theory.rates.shot_notes import GapPoint, Iterations, Notes

_WORKING = {"stored": False}
"""Marks a field that results are made from, and that JSON leaves out."""


@dataclass(frozen=True)
class Route:
    """One way to the rate, with its own 95% interval. Only `direct` assumes nothing.

    `halves` and `raised` reach only a part of the failures, so their upper end is the rigorous bound. Where they are
    listed, each other route has their estimate of that part in place of its own.
    """

    name: str
    wer: float
    wer_low: float
    wer_high: float
    decodes: int
    replicas: int = 0


@dataclass(frozen=True)
class Stratum:
    """The shots spent on one weight, which the channel gives `probability`."""

    weight: int
    probability: float
    shots: int
    failures: int


@dataclass(frozen=True)
class SimulatedPoint(PerRound):
    """`wer` is an estimate among the kept shots, with a 95% Clopper-Pearson interval. `shots` has the `discards` too.

    Attributes:
        min_failure_weight: the lightest failing error seen, which is `witness`.
        sampled: "circuit" if Stim sampled a circuit with disjoint noise, whose failures have no known weights.
        run_id: a hash of everything that fixes the shots and the verdicts.
        seconds: thread time spent on the shots, without compiling.
        mispredicted: for a Stim file, the kept shots with a wrong observable, converged or not: sinter's errors.
            None for a code, and where stored work does not tell.
        iterations: for a decoder that reports them.
        gap_curve: if it was asked for.
    """

    setting: Setting
    shots: int
    failures: int
    unconverged: int
    logical: int
    rounding_sensitive: int
    wer: float
    wer_low: float
    wer_high: float
    min_failure_weight: int | None
    mean_failure_weight: float | None
    std_failure_weight: float | None
    witness: str | None
    order_dependent: bool
    run_id: str
    seconds: float = field(compare=False)
    kind: str = "estimate"
    sampled: str = "model"
    discards: int = 0
    discard_rate: float = 0.0
    mispredicted: int | None = None
    iterations: Iterations | None = None
    microseconds_per_shot: float | None = field(default=None, compare=False)
    gap_curve: tuple[GapPoint, ...] | None = field(default=None, repr=False, metadata=IF_KNOWN)


class Sums(NamedTuple):
    """The probability of a failure and of a kept shot. Under depolarizing noise, with the failures of each weight."""

    failing: Fraction
    kept: Fraction
    by_weight: tuple[int, ...] | None = None

    @property
    def rate(self) -> Fraction:
        return self.failing / self.kept if self.kept else self.kept


@dataclass(frozen=True)
class Rate(PerRound):
    """The rate lies in [bound_low, bound_high] for certain, and in [wer_low, wer_high] with 95% confidence.

    The decoder is tuned to this point's own p. `exact_weight` is the heaviest weight counted in full.
    If the decoder is `order_dependent` nothing is certain, and the bounds are 0 and 1.

    Attributes:
        kind: what `wer` is. It is a "lower bound" or an "upper bound" where no sampling or settled route gave a value.
        method: the name of the one that the planner chose. Stored data may lack it.
        confirmed: whether the precision was reached, by the bounds, by direct sampling or by two routes that agree.
            If not, `why` says why, and `wer_high` is that of direct sampling. None if no precision was asked for.
        decodes: all that were spent, a sector's counting as one. A counted weight adds the most that it can take.
        lightest_failure: the weight of the lightest failing error met, which is `witness`.
        unseen_failure: the most that one failure of weight `exact_weight` + 1 adds, which sampling may have missed.
        discard_rate: within `discard_bounds` for certain, and within `discard_interval` with 95% confidence.
            `discards` counts those of all sampled shots. All other rates are among the kept shots.
        discard_kind: what `discard_rate` is.
        sums: the rate in rationals, if it is known so.
        shots, sample: the plain shots that it comes from, if it does, and what their failures were like.
        notes, overlaps: their iterations and time; and for each decoder on them, the shots on which both fail.
        ratio, no_ratio: to the rate of `ml`, if the same shots give that better than the two rates do; or why not.
    """

    setting: Setting
    wer: float
    wer_low: float
    wer_high: float
    bound_low: float = 0.0
    bound_high: float = 1.0
    exact_weight: int = 0
    counts: tuple[WeightCount, ...] = field(default=(), repr=False)
    strata: tuple[Stratum, ...] = field(default=(), repr=False)
    kind: str = "estimate"
    order_dependent: bool = False
    confirmed: bool | None = None
    why: str | None = None
    routes: tuple[Route, ...] = ()
    decodes: int | None = None
    lightest_failure: int | None = None
    witness: str | None = None
    unseen_failure: float | None = None
    discard_rate: float = 0.0
    discard_bounds: tuple[float, float] = (0.0, 0.0)
    discard_interval: tuple[float, float] = (0.0, 0.0)
    discards: int = 0
    discard_kind: str = "estimate"
    method: str | None = None
    sums: Sums | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    shots: int | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    sample: SimulatedPoint | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    notes: Notes | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    overlaps: tuple[int, ...] | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    ratio: Interval | None = field(default=None, repr=False, compare=False, metadata=_WORKING)
    no_ratio: str | None = field(default=None, repr=False, compare=False, metadata=_WORKING)

    @classmethod
    def exact(cls, setting: Setting, wer: float, bounds: Bounds, discard_bounds: Bounds, **more: Any) -> "Rate":
        """Of a sum over every error. The bounds enclose its rounding."""
        discards: dict[str, Any] = {"discard_rate": sum(discard_bounds) / 2, "discard_kind": "exact", **more}
        discards |= {"discard_bounds": discard_bounds, "discard_interval": discard_bounds}
        return cls(
            setting,
            wer,
            *((wer, wer) if "sums" in more else bounds),
            *bounds,
            kind="exact",
            unseen_failure=0.0,
            **discards,
        )

    @property
    def interval(self) -> Interval:
        return Interval(self.wer, self.wer_low, self.wer_high)

    def unrepeatable(self) -> "Rate":
        """This rate, once its decoder has been seen to depend on the order of calls."""
        kind, is_sum = Guarantees(repeatable=False).label((0, 1)), self.kind == "exact"
        return replace(
            self,
            wer_low=0.0 if is_sum else self.wer_low,
            wer_high=1.0 if is_sum else self.wer_high,
            bound_low=0.0,
            bound_high=1.0,
            exact_weight=0,
            discard_bounds=(0.0, float(self.discard_bounds[1] > 0)),
            counts=tuple(count.unrepeatable() for count in self.counts),
            kind=self.kind if self.wer == 1 and self.kind == "upper bound" else kind,
            discard_kind=kind,
            order_dependent=True,
            confirmed=False if is_sum and self.confirmed else self.confirmed,
            why="the decoder depends on the order of calls" if is_sum and self.confirmed else self.why,
            sums=None,
        )


def with_memories(rates: Sequence[Rate]) -> list[Rate]:
    """A decoder that depends on the order of calls at one level of noise has no exact figure at any."""
    remembering = {rate.setting.decoder for rate in rates if rate.order_dependent}
    return [rate.unrepeatable() if rate.setting.decoder in remembering else rate for rate in rates]


def has_rate(point: Any) -> bool:
    """Whether the `wer` of a point or row can stand for the rate. A bound can, if the other is within the precision."""
    return bool(point.wer and ("bound" not in point.kind or getattr(point, "confirmed", None) is not False))


def enclosing(low: Fraction, high: Fraction) -> tuple[float, float]:
    """The nearest doubles outside two rationals."""
    below, above = float(low), float(high)
    return math.nextafter(below, 0.0) if below > low else below, math.nextafter(above, 1.0) if above < high else above
