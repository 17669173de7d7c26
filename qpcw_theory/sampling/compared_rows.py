"""The rows of `qpcw compare`, and those of them that are exact."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Self

from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.enumeration.kept_rates import kept_rates
from qpcw_theory.enumeration.model_rates import ModelRates, is_small_model
from qpcw_theory.enumeration.spectrum import CosetWeights, failures_by_weight, is_small
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Guarantees, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.noise.depolarizing import failure_probability
from qpcw_theory.sampling.intervals import Interval

DISCARDS_MORE = "it discards shots that ml keeps, so its rate is of other shots"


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
        no_ratio: why a ratio to `ml` would not be one to the best possible decoder, and so is left out.
        bound: if time ran out with no estimate, the kind of bound that `wer` is.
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

    def __post_init__(self) -> None:
        """Here, so that it holds of stored rows too."""
        if why := self.no_ratio or why_no_ratio(self.setting):
            vars(self).update(no_ratio=why, ratio_to_ml=None, ratio_low=None, ratio_high=None)

    @property
    def kind(self) -> Kind:
        return self.bound or Guarantees(not self.order_dependent).label_verdict(settled=self.exact)


def why_no_ratio(setting: Setting) -> str | None:
    if setting.postselected_observables:
        return "where a misprediction discards the shot, ml is not the best decoder"
    if setting.criterion != "coset":
        return "ml is the best decoder by cosets, and the exact criterion judges this one; --criterion coset gives it"
    return None


def row_of(setting: Setting, rate: Interval, ratio: Interval | None = None, **fields: Any) -> ComparedRow:
    unknown = dict.fromkeys(("shots", "min_failing_weight", "lightest_failures", "unavoidable", "failures_by_weight"))
    ratios = dict(zip(("ratio_to_ml", "ratio_low", "ratio_high"), ratio or (None,) * 3, strict=True))
    return ComparedRow(setting, *rate, **{"exact": False, **unknown, **ratios, **fields})


class _Sums(NamedTuple):
    """The probability of a failure and of a kept shot. For a code, with the failing Paulis of each weight."""

    failing: Fraction
    kept: Fraction
    by_weight: tuple[int, ...] | None = None

    @property
    def rate(self) -> Fraction:
        return self.failing / self.kept if self.kept else self.kept


class SmallProblem:
    """Exact rates, by summing over every syndrome and coset."""

    def __init__(self, paulis: StabilizerCode | None) -> None:
        self._weights = paulis and CosetWeights(paulis)
        self._model: ModelRates | None = None

    @classmethod
    def of(cls, code: Code) -> Self | None:
        """None unless the code is small enough."""
        paulis = code if isinstance(code, StabilizerCode) else None
        return cls(paulis) if (is_small(paulis) if paulis else is_small_model(code.problem())) else None

    def sums(self, experiment: Experiment) -> _Sums:
        with experiment:
            if not self._weights:
                problem = experiment.problem(None)
                if not self._model or self._model.problem is not problem:
                    self._model = ModelRates(problem)
                return _Sums(*self._model.of(experiment))
            counts = failures_by_weight(experiment, self._weights)
        failing, kept = (
            failure_probability(row, experiment.code.n, float(experiment.setting.p or 0)) for row in counts
        )
        return _Sums(failing, kept, tuple(counts[0]))

    def rows(self, experiments: list[Experiment]) -> list[ComparedRow]:
        code, rows = experiments[0].code, []
        best = None if code.decoders_model else self.sums(Experiment(code, "ml", p=experiments[0].noise))
        for experiment in experiments:
            is_best = experiment.spec.traits.optimal and experiment.criterion == "coset"
            sums = best if best and is_best else self.sums(experiment)
            lightest = next((weight for weight, count in enumerate(sums.by_weight or ()) if count), None)
            rows.append(
                row_of(
                    experiment.setting,
                    Interval(*[float(sums.rate)] * 3),
                    Interval(*[float(sums.rate / best.rate)] * 3) if best and best.rate else None,
                    exact=True,
                    order_dependent=not experiment.repeatable,
                    discard_rate=float(1 - sums.kept),
                    no_ratio=why_no_ratio(experiment.setting)
                    or (DISCARDS_MORE if best and sums.kept != best.kept else None),
                    min_failing_weight=lightest,
                    lightest_failures=None if lightest is None else (sums.by_weight or ())[lightest],
                    failures_by_weight=sums.by_weight,
                )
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
            discard_rate=rates.discarded,
        )
        for experiment, rates in found
    ]
