"""`compare --optimum`: each decoder beside the best possible one, which is `ml` where that fits."""

import time
from collections.abc import Sequence
from dataclasses import replace

from decoders.ml.sections import is_narrow
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.comparison import ComparedRow, Comparison, compare_tasks
from qpcw_theory.rates.method import DISCARDS_MORE, is_best
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.optimum.search import bracket_of, refuse_discards, require_optimum
from qpcw_theory.rates.planner import experiments_for_rates
from qpcw_theory.rates.sums import can_sum
from qpcw_theory.running.runner import Runner

DEFAULT_PRECISION, DEFAULT_SECONDS = 0.1, 600.0
_MOST_STATES, _SHARE_OF_THE_ROWS = 3_000_000, 0.3


def ml_fits(task: Task) -> bool:
    """Whether it is quick enough to sample."""
    return not task.code.decoders_model and (
        can_sum(task.noise.on(task.code)) or is_narrow(task.code.problem(), _MOST_STATES)
    )


def compare_with_optimum(groups: Sequence[Sequence[Task]], budget: Budget, runner: Runner) -> Comparison:
    seconds = DEFAULT_SECONDS if budget.time_limit is None else budget.time_limit
    budget = replace(budget, precision=budget.precision or DEFAULT_PRECISION, time_limit=seconds)
    with runner:
        require_optimum(experiments := experiments_for_rates(groups[0]))
        has_ml = any(map(is_best, experiments)) or ml_fits(groups[0][0])
        result = _beside_ml(groups, experiments, budget, runner) if has_ml else _beside_bracket(groups, budget, runner)
    count = len(groups[0])
    return replace(result, rows=tuple(_beside(row, result.optima[at // count]) for at, row in enumerate(result.rows)))


def _refuse_any_discards(rows: Sequence[ComparedRow]) -> None:
    for row in rows:
        if row.no_ratio == DISCARDS_MORE or (row.discard_rate and not row.setting.postselected):
            raise refuse_discards(row.setting.decoder)


def _beside_ml(
    groups: Sequence[Sequence[Task]], first: Sequence[Experiment], budget: Budget, runner: Runner
) -> Comparison:
    count, best = len(first), next((at for at, item in enumerate(first) if is_best(item)), len(first))
    added = [[*group, *[replace(group[0], decoder="ml", criterion=None)] * (best == count)] for group in groups]
    result, step = compare_tasks(added, budget, runner), len(added[0])
    _refuse_any_discards(result.rows)
    asked = {item.setting.decoder for item in first}
    return replace(
        result,
        rows=tuple(row for at, row in enumerate(result.rows) if at % step < count),
        pairs=tuple(pair for pair in result.pairs if pair.b in asked),
        optima=tuple(
            Optimum(row.setting, row.wer_low, row.wer_high, "ml", row.kind, row.why, row.shots)
            for row in result.rows[best::step]
        ),
    )


def _beside_bracket(groups: Sequence[Sequence[Task]], budget: Budget, runner: Runner) -> Comparison:
    deadline, precision = budget.deadline(), budget.precision or DEFAULT_PRECISION
    seconds = share_of(deadline, _SHARE_OF_THE_ROWS) - time.monotonic()
    result = compare_tasks(groups, replace(budget, time_limit=max(0.0, seconds)), runner)
    _refuse_any_discards(result.rows)
    optima = [
        bracket_of(group[0], precision, share_of(deadline, 1 / (len(groups) - done)), runner)
        for done, group in enumerate(groups)
    ]
    return replace(result, optima=tuple(optima))


def _beside(row: ComparedRow, optimum: Optimum) -> ComparedRow:
    low, high = optimum.optimum_low, optimum.optimum_high
    row = replace(row, optimum_low=low, optimum_high=high)
    if optimum.method == "ml" or row.no_ratio or row.order_dependent:
        return row
    least = max(1.0, row.wer_low / high) if high else 1.0
    return replace(row, ratio_low=least, ratio_high=max(least, row.wer_high / low) if low else None)
