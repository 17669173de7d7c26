"""The rows of `qpcw compare`, and those of them that are exact."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from qpcw_theory.enumeration.kept_rates import kept_rates
from qpcw_theory.enumeration.model_rates import ModelRates
from qpcw_theory.enumeration.spectrum import CosetWeights, failures_by_weight
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Grounds, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.noise.depolarizing import failure_probability
from qpcw_theory.sampling.intervals import Interval


@dataclass(frozen=True)
class ComparedRow:
    """One decoder at one p. If `exact` is false, `wer` and `ratio_to_ml` are estimates with 95% intervals.

    Attributes:
        shots: None unless the rate is from plain shots.
        ratio_to_ml: from `ratio_low` to `ratio_high`. On a large code, None unless `ml` is among the decoders.
        min_failing_weight: exact; None if no weight that could be counted has a failure.
        lightest_failures: the Paulis of that weight on which the decoder fails.
        unavoidable: the fewest that any decoder fails on at that weight, if it too corrects all lighter errors.
        failures_by_weight: for an exact row, the failing Paulis of each weight from 0 to n.
        confirmed: whether the precision was reached, if one was asked for. If not, `why` says why.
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

    @property
    def kind(self) -> Kind:
        return Grounds(not self.order_dependent).label_verdict(settled=self.exact)


def row_of(setting: Setting, rate: Interval, ratio: Interval | None = None, **fields: Any) -> ComparedRow:
    unknown = dict.fromkeys(("shots", "min_failing_weight", "lightest_failures", "unavoidable", "failures_by_weight"))
    ratios = dict(zip(("ratio_to_ml", "ratio_low", "ratio_high"), ratio or (None,) * 3, strict=True))
    return ComparedRow(setting, *rate, **{"exact": False, **unknown, **ratios, **fields})


def _share(failing: Fraction, kept: Fraction) -> Fraction:
    return failing / kept if kept else kept


def _exact_row(experiment: Experiment, failing: Fraction, kept: Fraction, best: Fraction) -> ComparedRow:
    rate = _share(failing, kept)
    return row_of(
        experiment.setting,
        Interval(*[float(rate)] * 3),
        Interval(*[float(rate / best)] * 3) if best else None,
        exact=True,
        order_dependent=not experiment.repeatable,
        discard_rate=float(1 - kept),
    )


def small_model_rows(experiments: list[Experiment]) -> list[ComparedRow]:
    rates = ModelRates(experiments[0].problem(None))
    with Experiment(experiments[0].code, "ml") as reference:
        best = _share(*rates.of(reference))
    rows = []
    for experiment in experiments:
        with experiment:
            failing, kept = rates.of(experiment)
        rows.append(_exact_row(experiment, failing, kept, best))
    return rows


def small_code_rows(experiments: list[Experiment], weights: CosetWeights) -> list[ComparedRow]:
    code, p = weights.code, float(experiments[0].setting.p or 0)
    with Experiment(code, "ml", p=p) as reference:
        ml_counts = failures_by_weight(reference, weights)
    best = _share(*(failure_probability(counts, code.n, p) for counts in ml_counts))
    rows = []
    for experiment in experiments:
        failures, kept = ml_counts
        if not experiment.spec.traits.optimal:
            with experiment:
                failures, kept = failures_by_weight(experiment, weights)
        row = _exact_row(
            experiment, failure_probability(failures, code.n, p), failure_probability(kept, code.n, p), best
        )
        lightest = next((weight for weight, count in enumerate(failures) if count), None)
        count = None if lightest is None else failures[lightest]
        rows.append(
            replace(row, min_failing_weight=lightest, lightest_failures=count, failures_by_weight=tuple(failures))
        )
    return rows


def narrow_selection_rows(experiments: list[Experiment]) -> list[ComparedRow] | None:
    """`wer_low` and `wer_high` enclose the rounding of the trellis."""
    found = []
    for experiment in experiments:
        if not experiment.setting.postselected:
            return None
        with experiment:
            if (rates := kept_rates(experiment)) is None:
                return None
        found.append((experiment, rates))
    best = next((rates.rate for experiment, rates in found if experiment.spec.traits.optimal), 0.0)
    return [
        row_of(
            experiment.setting,
            Interval(rates.rate, *rates.bounds(rates.rate)),
            Interval(*[rates.rate / best] * 3) if best else None,
            exact=True,
            discard_rate=1 - rates.kept,
        )
        for experiment, rates in found
    ]
