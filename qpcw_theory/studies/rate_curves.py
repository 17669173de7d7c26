"""Word error rates for a report: sampled where that sees enough failures, and estimated where it does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qpcw_theory.codes.any_code import Code
from qpcw_theory.noise.kinds import kind_of
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.estimation import EstimatedPoint, estimate
from qpcw_theory.sampling.simulation import SimulatedPoint, simulate

ENOUGH_FAILURES = 20


@dataclass(frozen=True)
class Budget:
    """`estimate_shots` is the budget of `estimate`, for a point whose shots show too few failures."""

    max_shots: int
    max_failures: int
    estimate_shots: int


QUICK = Budget(max_shots=40_000, max_failures=100, estimate_shots=60_000)
FULL = Budget(max_shots=60_000_000, max_failures=400, estimate_shots=40_000_000)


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
    code: Code, decoder: Any, rates: Sequence[float | None], budget: Budget, seed: int, runner: Runner
) -> list[RatePoint]:
    shared: dict[str, Any] = {"seed": seed, "runner": runner}
    curve = []
    for point in simulate(
        code, decoder, p=list(rates), max_shots=budget.max_shots, max_failures=budget.max_failures, **shared
    ).points:
        estimated = None
        if point.failures < ENOUGH_FAILURES and kind_of(code).is_uniform:
            (estimated,) = estimate(code, decoder, p=point.setting.p, max_shots=budget.estimate_shots, **shared).points
        curve.append(RatePoint(point, estimated))
    return curve
