"""The claim `max_wer`. Rigorous bounds or an exact sum decide it if they can, and otherwise a 95% interval."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qpcw_theory.claims.claims_file import StatedClaim
from qpcw_theory.claims.commands import command_for, explain_command
from qpcw_theory.claims.verdicts import Claim, at_most_status, status_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.kinds import noise_on
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.sampling.compared_rows import SmallProblem
from qpcw_theory.sampling.estimation import point_to_precision
from qpcw_theory.sampling.simulation import SHOTS_WHEN_AWAITING_FAILURES, simulate

OF_THE_CIRCUIT = "the circuit's word error rate"
_PRECISION, _SECONDS = 0.25, 600.0


def rate_claim(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    if (limit := stated.expected.get("max_wer")) is None:
        return
    seconds = _SECONDS if stated.time_limit is None else stated.time_limit
    options: dict[str, Any] = {"precision": _PRECISION, **stated.options, **stated.rate_options}
    if not stated.code.approximated:
        yield _by_estimate(stated, limit, options, seconds, runner)
    elif options.get("scale", 1) == 1:
        yield _by_shots(stated, limit, options, seconds, runner)
    else:
        why = "only the approximated model can be scaled; give that .dem file as the code to make a claim about it"
        yield Claim("max_wer", stated.code.name, "undecided", limit, None, "estimate", f"{OF_THE_CIRCUIT}: {why}")


def _by_estimate(stated: StatedClaim, limit: float, options: dict[str, Any], seconds: float, runner: Runner) -> Claim:
    point = point_to_precision(stated.code, stated.decoder, time_limit=seconds, runner=runner, **options)
    status = at_most_status(limit, point.bound_low, point.bound_high)
    if status != "undecided":
        observed, kind = (point.bound_high, "upper bound") if status == "holds" else (point.bound_low, "lower bound")
        detail = "the word error rate, by counting"
    elif not point.order_dependent and (rate := _exact_rate(stated, options)) is not None:
        status, observed, kind = status_of(rate <= Fraction(repr(limit))), float(rate), "exact"
        detail = f"the word error rate, {observed:.10g} by summing over every error"
    else:
        observed, kind = point.wer, point.kind
        detail = f"the word error rate, {point.wer_low:.3g} to {point.wer_high:.3g} with 95% confidence"
        if point.confirmed:
            status = at_most_status(limit, point.wer_low, point.wer_high)
        else:
            detail = f"the word error rate is not confirmed: {point.why}"
    witness = point.witness if status == "fails" else None
    command = (
        explain_command(stated, point.setting, witness)
        if witness
        else command_for("estimate", stated, point.setting, "--precision", repr(options["precision"]))
    )
    claim = Claim("max_wer", stated.code.name, status, limit, observed, kind, detail, witness, command=command)
    return claim.under(point.setting)


def _exact_rate(stated: StatedClaim, options: dict[str, Any]) -> Fraction | None:
    if not (small := SmallProblem.of(stated.code)):
        return None
    noise = noise_on(stated.code, options.get("p"), options.get("scale"))
    experiment = Experiment(
        noise.code, stated.decoder, p=noise, seed=options.get("seed", 0), criterion=options.get("criterion")
    )
    rate = small.sums(experiment).rate
    return rate if experiment.repeatable else None


def _by_shots(stated: StatedClaim, limit: float, options: dict[str, Any], seconds: float, runner: Runner) -> Claim:
    """Nothing that holds of an approximated model bounds the circuit's rate, so Stim samples the circuit itself.

    The shots are those in which a rate at the limit would reach the precision.
    """
    failures = math.ceil((2 / math.log1p(options.pop("precision"))) ** 2)
    shots = math.ceil(min(failures / limit, SHOTS_WHEN_AWAITING_FAILURES))
    only_shots = "only its own shots tell, as it has disjoint noise"
    claim = Claim("max_wer", stated.code.name, "undecided", limit, None, "estimate")
    with suppress(OutOfTimeError), runner.until(time.monotonic() + seconds):
        limits: dict[str, Any] = {"max_shots": shots, "max_failures": 4 * failures, **options}
        (point,) = simulate(stated.code, stated.decoder, runner=runner, **limits).points
        status = at_most_status(limit, point.wer_low, point.wer_high)
        detail = f"{OF_THE_CIRCUIT}, {point.wer_low:.3g} to {point.wer_high:.3g} with 95% confidence"
        return replace(
            claim,
            status=status,
            observed=point.wer,
            detail=detail + f"; {only_shots}" * (status == "undecided"),
            command=command_for("simulate", stated, point.setting, "--max-shots", str(point.shots)),
        ).under(point.setting)
    return replace(claim, detail=f"{OF_THE_CIRCUIT}: {only_shots}, and {shots:,} take longer than the time limit")
