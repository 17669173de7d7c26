"""What the report on a user's own codes and decoders computes."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from decoders.specs import DecoderSpec
from qpcw_theory.claims.verdicts import Verification
from qpcw_theory.codes.any_code import Code, NotApplicableError, require_stabilizer_code
from qpcw_theory.diagnosis.explanation import Explanation, explain
from qpcw_theory.diagnosis.failure_classes import DETAILED_CLASSES, Failures, failures
from qpcw_theory.diagnosis.info import info
from qpcw_theory.distance.info import CodeInfo
from qpcw_theory.enumeration.failures import Enumeration, enumerate_failures
from qpcw_theory.enumeration.spectrum import is_small
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.kinds import kind_of
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.comparison import Comparison, compare
from qpcw_theory.sampling.estimation import OUTSIDE_SLOWDOWN
from qpcw_theory.studies.rate_curves import FULL, QUICK, Budget, RatePoint, rate_curve
from qpcw_theory.studies.stored_code import StoredCode, store_code
from qpcw_theory.theorems.verification import verify

_HEAVIEST = 8
_CLASSIFIED_ERRORS = 30
"""For each decode of the budget."""


@dataclass(frozen=True)
class DecoderEvidence:
    budget: Budget
    counts: Enumeration
    witness: Explanation | None
    rates: list[RatePoint]
    classes: Failures | None = None
    """Of the least failing weight, cut down to the largest."""


@dataclass(frozen=True)
class CodeEvidence:
    info: CodeInfo
    theorems: Verification
    decoders: list[DecoderEvidence]
    comparison: Comparison | None
    stored_code: StoredCode | None = None
    """Stored data may lack it."""


def own_study(
    codes: Sequence[Code],
    decoders: Sequence[DecoderSpec],
    rates: Sequence[float] | None,
    full: bool,
    seed: int,
    runner: Runner,
) -> list[CodeEvidence]:
    points: Sequence[float | None] = rates or [None]
    for code, decoder, rate in product(codes, decoders, points):
        Experiment(code, decoder, p=rate).require_buildable()
    return [_code_evidence(code, decoders, rates, full, seed, runner) for code in codes]


def _code_evidence(
    code: Code, decoders: Sequence[DecoderSpec], rates: Sequence[float] | None, full: bool, seed: int, runner: Runner
) -> CodeEvidence:
    seconds = 600.0 if full else 15.0
    points: Sequence[float | None] = rates or kind_of(code).typical_levels
    judged = [_decoder_evidence(code, decoder, points, FULL if full else QUICK, seed, runner) for decoder in decoders]
    theorems, comparison = Verification(()), None
    with contextlib.suppress(NotApplicableError):
        code = require_stabilizer_code(code, "verify")
        theorems = verify(code, time_limit=seconds, runner=runner)
        if is_small(code):
            comparison = compare(
                code, ["ml", *(decoder for decoder in decoders if decoder.name != "ml")], p=list(points), seed=seed
            )
    parameters = info(code, count=True, time_limit=seconds, runner=runner)
    classes = [group for decoder in judged if decoder.classes for group in decoder.classes.classes]
    stored = store_code(code, [decoder.witness for decoder in judged if decoder.witness], classes)
    return CodeEvidence(parameters, theorems, judged, comparison, stored)


def _decoder_evidence(
    code: Code, decoder: DecoderSpec, rates: Sequence[float | None], budget: Budget, seed: int, runner: Runner
) -> DecoderEvidence:
    if decoder.traits.outside:
        budget = Budget(
            budget.max_shots // OUTSIDE_SLOWDOWN, budget.max_failures, budget.estimate_shots // OUTSIDE_SLOWDOWN
        )
    decodes = max(4 * code.n, budget.estimate_shots * (10 if kind_of(code).is_uniform else 1))
    counts = enumerate_failures(code, decoder, max_weight=_HEAVIEST, max_decodes=decodes, seed=seed, runner=runner)
    witness = None if counts.witness is None else explain(code, counts.witness, decoder, seed=seed)
    classes, weight = None, counts.min_failing_weight
    if weight and counts.counts[weight].errors <= _CLASSIFIED_ERRORS * decodes:
        classes = failures(code, decoder, weight=weight, seed=seed, runner=runner)
        classes = replace(classes, classes=classes.classes[:DETAILED_CLASSES])
    return DecoderEvidence(budget, counts, witness, rate_curve(code, decoder, rates, budget, seed, runner), classes)
