"""The claim `max_wer`. An exact sum or rigorous bounds decide it if they can, and otherwise a 95% interval."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qpcw_theory.claims.claims_file import StatedClaim
from qpcw_theory.claims.commands import command_for, explain_command
from qpcw_theory.codes.scope import recorded_scope
from qpcw_theory.judging.budget import Budget
from qpcw_theory.rates.estimation import estimate_task
from qpcw_theory.rates.plain_shots import SHOTS_WHEN_AWAITING_FAILURES
from qpcw_theory.rates.simulation import sample_tasks
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.theorems.verdicts import Claim, at_most_status, status_of

_OF_THE_CIRCUIT = "the circuit's word error rate"
_PRECISION, _SECONDS = 0.25, 600.0


def rate_claim(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    """It is of the circuit itself, and never of an approximated model."""
    if (limit := stated.expected.get("max_wer")) is None:
        return
    budget = Budget(precision=stated.budget.precision or _PRECISION, time_limit=stated.keys.get("time_limit", _SECONDS))
    scope: dict[str, Any] = recorded_scope(stated.code) | {"approximated": False}
    claim = Claim("max_wer", stated.code.name, "undecided", limit, None, "estimate", **scope)
    if not stated.code.approximated:
        yield _by_estimate(claim, stated, budget, runner)
    elif stated.keys.get("scale", 1) == 1:
        yield _by_shots(claim, stated, budget, runner)
    else:
        why = "only the approximated model can be scaled; give that .dem file as the code to make a claim about it"
        yield replace(claim, detail=f"{_OF_THE_CIRCUIT}: {why}")


def _by_estimate(claim: Claim, stated: StatedClaim, budget: Budget, runner: Runner) -> Claim:
    rate, limit = estimate_task(stated.task, budget, runner), claim.expected
    status, observed, kind = at_most_status(limit, rate.bound_low, rate.bound_high), rate.wer, rate.kind
    if rate.sums or (kind == "exact" and status != "undecided"):
        status = status_of(rate.sums.rate <= Fraction(repr(limit))) if rate.sums else status
        detail = f"the word error rate, {observed:.10g} by summing over every error"
    elif status != "undecided":
        observed, kind = (rate.bound_high, "upper bound") if status == "holds" else (rate.bound_low, "lower bound")
        detail = "the word error rate, by counting"
    elif rate.confirmed:
        status = at_most_status(limit, rate.wer_low, rate.wer_high)
        detail = f"the word error rate, {rate.wer_low:.3g} to {rate.wer_high:.3g} with 95% confidence"
    else:
        detail = f"the word error rate is not confirmed: {rate.why}"
    witness = rate.witness if status == "fails" else None
    command = (
        explain_command(stated, rate.setting, witness)
        if witness
        else command_for("estimate", stated, rate.setting, "--precision", repr(budget.precision))
    )
    claim = replace(claim, status=status, observed=observed, kind=kind, detail=detail, witness=witness, command=command)
    return claim.under(rate.setting)


def _by_shots(claim: Claim, stated: StatedClaim, budget: Budget, runner: Runner) -> Claim:
    """Nothing that holds of an approximated model bounds the circuit's rate, so Stim samples the circuit itself.

    The shots are those in which a rate at the limit would reach the precision.
    """
    failures = math.ceil((2 / math.log1p(budget.precision or _PRECISION)) ** 2)
    shots = math.ceil(min(failures / claim.expected, SHOTS_WHEN_AWAITING_FAILURES))
    only_shots = "only its own shots tell, as it has disjoint noise"
    with suppress(OutOfTimeError), runner.until(budget.deadline()):
        (point,) = sample_tasks([[stated.task]], Budget(max_shots=shots, max_failures=4 * failures), runner).points
        status = at_most_status(claim.expected, point.wer_low, point.wer_high)
        detail = f"{_OF_THE_CIRCUIT}, {point.wer_low:.3g} to {point.wer_high:.3g} with 95% confidence"
        return replace(
            claim,
            status=status,
            observed=point.wer,
            detail=detail + f"; {only_shots}" * (status == "undecided"),
            command=command_for("simulate", stated, point.setting, "--max-shots", str(point.shots)),
        ).under(point.setting)
    return replace(claim, detail=f"{_OF_THE_CIRCUIT}: {only_shots}, and {shots:,} take longer than the time limit")
