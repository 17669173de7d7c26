"""Word error rates for a report: sampled where that sees enough failures, and estimated where it does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qpcw_theory.codes.any_code import Code
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.estimation import EstimatedPoint, estimate, point_to_precision
from qpcw_theory.sampling.intervals import Interval
from qpcw_theory.sampling.simulation import SimulatedPoint, simulate

ENOUGH_FAILURES = 20
DECADES_BELOW, HALF_A_DECADE = 3, 10**0.5
_POINT_SECONDS, _MOST_STEPS = 1800, 8


@dataclass(frozen=True)
class CurveBudget:
    """A point whose shots show too few failures goes to `estimate`: with `precision` if any, or `estimate_shots`."""

    max_shots: int
    max_failures: int
    estimate_shots: int
    precision: float | None = None


QUICK = CurveBudget(max_shots=40_000, max_failures=100, estimate_shots=60_000)
FULL = CurveBudget(max_shots=60_000_000, max_failures=400, estimate_shots=40_000_000)


@dataclass(frozen=True)
class RatePoint:
    sampled: SimulatedPoint
    estimated: EstimatedPoint | None

    @property
    def best(self) -> SimulatedPoint | EstimatedPoint:
        return self.estimated or self.sampled

    @property
    def method(self) -> str:
        return "estimated" if self.estimated else "sampled"


def rate_curve(
    code: Code, decoder: Any, rates: Sequence[float], budget: CurveBudget, seed: int, runner: Runner
) -> list[RatePoint]:
    shared: dict[str, Any] = {"seed": seed, "runner": runner}
    curve = []
    sampled = simulate(
        code, decoder, p=list(rates), max_shots=budget.max_shots, max_failures=budget.max_failures, **shared
    )
    for p, point in zip(rates, sampled.points, strict=True):
        estimated = None
        if budget.precision and Interval(point.wer, point.wer_low, point.wer_high).factor > 1 + budget.precision:
            estimated = point_to_precision(
                code, decoder, p=p, precision=budget.precision, time_limit=_POINT_SECONDS, **shared
            )
        elif point.failures < ENOUGH_FAILURES:
            (estimated,) = estimate(code, decoder, p=p, max_shots=budget.estimate_shots, **shared).points
        curve.append(RatePoint(point, estimated))
    return curve


def curve_below(
    code: Code,
    decoder: Any,
    p: float,
    rate: float,
    precision: float,
    seed: int,
    runner: Runner,
    step: float = HALF_A_DECADE,
) -> list[EstimatedPoint]:
    """Divide p by `step` again and again, until the whole interval is `DECADES_BELOW` under `rate`."""
    points: list[EstimatedPoint] = []
    shared: dict[str, Any] = {"time_limit": _POINT_SECONDS, "seed": seed, "runner": runner}
    for steps in range(1, _MOST_STEPS + 1):
        level = float(f"{p / step**steps:.3g}")
        points.append(point_to_precision(code, decoder, p=level, precision=precision, **shared))
        if not points[-1].confirmed or points[-1].wer_high <= rate / 10**DECADES_BELOW:
            break
    return points
