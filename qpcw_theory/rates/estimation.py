"""`qpcw estimate`: word error rates below the reach of Monte Carlo, with rigorous bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import IF_KNOWN
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.fits import Fit
from qpcw_theory.rates.lightest_failures import lightest_failures
from qpcw_theory.rates.planner import Planner, experiments_for_rates, require_limits
from qpcw_theory.rates.rate import Rate, with_memories
from qpcw_theory.results import PlottedResult
from qpcw_theory.running.runner import Runner


@dataclass(frozen=True, repr=False)
class Estimate(PlottedResult):
    """`interrupted` says that Ctrl-C ended the run before it reached `precision`."""

    points: tuple[Rate, ...]
    precision: float | None = None
    interrupted: bool = False
    fit: Fit | None = field(default=None, metadata=IF_KNOWN)
    no_fit: str | None = field(default=None, metadata=IF_KNOWN)
    """Why the data do not support the fit that was asked for."""


def estimate_tasks(tasks: Sequence[Task], budget: Budget, runner: Runner) -> Estimate:
    """The highest noise goes first, as it leaves most of its time to the others."""
    require_limits(budget)
    planner, experiments = Planner(budget, "bounds", runner, patient=True), experiments_for_rates(tasks)
    order, rates = sorted(range(len(tasks)), key=lambda index: -(experiments[index].setting.noise or 1)), {}
    with runner:
        for done, index in enumerate(order):
            (rate,) = planner.rates([experiments[index]], share := 1 / (len(order) - done))
            lacks_witness = rate.wer and not (rate.witness or rate.routes or planner.interrupted)
            deadline = share_of(planner.deadline, share)
            rates[index] = _with_witness(rate, experiments[index], deadline, runner) if lacks_witness else rate
    points = with_memories([rates[index] for index in range(len(tasks))])
    return Estimate(tuple(points), budget.precision, planner.interrupted)


def estimate_task(task: Task, budget: Budget, runner: Runner) -> Rate:
    """One point of a larger job, which Ctrl-C must end too."""
    found = estimate_tasks([task], budget, runner)
    if found.interrupted:
        raise KeyboardInterrupt
    return found.points[0]


def _with_witness(rate: Rate, experiment: Experiment, deadline: float, runner: Runner) -> Rate:
    if not (search := lightest_failures(experiment, deadline, runner)):
        return rate
    return replace(
        rate,
        counts=search.weights,
        exact_weight=len(search.weights),
        lightest_failure=search.min_failing_weight,
        witness=search.witness,
        order_dependent=rate.order_dependent or search.order_dependent,
    )
