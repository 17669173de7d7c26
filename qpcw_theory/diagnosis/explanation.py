"""`qpcw explain`: one error through one decoder."""

import math
from dataclasses import dataclass, replace

import numpy as np

from decoders.core.arrays import Bits, pack, unpack
from decoders.pseudocodewords.decomposition import DecomposedPath, decompose
from qpcw_theory.certificates.finder import Certificate, checked_certificate
from qpcw_theory.circuits.explainer import Location
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.diagnosis.oscillation import course_of, trace_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import Setting
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import CORRECTED, DISCARDED, OUTCOME_MASK, OUTCOMES, SENSITIVE, UNDECIDED
from qpcw_theory.results import Result

_VISIBLE_SHARE = 0.08


@dataclass(frozen=True)
class PartExplanation:
    """One CSS sector, or the whole problem if `sector` is None. Indices are its own checks and columns.

    Attributes:
        settled: where BP did not converge, whether its beliefs have reached a fixed point, to the digits shown.
        period: then 1 at a fixed point, the length of the cycle if they oscillate, and otherwise None.
        phases: if they oscillate, the beliefs of each iteration of the cycle, from `pseudocodeword` on.
        trace: if it is asked for, the beliefs after each iteration of the decoder's first BP.
    """

    sector: Sector | None
    outcome: str
    error: tuple[int, ...]
    syndrome: tuple[int, ...]
    correction: tuple[int, ...] | None
    iterations: int | None
    pseudocodeword: tuple[float, ...] | None
    paths: tuple[DecomposedPath, ...]
    settled: bool | None = None
    period: int | None = None
    phases: tuple[tuple[float, ...], ...] = ()
    trace: tuple[tuple[float, ...], ...] = ()
    gap: float | None = None

    def visible_beliefs(self) -> dict[int, float]:
        """The components worth drawing, largest first."""
        ranked = sorted(enumerate(self.pseudocodeword or ()), key=lambda item: -round(item[1], 9))
        return {column: belief for column, belief in ranked if belief and belief >= _VISIBLE_SHARE * ranked[0][1]}

    def traced_columns(self, most: int = 8) -> list[int]:
        """Those of the error, and those whose beliefs rise highest."""
        highest = np.max(self.trace, axis=0).round(9)
        risen = [
            column for column in np.argsort(-highest, kind="stable").tolist() if highest[column] >= highest.max() / 10
        ]
        return list(dict.fromkeys([*self.error, *risen]))[:most]

    def columns_worth_drawing(self) -> list[int]:
        return list(dict.fromkeys([*self.error, *(self.correction or ()), *self.visible_beliefs()]))


