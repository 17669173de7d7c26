"""The claims `beats` and `max_ratio_to_optimum`. Exact rates decide them if they can, and otherwise a 95% interval."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qpcw_theory.claims.claims_file import StatedClaim
from qpcw_theory.claims.commands import command_for
from qpcw_theory.codes.scope import recorded_scope
from qpcw_theory.judging.budget import Budget
from qpcw_theory.rates.comparison import compare_tasks
from qpcw_theory.rates.optimum.beside import DEFAULT_PRECISION, DEFAULT_SECONDS, compare_with_optimum
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.verdicts import Claim, at_most_status, status_of


def ratio_claims(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    precision = stated.budget.precision or DEFAULT_PRECISION
    budget = Budget(precision=precision, time_limit=stated.keys.get("time_limit", DEFAULT_SECONDS))
    for key, decide in ("beats", _beats), ("max_ratio_to_optimum", _near_optimum):
        if key not in stated.expected:
            continue
        scope: dict[str, Any] = recorded_scope(stated.code) | {"approximated": False}
        claim = Claim(key, stated.code.name, "undecided", stated.expected[key], None, "estimate", **scope)
        why = "it has disjoint noise, and a ratio would be of its approximated model; give that .dem file as the code"
        yield (
            replace(claim, detail=f"{key}: {why}")
            if stated.code.approximated
            else decide(claim, stated, budget, runner)
        )


def _detail(what: str, low: float, high: float, kind: str) -> str:
    return f"{what}, " + (f"exactly {low:.6g}" if kind == "exact" else f"{low:.3g} to {high:.3g} with 95% confidence")


def _beats(claim: Claim, stated: StatedClaim, budget: Budget, runner: Runner) -> Claim:
    result = compare_tasks([[stated.task, replace(stated.task, decoder=stated.rival)]], budget, runner)
    (pair,), (own, rival) = result.pairs, result.rows
    low, high = pair.ratio_low or 0.0, math.inf if pair.ratio_high is None else pair.ratio_high
    status = at_most_status(math.nextafter(1, 0), low, high)
    if pair.kind == "exact":
        status = status_of(own.wer < rival.wer)
    elif pair.both is None and not (own.confirmed and rival.confirmed):
        status = "undecided"
    command = command_for("compare", stated, own.setting, "--decoder", pair.b, "--precision", repr(budget.precision))
    detail = _detail(f"its rate over that of {pair.b}", low, high, pair.kind)
    return replace(claim, status=status, observed=pair.ratio, kind=pair.kind, detail=detail, command=command).under(
        own.setting
    )


def _near_optimum(claim: Claim, stated: StatedClaim, budget: Budget, runner: Runner) -> Claim:
    result = compare_with_optimum([[stated.task]], budget, runner)
    (row,), (optimum,) = result.rows, result.optima
    low, high = row.ratio_low or 0.0, row.ratio_high or math.inf
    is_trusted = (row.confirmed or row.shots) and "unconfirmed" not in optimum.kind
    kind = "exact" if row.exact and optimum.kind == "exact" else "estimate"
    return replace(
        claim,
        status=at_most_status(claim.expected, low, high) if is_trusted else "undecided",
        observed=row.ratio_to_ml or f"{low:.3g} to {high:.3g}",
        kind=kind,
        detail=row.no_ratio or _detail("its rate over the best possible", low, high, kind),
        command=command_for("compare", stated, row.setting, "--optimum", "--precision", repr(budget.precision)),
    ).under(row.setting)
