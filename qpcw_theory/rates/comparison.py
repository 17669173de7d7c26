"""`qpcw compare`: decoders against maximum likelihood."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import cast

from decoders.ml.sections import is_narrow
from qpcw_theory.codes.any_code import Code, NotApplicableError, require_stabilizer_code
from qpcw_theory.distance.unavoidable import unavoidable_at
from qpcw_theory.enumeration.collisions import can_list, unavoidable_failures
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment, default_decoder
from qpcw_theory.judging.labels import Guarantees, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.intervals import Interval, quotient
from qpcw_theory.rates.lightest_failures import lightest_failures
from qpcw_theory.rates.method import DISCARDS_MORE, is_best, why_no_ratio
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.pairs import Pair, pairs_of
from qpcw_theory.rates.per_round import OptimumPerRound
from qpcw_theory.rates.planner import Planner, experiments_for_rates, require_limits
from qpcw_theory.rates.rate import Rate, has_rate, with_memories
from qpcw_theory.rates.shot_notes import Iterations
from qpcw_theory.rates.sums import can_sum
from qpcw_theory.results import PlottedResult
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.stop_flag import stop_flag

_SAMPLING_SHARE = 0.9
"""Of a time limit. The rest is for the lightest failures."""


@dataclass(frozen=True)
class ComparedRow(OptimumPerRound):
    """One decoder at one p. If `exact` is false, `wer` and `ratio_to_ml` are estimates with 95% intervals.

    Attributes:
        shots, failures: None unless the rate is from plain shots.
        ratio_to_ml: from `ratio_low` to `ratio_high`. On a large code, None unless `ml` is among the decoders.
        min_failing_weight: exact; None if no weight that could be counted has a failure.
        lightest_failures: the Paulis of that weight on which the decoder fails.
        unavoidable: the fewest that any decoder fails on at that weight, if it too corrects all lighter errors.
        failures_by_weight: for an exact row, the failing Paulis of each weight from 0 to n.
        confirmed: whether the precision was reached, if one was asked for. If not, `why` says why.
        no_ratio: why a ratio to `ml` would not be one to the best possible decoder, and so is left out.
        bound: if time ran out with no estimate, the kind of bound that `wer` is.
        optimum_low, optimum_high: if asked for, a 95% interval for the rate of the best possible decoder. Without `ml`,
            `ratio_low` and `ratio_high` are this rate over that, and the latter is None if `optimum_low` is 0.
        iterations, microseconds_per_shot: of a row from plain shots.
    """

    setting: Setting
    wer: float
    wer_low: float
    wer_high: float
    exact: bool
    shots: int | None
    ratio_to_ml: float | None
    min_failing_weight: int | None
    lightest_failures: int | None
    unavoidable: int | None
    failures_by_weight: tuple[int, ...] | None
    order_dependent: bool = False
    discard_rate: float = 0.0
    discards: int | None = None
    ratio_low: float | None = None
    ratio_high: float | None = None
    confirmed: bool | None = None
    why: str | None = None
    no_ratio: str | None = None
    bound: Kind | None = None
    optimum_low: float | None = None
    optimum_high: float | None = None
    iterations: Iterations | None = None
    microseconds_per_shot: float | None = field(default=None, compare=False)
    failures: int | None = None

    def __post_init__(self) -> None:
        """Here, so that it holds of stored rows too."""
        if why := self.no_ratio or why_no_ratio(self.setting):
            vars(self).update(no_ratio=why, ratio_to_ml=None, ratio_low=None, ratio_high=None)

    @property
    def kind(self) -> Kind:
        return self.bound or Guarantees(not self.order_dependent).label_verdict(settled=self.exact)


@dataclass(frozen=True, repr=False)
class Comparison(PlottedResult):
    rows: tuple[ComparedRow, ...]
    precision: float | None = None
    criterion: str | None = None
    """If one was given for all decoders."""
    pairs: tuple[Pair, ...] = ()
    optima: tuple[Optimum, ...] = ()
    """One for each level of noise, if they were asked for."""


def default_decoders(task: Task) -> list[str]:
    """With `ml`, where that is quick."""
    code, own = task.code, default_decoder(task.code)
    if code.decoders_model:
        return [own]
    return ["ml", own] if can_sum(task.noise.on(code)) else [own, *["ml"] * is_narrow(code.problem())]


def compare_tasks(groups: Sequence[Sequence[Task]], budget: Budget, runner: Runner) -> Comparison:
    """The tasks of a group differ only in their decoders, and the groups in their noise."""
    require_limits(budget)
    planner, first = Planner(budget, "ratios", runner), groups[0][0]
    rates: list[Rate] = []
    rows: list[ComparedRow] = []
    with runner:
        for done, group in enumerate(list(map(experiments_for_rates, groups))):
            deadline, judged = share_of(planner.deadline, share := 1 / (len(groups) - done)), _with_ml(group)
            found = planner.rates(judged, _SAMPLING_SHARE * share)
            best = next((rate for rate, item in zip(found, judged, strict=True) if is_best(item)), None)
            for rate, experiment in zip(found, group, strict=False):
                rows.append(_with_lightest(_row(rate, best), experiment, deadline, runner))
                rates.append(replace(rate, order_dependent=rows[-1].order_dependent))
    makes_every_error = first.noise.on(first.code).chances.all()
    unavoidable = cache(partial(_unavoidable, first.code, planner.deadline)) if makes_every_error else lambda *_: None
    rates, count = with_memories(rates), len(groups[0])
    rows = [
        _row(rate, None) if rate.order_dependent else _with_unavoidable(row, unavoidable)
        for rate, row in zip(rates, rows, strict=True)
    ]
    pairs = [pair for at in range(0, len(rates), count) for pair in pairs_of(rates[at : at + count])]
    return Comparison(tuple(rows), budget.precision, first.criterion, tuple(pairs))


def _with_ml(group: list[Experiment]) -> list[Experiment]:
    """On a small problem the ratios are given whether or not `ml` is asked for."""
    first = group[0]
    if any(map(is_best, group)) or all(why_no_ratio(item.setting) for item in group) or first.code.decoders_model:
        return group
    return [*group, Experiment(replace(first.task, decoder="ml", criterion=None))] if can_sum(first.channel) else group


def _ratio(rate: Rate, best: Rate) -> Interval | None:
    if rate.shots is not None or not best.wer_low:
        return rate.ratio
    if rate is best or rate.kind == best.kind == "exact":
        ratio = float(rate.sums.rate / best.sums.rate) if rate.sums and best.sums else rate.wer / best.wer
        return Interval(ratio, ratio, ratio)
    return quotient(rate.interval, best.interval) if has_rate(rate) and has_rate(best) else None


def _row(rate: Rate, best: Rate | None) -> ComparedRow:
    by_weight, ratio = rate.sums.by_weight if rate.sums else None, _ratio(rate, best) if best else None
    lightest = next((weight for weight, count in enumerate(by_weight or ()) if count), None)
    why = rate.why or ("the rate of ml is not confirmed" if ratio and best and best.why and not rate.shots else None)
    discards_more = best and (
        rate.sums.kept != best.sums.kept
        if rate.sums and best.sums
        else rate.discard_interval[0] > best.discard_interval[1]
    )
    return ComparedRow(
        rate.setting,
        *rate.interval,
        exact=rate.kind == "exact",
        shots=rate.shots,
        failures=rate.sample.failures if rate.sample else None,
        ratio_to_ml=ratio and ratio.value,
        ratio_low=ratio and ratio.low,
        ratio_high=ratio and ratio.high,
        min_failing_weight=lightest,
        lightest_failures=by_weight[lightest] if by_weight and lightest is not None else None,
        unavoidable=None,
        failures_by_weight=by_weight,
        order_dependent=rate.order_dependent,
        discard_rate=rate.discard_rate,
        discards=None if rate.shots is None else rate.discards,
        confirmed=rate.confirmed and why is None,
        why=why,
        no_ratio=why_no_ratio(rate.setting) or rate.no_ratio or (DISCARDS_MORE if discards_more else None),
        bound=cast(Kind, rate.kind) if "bound" in rate.kind else None,
        iterations=rate.notes.iterations if rate.notes else None,
        microseconds_per_shot=rate.notes.microseconds if rate.notes else None,
    )


def _with_lightest(row: ComparedRow, experiment: Experiment, deadline: float, runner: Runner) -> ComparedRow:
    """A row from shots of a circuit itself takes no counts of its approximated model."""
    if row.failures_by_weight or row.setting.approximated != experiment.code.approximated:
        return row
    if not (search := lightest_failures(experiment, deadline, runner)):
        return row
    low, high = search.failing_weight_bounds(as_implemented=True)
    weight = search.min_failing_weight if low == high else None
    count = search.counts[weight or 0]
    return replace(
        row,
        min_failing_weight=weight,
        lightest_failures=count.failures if weight is not None and count.as_implemented else None,
        order_dependent=row.order_dependent or search.order_dependent,
    )


def _with_unavoidable(row: ComparedRow, unavoidable: Callable[..., int | None]) -> ComparedRow:
    """A decoder can avoid any failure by discarding it."""
    return (
        row
        if row.discard_rate
        else replace(row, unavoidable=unavoidable(row.min_failing_weight, row.setting.criterion))
    )


def _unavoidable(code: Code, deadline: float, weight: int | None, criterion: str) -> int | None:
    if weight is None or code.selection:
        return None
    with suppress(NotApplicableError):
        if can_list(paulis := require_stabilizer_code(code, "a list of all errors"), weight):
            return unavoidable_failures(paulis, weight, exact=criterion == "exact")[-1]
    with stop_flag(deadline) as stop:
        return unavoidable_at(code, None, weight, stop) if criterion == "coset" else None
