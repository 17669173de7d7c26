"""Theorems 1 and 2: the ML decoders first fail at weight t_N + 1 and t + 1.

The expected weight comes from the distance search, and the observed one from running the decoder.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from decoders.core import gf2
from decoders.core.errors import LimitError
from decoders.core.faults import error_weight
from decoders.ml.sections import sections_of
from decoders.specs import decoder_spec
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.distance.parameters import Distance
from qpcw_theory.enumeration.collisions import can_list, unavoidable_failures
from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.enumeration.spectrum import CosetWeights, is_small
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.narrow_codes import lightest_failure, proved_range
from qpcw_theory.theorems.polynomials import ml_range
from qpcw_theory.theorems.verdicts import Claim, lightest_failure_claim, status_of

VANISHING_P = 1e-10
"""Where the decoders run. The verdict on p -> 0 is that of `ml_range`, which has the exact polynomials."""


def theorem_1(code: StabilizerCode, d_N: Distance | None, runner: Runner, decoder: Any = "ml-nd") -> Claim:
    """The lightest error that the non-degenerate ML decoder fails on has weight t_N + 1, for every tie-break."""
    return _for_every_tie_break("theorem-1", code, d_N, decoder, "exact", runner)


def theorem_2_ml_star(code: StabilizerCode, d: Distance | None, runner: Runner, decoder: Any = "ml-star") -> Claim:
    """The lightest error that ML* fails on has weight t + 1, for every tie-break."""
    return _for_every_tie_break("theorem-2-ml-star", code, d, decoder, "coset", runner)


def theorem_2_ml(
    code: StabilizerCode, d: Distance | None, runner: Runner, decoder: Any = "ml", *, deadline: float = math.inf
) -> Claim:
    """As p -> 0, the lightest error that degenerate ML fails on has weight t + 1."""
    if not is_small(code):
        return _on_a_trellis(code, d, decoder, deadline)
    claim = _first_failure("theorem-2-ml", code, d, decoder, "coset", runner)
    if claim.status != "holds":
        return claim
    p_max = ml_range(CosetWeights(code), claim.expected - 1).p_max
    detail = "for all p < 3/4" if p_max == 0.75 else f"only for p < {p_max:.9f}"
    return replace(claim, status=status_of(p_max > 0), detail=detail, p_max=p_max)


def _on_a_trellis(code: StabilizerCode, d: Distance | None, decoder: Any, deadline: float) -> Claim:
    name = "theorem-2-ml"
    if d is None or d.radius is None:
        return _without_radius(name, code, d)
    try:
        sections_of(code.problem())
    except LimitError as error:
        return Claim(name, code.name, "undecided", d.radius + 1, None, detail=str(error).partition(", which")[0])
    with Experiment(Task(code, decoder).at(p=VANISHING_P)) as experiment:
        observed, witness = lightest_failure(experiment, d.radius, d.witness, deadline)
        sweep = experiment.nanoseconds or 0
    claim = Claim(name, code.name, "fails", d.radius + 1, observed, "exact", witness=witness).under(experiment.setting)
    if observed != claim.expected:
        return claim
    if not (p_max := proved_range(code, d.radius, deadline, sweep)):
        return replace(claim, status="undecided", kind="upper bound", detail="no range of p could be proved")
    return replace(claim, status="holds", detail=f"at least for p <= {p_max:g}", p_max=p_max)


def _without_radius(name: str, code: StabilizerCode, distance: Distance | None) -> Claim:
    if distance is None:
        return Claim(name, code.name, "not-applicable", None, None, detail="d is undefined, as k = 0")
    detail = f"the distance is only bounded: {distance.low} to {distance.high}"
    return Claim(name, code.name, "undecided", None, None, detail=detail)


def _first_failure(
    name: str, code: StabilizerCode, distance: Distance | None, decoder: Any, criterion: str, runner: Runner
) -> Claim:
    if distance is None or distance.radius is None:
        return _without_radius(name, code, distance)
    expected = distance.radius + 1
    if not can_list(code, distance.radius):
        return Claim(
            name, code.name, "undecided", expected, None, detail=f"too many errors up to weight {distance.radius}"
        )
    try:
        task = Task(code, decoder, criterion=criterion).at(p=VANISHING_P)
        result = count_failures(task, Budget(max_weight=expected, max_failures=1), runner)
    except LimitError as error:
        return Claim(name, code.name, "undecided", expected, None, detail=str(error))
    return replace(lightest_failure_claim(name, result, expected), detail="").under(result.setting)


def _for_every_tie_break(
    name: str, code: StabilizerCode, distance: Distance | None, decoder: Any, criterion: str, runner: Runner
) -> Claim:
    claim = _first_failure(name, code, distance, decoder, criterion, runner)
    if claim.status != "holds":
        return claim
    if any(unavoidable_failures(code, claim.expected - 1, exact=criterion == "exact")):
        return replace(claim, status="fails", detail="two lighter errors are tied, so some tie-break fails sooner")
    problem, error = code.problem(), code.parse_error(claim.witness or "")
    built = decoder_spec(decoder).build(problem)
    rival = built.decode(gf2.product(problem.checks, error[:, None])[:, 0])
    built.close()
    difference = (error ^ rival)[:, None]
    distinct = difference.any() if criterion == "exact" else gf2.product(problem.observables, difference).any()
    if (
        gf2.product(problem.checks, difference).any()
        or not distinct
        or error_weight(rival, paired=True) > claim.expected
    ):
        return replace(claim, status="fails", detail="the decoder's answer to the witness is no lightest rival")
    return replace(
        claim, detail=f"every tie-break: {claim.witness} against {code.format_error(np.flatnonzero(rival).tolist())}"
    )
