"""`qpcw compare`: decoders against maximum likelihood."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, cast

from decoders.core.errors import LimitError, require_integer
from decoders.ml.sections import sections_of
from decoders.specs import DecoderLike
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code, NotApplicableError, require_stabilizer_code
from qpcw_theory.distance.unavoidable import unavoidable_at
from qpcw_theory.enumeration.collisions import can_list, unavoidable_failures
from qpcw_theory.enumeration.failures import enumerate_failures
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.experiment import Experiment, default_decoder
from qpcw_theory.judging.labels import Kind
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.running.stop_flag import stop_flag
from qpcw_theory.sampling.compared_rows import (
    DISCARDS_MORE,
    ComparedRow,
    SmallProblem,
    narrow_selection_rows,
    row_of,
    why_no_ratio,
)
from qpcw_theory.sampling.estimation import EstimatedPoint, has_rate, point_to_precision, require_limits
from qpcw_theory.sampling.intervals import Interval, quotient
from qpcw_theory.sampling.risks import Risks, RiskShots
from qpcw_theory.sampling.simulation import (
    DEFAULT_SHOTS,
    SHOTS_WHEN_AWAITING_FAILURES,
    Levels,
    as_list,
    noise_levels,
    simulate,
)

_SEARCH_DECODES, _SEARCH_NANOSECONDS = 200_000, 5e9
_SAMPLING_SHARE = 0.9
"""Of a time limit. The rest is for the lightest failures."""
_QUICK_STATES = 200_000
"""Of a trellis, up to which `ml` joins the default decoders."""
_SHOTS_NANOSECONDS, _PILOT_NANOSECONDS, _FEWEST_SHOTS = 6e10, 2e9, 1024


@dataclass(frozen=True)
class Comparison:
    rows: tuple[ComparedRow, ...]
    precision: float | None = None
    criterion: str | None = None
    """If one was given for all decoders."""


def compare(
    code: CodeLike,
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    precision: float | None = None,
    time_limit: float | None = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Comparison:
    """Word error rates side by side, with their ratios to that of `ml`.

    They are exact if n + k <= 24, for an error model of up to 18 independent detectors and observables, and where
    every detector is post-selected and a trellis fits. Otherwise they are sampled on the same errors.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it. By default "spa", and "ml" where
            that is quick.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        precision: go on until each rate and ratio is within a factor 1 + `precision`, by `estimate` if need be.
        time_limit: with `precision`, seconds for all points, after which those that are left are not `confirmed`.
        max_shots: the most shots of a point: 100,000, or fewer where `ml` would take over a minute.
        max_failures: end a point soon after every decoder has failed this often.
        criterion: "coset", or "exact" to fail any nonzero residual. Each decoder chooses by default.
            A ratio is given only by cosets.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        A row for each level of noise and decoder.

    >>> [round(row.wer, 6) for row in compare("steane", ["ml", "spa"], p=0.05).rows]
    [0.034361, 0.069226]
    """
    started = time.monotonic()
    require_limits(precision, time_limit)
    for name, limit in (("shots", max_shots), ("failures", max_failures)):
        require_integer(f"the number of {name}", 1 if limit is None else limit, 1)
    code = load_code(code, postselect=postselect, postselect_observables=postselect_observables)
    small, deadline = SmallProblem.of(code), started + (math.inf if time_limit is None else time_limit)
    listed = _default_decoders(code, small=bool(small)) if decoders is None else as_list(decoders, "decoder")
    groups = [
        [Experiment(noise.code, decoder, p=noise, seed=seed, criterion=criterion) for decoder in listed]
        for noise in noise_levels(code, p, scale)
    ]
    for experiment in groups[0]:
        experiment.require_rate()
    unavoidable = cache(partial(_unavoidable, code, deadline))
    rows: list[ComparedRow] = []
    with runner or Runner() as runner:
        for done, group in enumerate(groups):
            share = max(0.0, deadline - time.monotonic()) / (len(groups) - done)
            ends = [time.monotonic() + part * share for part in (_SAMPLING_SHARE, 1)]
            found = small.rows(group) if small else narrow_selection_rows(group)
            found = found or _Sampler(group, runner, precision, ends[0], criterion).rows(max_shots, max_failures)
            rows += [_with_lightest(*pair, runner, ends[1]) for pair in zip(found, group, strict=True)]
    # A decoder that depends on the order of calls at one p has no exact figure at any.
    remembering = {row.setting.decoder for row in rows if row.order_dependent}
    return Comparison(
        tuple(
            _unrepeatable(row) if row.setting.decoder in remembering else _finished(row, unavoidable, precision)
            for row in rows
        ),
        precision,
        criterion,
    )


def is_quick_for_ml(code: Code) -> bool:
    with suppress(LimitError):
        return sections_of(code.problem()).states <= _QUICK_STATES
    return False


def _default_decoders(code: Code, *, small: bool) -> list[str]:
    if code.decoders_model:
        return [default_decoder(code)]
    if small:
        return ["ml", default_decoder(code)]
    return [default_decoder(code), *["ml"] * is_quick_for_ml(code)]


@dataclass
class _Sampler:
    """For the decoders at one level of noise."""

    experiments: list[Experiment]
    runner: Runner
    precision: float | None
    deadline: float
    criterion: str | None

    @property
    def _best(self) -> int | None:
        return next((index for index, item in enumerate(self.experiments) if _is_best(item)), None)

    def rows(self, max_shots: int | None, max_failures: int | None) -> list[ComparedRow]:
        if self._best is not None and (rows := self._beside_ml(self._best, max_shots, max_failures)):
            return rows
        if self.precision:
            return self._estimated(self.precision, max_shots)
        first, specs = self.experiments[0], [experiment.spec for experiment in self.experiments]
        limits: dict[str, Any] = {"max_shots": max_shots, "max_failures": max_failures, "seed": first.setting.seed}
        limits["criterion"] = self.criterion
        return [
            row_of(
                point.setting,
                Interval(point.wer, point.wer_low, point.wer_high),
                **{key: getattr(point, key) for key in ("shots", "order_dependent", "discard_rate", "discards")},
            )
            for point in simulate(first.code, specs, p=first.noise, runner=self.runner, **limits).points
        ]

    def _beside_ml(self, best: int, max_shots: int | None, max_failures: int | None) -> list[ComparedRow] | None:
        """None if shots would take too long to reach the precision."""
        totals, setting = [Risks() for _ in self.experiments], self.experiments[0].setting
        with ExitStack() as stack:
            for experiment in self.experiments:
                stack.enter_context(experiment)
            task = RiskShots(self.experiments, self.experiments[best])
            affordable = max(_FEWEST_SHOTS, int(_SHOTS_NANOSECONDS / task.nanoseconds))
            most = max_shots or (
                SHOTS_WHEN_AWAITING_FAILURES if max_failures or self.precision else min(DEFAULT_SHOTS, affordable)
            )
            show = stack.enter_context(self.runner.bar(f"{setting.code} at {setting.noise or 1:g}"))
            stack.enter_context(suppress(OutOfTimeError))
            stack.enter_context(self.runner.until(self.deadline))
            for (_, shots), record in stack.enter_context(
                self.runner.results((task, chunk) for chunk in task.chunks(0, most))
            ):
                for total, experiment, *found in zip(
                    totals, self.experiments, record["risks"], record["each_repeatable"], strict=True
                ):
                    total.add(found[0])
                    experiment.note(repeatable=found[1])
                progress = max(shots / most, min(total.risk[0] for total in totals) / (max_failures or math.inf))
                if self.precision and shots >= _FEWEST_SHOTS:
                    factor = max(map(_factor, self._rows_of(totals, best)))
                    progress = max(progress, (math.log1p(self.precision) / math.log(factor)) ** 2)
                    if shots * task.nanoseconds > _PILOT_NANOSECONDS and shots > progress * max(affordable, 30 * shots):
                        return None
                if progress >= 1:
                    break
                show(progress)
        return self._rows_of(totals, best)

    def _rows_of(self, totals: list[Risks], best: int) -> list[ComparedRow]:
        return [
            row_of(
                experiment.setting,
                total.rate(),
                Interval(1.0, 1.0, 1.0) if experiment.spec.traits.optimal else total.ratio_to(totals[best]),
                shots=total.shots,
                order_dependent=not experiment.repeatable,
                discards=total.discards,
                discard_rate=total.discards / max(1, total.shots),
                no_ratio=DISCARDS_MORE if total.discards != totals[best].discards else None,
            )
            for experiment, total in zip(self.experiments, totals, strict=True)
        ]

    def _estimated(self, precision: float, max_shots: int | None) -> list[ComparedRow]:
        """Each rate is made sharp enough for a ratio of two to have the precision."""
        each = precision if self._best is None else math.expm1(math.log1p(precision) / math.sqrt(2))
        points: list[EstimatedPoint] = []
        for done, experiment in enumerate(self.experiments):
            left = max(0.0, self.deadline - time.monotonic()) / (len(self.experiments) - done)
            limits: dict[str, Any] = {"time_limit": left, "max_shots": max_shots, "seed": experiment.setting.seed}
            limits |= {"p": experiment.noise, "criterion": experiment.criterion, "runner": self.runner}
            points.append(point_to_precision(experiment.code, experiment.spec, precision=each, **limits))
        rates, rows = [Interval(point.wer, point.wer_low, point.wer_high) for point in points], []
        for index, (point, rate) in enumerate(zip(points, rates, strict=True)):
            ratio, why = None, point.why
            kept_by_ml = points[index if self._best is None else self._best].discard_interval
            if (
                self._best is not None
                and rates[self._best].low
                and all(has_rate(points[at]) for at in (index, self._best))
            ):
                ratio = Interval(1.0, 1.0, 1.0) if index == self._best else quotient(rate, rates[self._best])
                why = why or (points[self._best].why and "the rate of ml is not confirmed")
            rows.append(
                row_of(
                    point.setting,
                    rate,
                    ratio,
                    order_dependent=point.order_dependent,
                    discard_rate=point.discard_rate,
                    why=why,
                    no_ratio=DISCARDS_MORE if point.discard_interval[0] > kept_by_ml[1] else None,
                    bound=cast(Kind, point.kind) if "bound" in point.kind else None,
                )
            )
        return rows


def _is_best(experiment: Experiment) -> bool:
    return experiment.spec.traits.optimal and not why_no_ratio(experiment.setting)


def _factor(row: ComparedRow) -> float:
    ratio = Interval(row.ratio_to_ml or 1.0, row.ratio_low or 0.0, row.ratio_high or math.inf)
    return max(Interval(row.wer, row.wer_low, row.wer_high).factor, ratio.factor if row.ratio_to_ml else 1.0)


def _with_lightest(row: ComparedRow, experiment: Experiment, runner: Runner, deadline: float) -> ComparedRow:
    """A row from shots of a circuit itself takes no counts of its approximated model."""
    if row.failures_by_weight or row.setting.approximated != experiment.code.approximated:
        return row
    if time.monotonic() > deadline:
        return row
    with suppress(OutOfTimeError), runner.until(deadline):
        return _after_search(row, experiment, runner)
    return row


def _after_search(row: ComparedRow, experiment: Experiment, runner: Runner) -> ComparedRow:
    affordable = math.inf
    if experiment.spec.traits.optimal:
        with experiment:
            affordable = _SEARCH_NANOSECONDS / (experiment.nanoseconds or 1)
    search = enumerate_failures(
        experiment.code,
        experiment.spec,
        p=experiment.setting.p,
        criterion=experiment.criterion,
        first_failure=True,
        max_decodes=int(min(_SEARCH_DECODES, affordable)),
        seed=experiment.setting.seed,
        runner=runner,
    )
    low, high = search.failing_weight_bounds(as_implemented=True)
    weight = search.min_failing_weight if low == high else None
    count = search.counts[weight or 0]
    return replace(
        row,
        min_failing_weight=weight,
        lightest_failures=count.failures if weight is not None and count.as_implemented else None,
        order_dependent=row.order_dependent or search.order_dependent,
    )


def _finished(row: ComparedRow, unavoidable: Callable[..., int | None], precision: float | None) -> ComparedRow:
    if not row.discard_rate:  # A decoder can avoid any failure by discarding it.
        row = replace(row, unavoidable=unavoidable(row.min_failing_weight, row.setting.criterion))
    if precision is None:
        return row
    why = row.why or (
        f"its intervals reach a factor of {_factor(row):.3g}"
        if row.shots is not None and _factor(row) > 1 + precision
        else None
    )
    return replace(row, confirmed=why is None, why=why)


def _unrepeatable(row: ComparedRow) -> ComparedRow:
    rate = Interval(row.wer, 0.0, 1.0) if row.exact else Interval(row.wer, row.wer_low, row.wer_high)
    kept = {key: getattr(row, key) for key in ("shots", "discard_rate", "discards", "why")}
    return row_of(row.setting, rate, order_dependent=True, **kept)


def _unavoidable(code: Code, deadline: float, weight: int | None, criterion: str) -> int | None:
    if weight is None or code.selection:
        return None
    with suppress(NotApplicableError):
        if can_list(paulis := require_stabilizer_code(code, "a list of all errors"), weight):
            return unavoidable_failures(paulis, weight, exact=criterion == "exact")[-1]
    with stop_flag(deadline) as stop:
        return unavoidable_at(code, None, weight, stop) if criterion == "coset" else None
