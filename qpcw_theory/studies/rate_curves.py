"""Word error rates for a report: sampled where that sees enough failures, and estimated where it does not."""

from collections.abc import Sequence
from dataclasses import dataclass

from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.estimation import estimate_task
from qpcw_theory.rates.intervals import Interval
from qpcw_theory.rates.rate import Rate, SimulatedPoint
from qpcw_theory.rates.simulation import sample_tasks
from qpcw_theory.running.runner import Runner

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

    @property
    def of_shots(self) -> Budget:
        return Budget(max_shots=self.max_shots, max_failures=self.max_failures)


QUICK = CurveBudget(max_shots=40_000, max_failures=100, estimate_shots=60_000)
FULL = CurveBudget(max_shots=60_000_000, max_failures=400, estimate_shots=40_000_000)


@dataclass(frozen=True)
class RatePoint:
    sampled: SimulatedPoint
    estimated: Rate | None

    @property
    def best(self) -> SimulatedPoint | Rate:
        return self.estimated or self.sampled

    @property
    def method(self) -> str:
        return "estimated" if self.estimated else "sampled"


def rate_curve(task: Task, levels: Sequence[float], budget: CurveBudget, runner: Runner) -> list[RatePoint]:
    curve = []
    for point in (task.at(p=p) for p in levels):
        (sampled,), estimated = sample_tasks([[point]], budget.of_shots, runner).points, None
        if budget.precision and Interval(sampled.wer, sampled.wer_low, sampled.wer_high).factor > 1 + budget.precision:
            estimated = estimate_task(point, Budget(precision=budget.precision, time_limit=_POINT_SECONDS), runner)
        elif sampled.failures < ENOUGH_FAILURES:
            estimated = estimate_task(point, Budget(max_shots=budget.estimate_shots), runner)
        curve.append(RatePoint(sampled, estimated))
    return curve


def curve_below(task: Task, rate: float, precision: float, runner: Runner, step: float = HALF_A_DECADE) -> list[Rate]:
    """Divide the task's p by `step` again and again, until the whole interval is `DECADES_BELOW` under `rate`."""
    points, budget = [], Budget(precision=precision, time_limit=_POINT_SECONDS)
    for steps in range(1, _MOST_STEPS + 1):
        points.append(estimate_task(task.at(p=float(f"{(task.noise.level or 1) / step**steps:.3g}")), budget, runner))
        if not points[-1].confirmed or points[-1].wer_high <= rate / 10**DECADES_BELOW:
            break
    return points
