"""`qpcw compare`: decoders against maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from decoders.specs import DecoderLike
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.enumeration.collisions import can_list, unavoidable_failures
from qpcw_theory.enumeration.failures import enumerate_failures
from qpcw_theory.enumeration.model_rates import ModelRates, is_small_model
from qpcw_theory.enumeration.spectrum import CosetWeights, failures_by_weight, is_small
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.experiment import Experiment, default_decoder
from qpcw_theory.judging.labels import Grounds, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.noise.depolarizing import failure_probability
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.simulation import Levels, SimulatedPoint, as_list, noise_levels, simulate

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
    discard_rate: float = 0.0
    discards: int | None = None

    @property
    def kind(self) -> Kind:
        return Grounds(not self.order_dependent).label_verdict(settled=self.exact)


@dataclass(frozen=True)
class Comparison:
    rows: tuple[ComparedRow, ...]


def compare(
    code: CodeLike,
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Comparison:
    """Word error rates side by side: exact if n + k <= 24, and otherwise sampled on the same errors.

    The decoders are "ml" and "spa" by default, or "spa" alone on a larger code. An error model is exact up
    to 18 independent detectors and observables, and takes `scale` in place of `p`.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        max_shots: the most shots of a point.
        max_failures: end a point soon after every decoder has failed this often.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        A row for each level of noise and decoder.

    >>> [round(row.wer, 6) for row in compare("steane", ["ml", "spa"], p=0.05).rows]
    [0.034361, 0.069226]
    """
    code = load_code(code, postselect=postselect, postselect_observables=postselect_observables)
    paulis = code if isinstance(code, StabilizerCode) else None
    small = is_small(paulis) if paulis else is_small_model(code.problem())
    decoders = as_list(
        (["ml", default_decoder(code)] if small else default_decoder(code)) if decoders is None else decoders, "decoder"
    )
    groups = [
        [Experiment(noise.code, decoder, p=noise, seed=seed) for decoder in decoders]
        for noise in noise_levels(code, p, scale)
    ]
    unavoidable = cache(partial(_unavoidable, None if code.selection else paulis))
    if small and paulis:
        weights = CosetWeights(paulis)
        return _comparison([row for group in groups for row in _exact_rows(group, weights, unavoidable)])
    with runner or Runner() as runner:
        if small:
            rows = [row for group in groups for row in _exact_model_rows(group)]
        else:
            limits: dict[str, Any] = {"max_shots": max_shots, "max_failures": max_failures}
            rows = list(
                map(_sampled_row, simulate(code, decoders, p=p, scale=scale, seed=seed, runner=runner, **limits).points)
            )
        experiments = (experiment for group in groups for experiment in group)
        return _comparison([_with_lightest(*pair, unavoidable, runner) for pair in zip(rows, experiments, strict=True)])


def _row(setting: Setting, rates: tuple[float, float, float], shots: int | None, order_dependent: bool) -> ComparedRow:
    return ComparedRow(setting, *rates, shots is None, shots, None, None, None, None, None, order_dependent)


def _sampled_row(point: SimulatedPoint) -> ComparedRow:
    row = _row(point.setting, (point.wer, point.wer_low, point.wer_high), point.shots, point.order_dependent)
    return replace(row, discard_rate=point.discard_rate, discards=point.discards)


def _share(failing: Fraction, kept: Fraction) -> Fraction:
    return failing / kept if kept else kept


def _exact_model_rows(experiments: list[Experiment]) -> list[ComparedRow]:
    rates = ModelRates(experiments[0].problem(None))
    with Experiment(experiments[0].code, "ml") as reference:
        ml_rate = _share(*rates.of(reference))
    rows = []
    for experiment in experiments:
        with experiment:
            failing, kept = rates.of(experiment)
        rate = _share(failing, kept)
        row = _row(experiment.setting, (float(rate), float(rate), float(rate)), None, not experiment.repeatable)
        rows.append(replace(row, ratio_to_ml=float(rate / ml_rate) if ml_rate else None, discard_rate=float(1 - kept)))
    return rows


def _with_lightest(row: ComparedRow, experiment: Experiment, unavoidable: Any, runner: Runner) -> ComparedRow:
    search = enumerate_failures(
        experiment.code,
        experiment.spec,
        p=experiment.setting.p,
        first_failure=True,
        max_decodes=_SEARCH_DECODES,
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
        unavoidable=unavoidable(weight, experiment.criterion),
        order_dependent=row.order_dependent or search.order_dependent,
    )


def _comparison(rows: list[ComparedRow]) -> Comparison:
    """A decoder that depends on the order of calls at one p has no exact figure at any."""
    remembering = {row.setting.decoder for row in rows if row.order_dependent}
    return Comparison(tuple(_unrepeatable(row) if row.setting.decoder in remembering else row for row in rows))


def _unrepeatable(row: ComparedRow) -> ComparedRow:
    low, high = (row.wer_low, row.wer_high) if row.shots else (0.0, 1.0)
    plain = _row(row.setting, (row.wer, low, high), row.shots, True)
    return replace(plain, exact=False, discard_rate=row.discard_rate, discards=row.discards)


def _exact_rows(experiments: list[Experiment], weights: CosetWeights, unavoidable: Any) -> list[ComparedRow]:
    code, p = weights.code, float(experiments[0].setting.p or 0)
    with Experiment(code, "ml", p=p) as reference:
        ml_counts = failures_by_weight(reference, weights)
    ml_rate = _share(*(failure_probability(counts, code.n, p) for counts in ml_counts))
    rows = []
    for experiment in experiments:
        failures, kept = ml_counts
        if not experiment.spec.traits.optimal:
            with experiment:
                failures, kept = failures_by_weight(experiment, weights)
        rate = _share(*(failure_probability(counts, code.n, p) for counts in (failures, kept)))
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
                discard_rate=float(1 - failure_probability(kept, code.n, p)),
            )
        )
    return rows


def _unavoidable(code: StabilizerCode | None, weight: int | None, criterion: str) -> int | None:
    if weight is None or code is None or not can_list(code, weight):
        return None
    return unavoidable_failures(code, weight, exact=criterion == "exact")[-1]
