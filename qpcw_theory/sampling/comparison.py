"""`qpcw compare`: decoders against maximum likelihood."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from decoders.ml.coset_ml import MlDecoder
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.enumeration.collisions import can_list, unavoidable_failures
from qpcw_theory.enumeration.failures import enumerate_failures
from qpcw_theory.enumeration.spectrum import CosetWeights, failure_probability, failures_by_weight, is_small
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Grounds, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.simulation import as_list, simulate

_SEARCH_DECODES = 200_000


@dataclass(frozen=True)
class ComparedRow:
    """One decoder at one p. If `exact` is false, `wer` is a sampled estimate with a 95% interval.

    Attributes:
        ratio_to_ml: None on a code too large for `ml`.
        min_failing_weight: exact; None if no weight that could be counted has a failure.
        lightest_failures: the Paulis of that weight on which the decoder fails.
        unavoidable: the fewest that any decoder fails on at that weight, if it too corrects all lighter errors.
        failures_by_weight: for an exact row, the failing Paulis of each weight from 0 to n.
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

    @property
    def kind(self) -> Kind:
        return Grounds(not self.order_dependent).label_verdict(settled=self.exact)


@dataclass(frozen=True)
class Comparison:
    rows: tuple[ComparedRow, ...]


def compare(
    code: Any,
    decoders: Any = None,
    *,
    p: Any = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Comparison:
    """Word error rates side by side: exact if n + k <= 24, and otherwise sampled on the same errors.

    The decoders are "ml" and "spa" by default, or "spa" alone on a larger code.

    >>> [round(row.wer, 6) for row in compare("steane", ["ml", "spa"], p=0.05).rows]
    [0.034361, 0.069226]
    """
    code = require_stabilizer_code(load_code(code), "compare")
    decoders = as_list((["ml", "spa"] if is_small(code) else "spa") if decoders is None else decoders, "decoder")
    groups = [
        [Experiment(code, decoder, p=rate, seed=seed) for decoder in decoders] for rate in as_list(p, "value of p")
    ]
    unavoidable = cache(partial(_unavoidable, code))
    if is_small(code):
        weights = CosetWeights(code)
        return _comparison([row for group in groups for row in _exact_rows(group, weights, unavoidable)])
    rows = []
    with runner or Runner() as runner:
        sampled = simulate(
            code, decoders, p=p, max_shots=max_shots, max_failures=max_failures, seed=seed, runner=runner
        )
        for experiment, point in zip((item for group in groups for item in group), sampled.points, strict=True):
            search = enumerate_failures(
                code,
                experiment.spec,
                p=experiment.p,
                first_failure=True,
                max_decodes=_SEARCH_DECODES,
                seed=seed,
                runner=runner,
            )
            low, high = search.failing_weight_bounds(as_implemented=True)
            weight = search.min_failing_weight if low == high else None
            count = search.counts[weight or 0]
            failures = count.failures if weight is not None and count.as_implemented else None
            least = unavoidable(weight, experiment.criterion)
            rows.append(
                ComparedRow(
                    point.setting,
                    point.wer,
                    point.wer_low,
                    point.wer_high,
                    False,
                    point.shots,
                    None,
                    weight,
                    failures,
                    least,
                    None,
                    point.order_dependent or search.order_dependent,
                )
            )
    return _comparison(rows)


def _comparison(rows: list[ComparedRow]) -> Comparison:
    """A decoder that depends on the order of calls at one p has no exact figure at any."""
    moody = {row.setting.decoder for row in rows if row.order_dependent}
    return Comparison(tuple(_unrepeatable(row) if row.setting.decoder in moody else row for row in rows))


def _unrepeatable(row: ComparedRow) -> ComparedRow:
    low, high = (row.wer_low, row.wer_high) if row.shots else (0.0, 1.0)
    return ComparedRow(row.setting, row.wer, low, high, False, row.shots, None, None, None, None, None, True)


def _exact_rows(experiments: list[Experiment], weights: CosetWeights, unavoidable: Any) -> list[ComparedRow]:
    code, p = weights.code, float(experiments[0].p or 0)
    with Experiment(code, MlDecoder, p=p) as reference:
        ml_failures = failures_by_weight(reference, weights)
    ml_rate = failure_probability(ml_failures, code.n, p)
    rows = []
    for experiment in experiments:
        failures = ml_failures
        if experiment.spec.kind is not MlDecoder:
            with experiment:
                failures = failures_by_weight(experiment, weights)
        rate = failure_probability(failures, code.n, p)
        lightest = next((weight for weight, count in enumerate(failures) if count), None)
        rows.append(
            ComparedRow(
                setting=experiment.setting,
                wer=float(rate),
                wer_low=float(rate),
                wer_high=float(rate),
                exact=True,
                shots=None,
                ratio_to_ml=float(rate / ml_rate) if ml_rate else None,
                min_failing_weight=lightest,
                lightest_failures=None if lightest is None else failures[lightest],
                unavoidable=unavoidable(lightest, experiment.criterion),
                failures_by_weight=tuple(failures),
                order_dependent=not experiment.repeatable,
            )
        )
    return rows


def _unavoidable(code: StabilizerCode, weight: int | None, criterion: str) -> int | None:
    if weight is None or not can_list(code, weight):
        return None
    return unavoidable_failures(code, weight, exact=criterion == "exact")[-1]