@dataclass(frozen=True, repr=False)
class Explanation(Result):
    """What the decoder did. A field that the decoder has no use for is None.

    Attributes:
        correction: None if the decoder predicts observables.
        iterations: the larger of the two sectors' counts.
        pseudocodeword: the last beliefs on all columns [x | z], in double precision.
        rounding_sensitive: whether exact arithmetic might give another outcome.
        certificate: for the SPA, a checked proof that it fails for every p and every number of iterations.
        locations: for a circuit, where each fault is.
        period: that of the beliefs of all `parts` together.
        gap: the least of the parts' gaps, if the decoder gives them. None too if it knows of no other class.
    """

    setting: Setting
    error: str
    outcome: str
    kind: str
    correction: str | None
    iterations: int | None
    pseudocodeword: tuple[float, ...] | None
    rounding_sensitive: bool
    certificate: Certificate | None
    parts: tuple[PartExplanation, ...]
    locations: tuple[Location, ...] | None = None
    period: int | None = None
    gap: float | None = None

    def name_of(self, part: PartExplanation, column: int) -> str:
        """As in the text of an error. It needs the part's beliefs, unless the part is a sector or has faults."""
        if part.sector or self.setting.merge:
            return f"{part.sector.upper() if part.sector else 'F'}{column}"
        half, qubit = divmod(column, len(part.pseudocodeword or ()) // 2)
        return f"{'XZ'[half]}{qubit}"


def explain_error(task: Task, error: str, *, trace: bool = False) -> Explanation:
    code, vector = task.code, task.code.parse_error(error)
    with Experiment(task) as experiment:
        halves = np.split(vector, len(experiment.parts))
        explained = (_explain_part(experiment, *pair, trace) for pair in zip(experiment.parts, halves, strict=True))
        parts, verdicts = zip(*explained, strict=True)
    outcome, sensitive = max(verdict & OUTCOME_MASK for verdict in verdicts), max(verdicts) >= SENSITIVE
    is_idealised = experiment.spec.traits.idealised and experiment.channel.is_uniform
    certificate = (
        checked_certificate(require_stabilizer_code(code, "a certificate"), error)
        if is_idealised and (outcome not in (CORRECTED, DISCARDED) or sensitive)
        else None
    )
    corrected = [index * code.n + column for index, part in enumerate(parts) for column in part.correction or ()]
    periods = [part.period or 0 for part in parts if part.settled is not None]
    return Explanation(
        setting=experiment.setting,
        error=code.format_error(np.flatnonzero(vector).tolist()),
        outcome=OUTCOMES[outcome],
        kind=experiment.guarantees.label_verdict(settled=not sensitive and outcome != UNDECIDED),
        correction=None if any(part.correction is None for part in parts) else code.format_error(corrected),
        iterations=max((part.iterations for part in parts if part.iterations is not None), default=None),
        pseudocodeword=sum(beliefs, ()) if all(beliefs := [part.pseudocodeword or () for part in parts]) else None,
        rounding_sensitive=sensitive,
        certificate=certificate,
        parts=parts,
        locations=code.locate(np.flatnonzero(vector).tolist()),
        period=math.lcm(*periods) or None if periods else None,
        gap=min((part.gap for part in parts if part.gap is not None), default=None),
    )


def _ones(bits: Bits) -> tuple[int, ...]:
    return tuple(np.flatnonzero(bits).tolist())


def _explain_part(
    experiment: Experiment, sector: Sector | None, error: Bits, trace: bool
) -> tuple[PartExplanation, int]:
    judge = experiment.judge(sector)
    checks = judge.problem.sparse_checks
    syndrome = unpack(checks.times(pack(error[None])), checks.height)[0]
    verdict = int(judge.verdicts(pack(error[None]))[0])
    if not judge.keeps(pack(syndrome[None]))[0]:
        return PartExplanation(sector, OUTCOMES[verdict], _ones(error), _ones(syndrome), None, None, None, ()), verdict
    decoding = judge.decoder.decode_packed(pack(syndrome[None]), detailed=True)
    beliefs = None if decoding.pseudocodewords is None else decoding.pseudocodewords[0]
    is_cycle_code = checks.degrees.max() <= 2
    part = PartExplanation(
        sector=sector,
        outcome=OUTCOMES[verdict & OUTCOME_MASK],
        error=_ones(error),
        syndrome=_ones(syndrome),
        correction=None if judge.decoder.predicts_observables else _ones(unpack(decoding.corrections, len(error))[0]),
        iterations=None if decoding.iterations is None else int(decoding.iterations[0]),
        pseudocodeword=None if beliefs is None else tuple(beliefs.tolist()),
        paths=tuple(decompose(checks, syndrome, beliefs)) if beliefs is not None and is_cycle_code else (),
        trace=trace_of(judge.decoder, pack(syndrome[None])) if trace else (),
        gap=float(decoding.gaps[0]) if decoding.gaps is not None and np.isfinite(decoding.gaps[0]) else None,
    )
    if beliefs is None or part.iterations != experiment.spec.options.get("max_iter"):
        return part, verdict
    if course := course_of(experiment.spec, judge.problem, pack(syndrome[None]), beliefs):
        phases = tuple(tuple(phase.tolist()) for phase in course.phases) if course.period != 1 else ()
        part = replace(part, settled=course.period == 1, period=course.period, phases=phases)
    return part, verdict
