"""`qpcw check`: a user's own claims, for CI."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from decoders.core.errors import DecoderError, InputError
from qpcw_theory.claims.claims_file import WEIGHTS, StatedClaim, read_claims
from qpcw_theory.claims.verdicts import Claim, Status, Verification, equality_status
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.diagnosis.failure_classes import failures
from qpcw_theory.distance.parameters import find_parameters
from qpcw_theory.enumeration.failures import Enumeration, enumerate_failures
from qpcw_theory.judging.labels import NO_DECODER, Grounds
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.estimation import estimate

_CERTIFIED_UNASKED = 20_000
"""The most rounding-sensitive verdicts for which a claim that does not say is certified anyway."""
_RATE_PRECISION, _RATE_SECONDS = 0.25, 600.0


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
    stated = read_claims(Path(path))
    with runner or Runner() as runner:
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
    try:
        parts = [
            *_parameters(stated, runner),
            *_counts(stated, runner),
            *_causes(stated, runner),
            *_weights(stated, runner),
            *_rate(stated, runner),
        ]
    except (InputError, DecoderError) as error:
        raise type(error)(f"claim '{stated.id}': {error}") from error
    status = Verification(tuple(parts)).status
    decisive = [part for part in parts if part.status == status]
    expected, observed = ({part.id: getattr(part, side) for part in parts} for side in ("expected", "observed"))
    return Claim(
        id=stated.id,
        code=stated.code.name,
        status=status,
        expected=expected if len(parts) > 1 else parts[0].expected,
        observed=observed if len(parts) > 1 else parts[0].observed,
        kind=", ".join(dict.fromkeys(part.kind or "exact" for part in parts)),
        detail="; ".join(part.detail or part.id for part in decisive),
        witness=next((part.witness for part in decisive if part.witness), None),
        p=parts[-1].p,
        max_iter=parts[-1].max_iter,
        approximated=stated.code.approximated,
        postselected=parts[-1].postselected,
    )


def _parameters(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    code = stated.code
    for key in ("n", "k"):
        if key in stated.expected:
            value = getattr(code, key)
            yield Claim(
                key, code.name, equality_status(stated.expected[key], value, value), stated.expected[key], value
            )
    if keys := [key for key in ("d", "d_N") if key in stated.expected]:
        seconds = DEFAULT_TIME_LIMIT if stated.time_limit is None else stated.time_limit
        found = find_parameters(code, count=False, time_limit=seconds, runner=runner)
        for key in keys:
            expected, distance = stated.expected[key], getattr(found, key)
            if distance is None:
                yield Claim(key, code.name, "fails", expected, None, detail=f"{key} is undefined")
                continue
            status = equality_status(expected, distance.low, distance.high)
            observed = distance.value or f"{distance.low} to {distance.high}"
            kind = NO_DECODER.label((distance.low, distance.high))
            yield Claim(key, code.name, status, expected, observed, kind, witness=distance.witness)


def _worth_certifying(stated: StatedClaim, sensitive: int) -> bool:
    return stated.decoder.traits.idealised and "certify" not in stated.options and 0 < sensitive <= _CERTIFIED_UNASKED


def _enumerate(stated: StatedClaim, runner: Runner, **how_far: Any) -> Enumeration:
    result = enumerate_failures(stated.code, stated.decoder, runner=runner, **stated.options, **how_far)
    if _worth_certifying(stated, sum(count.rounding_sensitive for count in result.counts)):
        return enumerate_failures(stated.code, stated.decoder, runner=runner, certify=True, **stated.options, **how_far)
    return result


def _as_implemented(stated: StatedClaim) -> bool:
    """With certify = false, the claim is about the decoder as implemented, rounding and all."""
    return stated.options.get("certify") is False


def _at_most(limit: float, low: float, high: float) -> Status:
    return "holds" if high <= limit else "fails" if low > limit else "undecided"


def _counts(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    if not {"failures", "max_failures"} & set(stated.expected):
        return
    result = _enumerate(stated, runner, min_weight=stated.weight, max_weight=stated.weight)
    (count,) = result.weights
    bounds = count.proved(as_implemented=_as_implemented(stated))
    for key, test in (("failures", equality_status), ("max_failures", _at_most)):
        if key in stated.expected:
            expected, detail = stated.expected[key], f"{key} at weight {stated.weight}"
            witness = next(iter(count.witnesses), None)
            yield Claim(
                key, stated.code.name, test(expected, *bounds), expected, count.failures, count.kind, detail, witness
            ).under(result.setting)


def _causes(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    if stated.weight is None or (limit := stated.expected.get("max_decoder_failures")) is None:
        return
    result = failures(stated.code, stated.decoder, weight=stated.weight, runner=runner, **stated.options)
    if _worth_certifying(stated, result.rounding_sensitive):
        result = failures(
            stated.code, stated.decoder, weight=stated.weight, runner=runner, certify=True, **stated.options
        )
    own, doubt = result.by_cause["decoder"], 0 if _as_implemented(stated) else result.rounding_sensitive
    grounds = Grounds(not result.order_dependent, result.kind == "certified")
    bounds = grounds.proved((max(0, own - doubt), own + doubt + result.undecided + result.by_cause["unknown"]))
    witness = next((group.representative for group in result.classes if group.cause == "decoder"), None)
    kind, detail = (
        grounds.label(bounds, own, guessed=doubt > 0),
        f"the decoder's own failures at weight {stated.weight}",
    )
    claim = Claim("max_decoder_failures", stated.code.name, _at_most(limit, *bounds), limit, own, kind, detail, witness)
    yield claim.under(result.setting)


def _weights(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    wanted = {key: stated.expected[key] for key in WEIGHTS if key in stated.expected}
    if not wanted:
        return
    reach = max(1, *wanted.values())
    result = _enumerate(stated, runner, max_weight=reach, first_failure=True)
    low, high = result.failing_weight_bounds(as_implemented=_as_implemented(stated))
    if low > result.weights[-1].weight and high == math.inf:  # Nothing fails, and the code may have no heavier error.
        low = reach + 1
    kind, lightest = result.grounds.label_verdict(settled=low in (high, reach + 1)), result.min_failing_weight
    for key, expected in wanted.items():
        observed: int | str
        if key == "min_failing_weight":
            status, observed = equality_status(expected, low, high), f"> {reach}" if lightest is None else lightest
        else:
            status, observed = _at_most(-expected - 1, -high, -low), reach if lightest is None else lightest - 1
        yield Claim(key, stated.code.name, status, expected, observed, kind, witness=result.witness).under(
            result.setting
        )


def _rate(stated: StatedClaim, runner: Runner) -> Iterator[Claim]:
    """The rigorous bounds decide it if they can, and otherwise a confirmed interval."""
    if (limit := stated.expected.get("max_wer")) is None:
        return
    seconds = _RATE_SECONDS if stated.time_limit is None else stated.time_limit
    options: dict[str, Any] = {"precision": _RATE_PRECISION, **stated.options, **stated.rate_options}
    result = estimate(stated.code, stated.decoder, time_limit=seconds, runner=runner, **options)
    if result.interrupted:
        raise KeyboardInterrupt
    (point,) = result.points
    status = _at_most(limit, point.bound_low, point.bound_high)
    if status != "undecided":
        observed, kind = (point.bound_high, "upper bound") if status == "holds" else (point.bound_low, "lower bound")
        detail = "the word error rate, by counting"
    else:
        observed, kind = point.wer, point.kind
        detail = f"the word error rate, {point.wer_low:.3g} to {point.wer_high:.3g} with 95% confidence"
        if point.confirmed:
            status = _at_most(limit, point.wer_low, point.wer_high)
        else:
            detail = f"the word error rate is not confirmed: {point.why}"
    witness = point.witness if status == "fails" else None
    yield Claim("max_wer", stated.code.name, status, limit, observed, kind, detail, witness).under(point.setting)
