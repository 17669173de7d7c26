"""`qpcw check`: a user's own claims, for CI."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from decoders.core.errors import DecoderError, InputError
from qpcw_theory.circuits.disjoint_faults import can_occur
from qpcw_theory.claims.claims_file import DISTANCES, WEIGHTS, StatedClaim, read_claims
from qpcw_theory.claims.commands import command_for, explain_command
from qpcw_theory.claims.rate_claim import rate_claim
from qpcw_theory.claims.ratio_claims import ratio_claims
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.scope import recorded_scope
from qpcw_theory.diagnosis.failure_classes import classify_failures
from qpcw_theory.distance.parameters import find_parameters
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.judging.labels import NO_DECODER, Guarantees
from qpcw_theory.judging.setting import Setting
from qpcw_theory.judging.task import Task
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.verdicts import REMARKS, Claim, Verification, at_most_status, equality_status

Result = TypeVar("Result")
_NOT_OF_THE_CIRCUIT = "is of the approximated model, whose witness may not occur in the circuit"
_CERTIFIED_UNASKED = 20_000
"""The most rounding-sensitive verdicts for which a claim that does not say is certified anyway."""


def check(path: str | os.PathLike[str], *, runner: Runner | None = None) -> Verification:
    """Check every claim of a TOML file. docs/claims.md gives the format.

    Args:
        path: the claims file.
        runner: how the work runs; on all cores by default.

    Returns:
        Each claim with its status, and the worst as `status`.

    >>> check("examples/claims.toml").status
    'holds'
    """
    return check_stated(read_claims(Path(path)), runner or Runner())


def check_stated(stated: Iterable[StatedClaim], runner: Runner) -> Verification:
    with runner:
        return Verification(tuple(_check(claim, runner) for claim in stated))


def assert_claims(path: str | os.PathLike[str], *, runner: Runner | None = None) -> None:
    """For pytest: raise AssertionError, with the counterexamples, unless every claim of a file holds.

    Args:
        path: the claims file.
        runner: how the work runs; on all cores by default.

    Returns:
        Nothing.

    >>> assert_claims("examples/claims.toml")
    """
    __tracebackhide__ = True
    broken = [str(claim) for claim in check(path, runner=runner).claims if claim.status != "holds"]
    if broken:
        raise AssertionError("\n".join(broken))


def _check(stated: StatedClaim, runner: Runner) -> Claim:
    """Each key is a claim of its own, whose id is the key. They merge into one."""
    scope = recorded_scope(stated.code)
    try:
        parts = [
            part for check in (_parameters, _theorem, _counts, _causes, _weights) for part in check(stated, runner)
        ]
        parts = [
            *(replace(part, **scope) for part in parts),
            *rate_claim(stated, runner),
            *ratio_claims(stated, runner),
        ]
    except (InputError, DecoderError) as error:
        raise type(error)(f"claim '{stated.id}': {error}") from error
    parts = [replace(part, command=part.command if part.status == "fails" else None) for part in parts]
    status = Verification(tuple(parts)).status
    decisive = [part for part in parts if part.status == status]
    expected, observed = ({part.id: getattr(part, side) for part in parts} for side in ("expected", "observed"))
    shown = next((part for part in decisive if part.witness), decisive[0])
    return Claim(
        id=stated.id,
        code=stated.code.name,
        status=status,
        expected=expected if len(parts) > 1 else parts[0].expected,
        observed=observed if len(parts) > 1 else parts[0].observed,
        kind=", ".join(dict.fromkeys(part.kind or "exact" for part in parts)),
        detail="; ".join(part.detail or part.id for part in decisive),
        witness=shown.witness,
        p=parts[-1].p,
        max_iter=parts[-1].max_iter,
        command=shown.command,
        broken=tuple(part for part in parts if part.status == "fails"),
        **{**scope, "approximated": any(part.approximated for part in parts)},
    )


def _parameters(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    code = stated.code
    for key in ("n", "k"):
        if key in stated.expected:
            value = getattr(code, key)
            yield Claim(
                key, code.name, equality_status(stated.expected[key], value, value), stated.expected[key], value
            )
    if keys := [key for key in DISTANCES if key in stated.expected]:
        seconds = DEFAULT_TIME_LIMIT if stated.budget.time_limit is None else stated.budget.time_limit
        found = find_parameters(code.among_kept(), count=False, time_limit=seconds, runner=runner)
        for key in keys:
            expected, distance = stated.expected[key], getattr(found, key, found.by_type.get(key[-1]))
            if distance is None:
                yield Claim(key, code.name, "fails", expected, None, detail=f"{key} is undefined")
                continue
            high = _shown_by(stated, distance.witness, distance.high)
            status = equality_status(expected, distance.low, high)
            detail = f"{key} {_NOT_OF_THE_CIRCUIT}" if status == "undecided" and high != distance.high else ""
            observed = distance.value or f"{distance.low} to {distance.high}"
            kind = NO_DECODER.label((distance.low, distance.high))
            command = command_for("info", stated)
            yield Claim(key, code.name, status, expected, observed, kind, detail, distance.witness, command=command)


def _theorem(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    """A theorem whose hypothesis the code does not meet fails as a claim, since nothing else would tell the user."""
    if not (name := stated.expected.get("theorem")):
        return
    from qpcw_theory.theorems.verification import verify_statement  # It needs sympy, which is slow to import.

    found = verify_statement(
        name, stated.task, Budget(time_limit=stated.keys.get("time_limit", DEFAULT_TIME_LIMIT)), runner
    )
    shown = next(claim for claim in found.claims if claim.status == found.status)
    command = command_for("verify", stated)
    if name in REMARKS and found.status == "fails":
        weight = str(shown.expected).removeprefix("<= ")
        command = command_for("enumerate", stated, Experiment(stated.task).setting, "--max-weight", weight)
    if found.status == "not-applicable":
        shown = replace(shown, status="fails", expected="holds", observed="not applicable")
    yield replace(shown, id="theorem", detail=f"{shown.id}: {shown.detail}".rstrip(": "), command=command)


def _certified_if_cheap(
    stated: StatedClaim, run: Callable[[Task], Result], sensitive: Callable[[Result], int]
) -> Result:
    result, is_open = run(stated.task), "certify" not in stated.keys
    if is_open and spec_of(stated.task).traits.idealised and 0 < sensitive(result) <= _CERTIFIED_UNASKED:
        return run(replace(stated.task, certify=True))
    return result


def _enumerate(stated: StatedClaim, budget: Budget, runner: Runner) -> Enumeration:
    return _certified_if_cheap(
        stated,
        lambda task: count_failures(task, budget, runner, errors=stated.keys.get("errors")),
        lambda result: sum(count.rounding_sensitive for count in result.counts),
    )


def _as_implemented(stated: StatedClaim) -> bool:
    """With certify = false, the claim is about the decoder as implemented, rounding and all."""
    return stated.keys.get("certify") is False


def _shown_by(stated: StatedClaim, witness: str | None, weight: float) -> float:
    """The upper bound that a witness gives. Every error of a circuit is one of its approximated model, so lower bounds
    carry over. But the model also has sets of faults that exclude each other in the circuit.
    """
    return math.inf if stated.code.approximated and witness and not can_occur(stated.code, witness) else weight


def _counts(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    if not {"failures", "max_failures"} & set(stated.expected):
        return
    weight = stated.keys["weight"]
    result = _enumerate(stated, Budget(min_weight=weight, max_weight=weight), runner)
    (count,) = result.weights
    bounds = count.proved(as_implemented=_as_implemented(stated))
    for key, test in (("failures", equality_status), ("max_failures", at_most_status)):
        if key in stated.expected:
            expected, detail = stated.expected[key], f"{key} at weight {weight}"
            witness = next(iter(count.witnesses), None)
            claim = Claim(key, stated.code.name, test(expected, *bounds), expected, count.failures, count.kind, detail)
            yield _with_witness(claim, stated, result.setting, witness, weight)


def _causes(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    if (limit := stated.expected.get("max_decoder_failures")) is None:
        return
    weight = stated.keys["weight"]
    result = _certified_if_cheap(
        stated,
        lambda task: classify_failures([task], weight, runner, errors=stated.keys.get("errors")),
        lambda result: result.rounding_sensitive,
    )
    own, doubt = result.by_cause["decoder"], 0 if _as_implemented(stated) else result.rounding_sensitive
    guarantees = Guarantees(not result.order_dependent, result.kind == "certified")
    bounds = guarantees.proved((max(0, own - doubt), own + doubt + result.undecided + result.by_cause["unknown"]))
    witness = next((group.representative for group in result.classes if group.cause == "decoder"), None)
    kind, detail = (
        guarantees.label(bounds, own, guessed=doubt > 0),
        f"the decoder's own failures at weight {weight}",
    )
    claim = Claim("max_decoder_failures", stated.code.name, at_most_status(limit, *bounds), limit, own, kind, detail)
    yield _with_witness(claim, stated, result.setting, witness, weight)


def _weights(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    wanted = {key: stated.expected[key] for key in WEIGHTS if key in stated.expected}
    if not wanted:
        return
    reach = max(1, *wanted.values())
    result = _enumerate(stated, Budget(max_weight=reach, max_failures=1), runner)
    low, high = result.failing_weight_bounds(as_implemented=_as_implemented(stated))
    if low > result.weights[-1].weight and high == math.inf:  # Nothing fails, and the code may have no heavier error.
        low = reach + 1
    of_model, high = high, _shown_by(stated, result.witness, high)
    kind, lightest = result.guarantees.label_verdict(settled=low in (of_model, reach + 1)), result.min_failing_weight
    for key, expected in wanted.items():
        observed: int | str
        if key == "min_failing_weight":
            status, observed = equality_status(expected, low, high), f"> {reach}" if lightest is None else lightest
        elif key == "fails_up_to":
            status, observed = at_most_status(expected, low, high), f"> {reach}" if lightest is None else lightest
        else:
            status, observed = at_most_status(-expected - 1, -high, -low), reach if lightest is None else lightest - 1
        detail = f"{key} {_NOT_OF_THE_CIRCUIT}" if status == "undecided" and high != of_model else ""
        claim = Claim(key, stated.code.name, status, expected, observed, kind, detail)
        yield _with_witness(claim, stated, result.setting, result.witness, reach)


def _with_witness(
    claim: Claim, stated: StatedClaim, setting: Setting, witness: str | None, weight: int | None
) -> Claim:
    """A claim that fails for want of a failure has no witness, and its command counts again."""
    errors = ["--errors", stated.keys["errors"]] if "errors" in stated.keys else []
    command = (
        explain_command(stated, setting, witness)
        if witness
        else command_for("enumerate", stated, setting, *errors, "--max-weight", str(weight))
    )
    return replace(claim, witness=witness, command=command).under(setting)
