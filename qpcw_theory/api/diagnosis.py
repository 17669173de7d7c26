"""The public functions that look into a decoder's failures."""

import math
import os
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from decoders.core.arrays import as_bits
from decoders.core.errors import InputError
from decoders.specs import DecoderLike
from qpcw_theory.api.arguments import TaskLike, budget_of, task_of
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code
from qpcw_theory.diagnosis.explanation import Explanation, explain_error
from qpcw_theory.diagnosis.failure_classes import Failures, classify_failures
from qpcw_theory.diagnosis.hunting import Hunt, hunt_failure
from qpcw_theory.judging.budget import Budget
from qpcw_theory.running.runner import Runner


def failures(
    code: TaskLike,
    decoder: DecoderLike | None = None,
    *,
    weight: int,
    errors: str | None = None,
    against: DecoderLike | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    p: float | None = None,
    criterion: str | None = None,
    certify: bool = False,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    runner: Runner | None = None,
) -> Failures:
    """Every error of one weight that a decoder fails on, grouped by the code's symmetry, with each group's cause.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        weight: the weight of the errors.
        errors: "pauli" (the default), "binary", "x" or "z". A model has only its faults.
        against: a second decoder, judged by the first's criterion.
        out: a .npy, .b8, .01 or .hits file for the first decoder's failing errors: a row of n bits each for "x", "z" or
            faults, and otherwise [x | z].
        force: let `out` replace a file that qpcw did not write.
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        certify: judge `spa` or `min-sum` in exact arithmetic.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        runner: how the work runs; on all cores by default.

    Returns:
        The count, its split by cause, and the classes, largest first.

    >>> [(group.size, group.cause) for group in failures("toric:6", "spa", weight=2, errors="x").classes]
    [(144, 'symmetric'), (72, 'symmetric')]
    """
    task = task_of(
        code,
        decoder=decoder,
        certify=certify,
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    ).at(p=p)
    tasks = [task] if against is None else [task, replace(task, decoder=against)]
    return classify_failures(tasks, weight, runner or Runner(), errors=errors, out=out, force=force)


def hunt(
    code: TaskLike,
    decoder: DecoderLike | None = None,
    *,
    errors: str | None = None,
    time_limit: float | None = None,
    p: float | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    budget: Budget | None = None,
    runner: Runner | None = None,
) -> Hunt:
    """Bound a decoder's least failing weight. Ctrl-C returns the best so far.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        errors: "pauli" (the default), "binary", "x" or "z". A model has only its faults.
        time_limit: seconds for the whole hunt; 60 by default.
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        budget: a `Budget`, in place of the keywords of the same names.
        runner: how the work runs; on all cores by default.

    Returns:
        Proved bounds, with a witness of the upper one.

    >>> hunt("toric:5", "lp-pcwd", errors="x").min_failing_weight_bounds
    (3, 3)
    """
    if (budget := budget_of(budget, time_limit=time_limit)).time_limit == math.inf:
        raise InputError("the time limit must be 0 or more seconds, and finite, but it is inf.")
    task = task_of(
        code,
        decoder=decoder,
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    ).at(p=p)
    return hunt_failure(task, budget, runner or Runner(), errors=errors)


def explain(
    code: TaskLike,
    error: str | ArrayLike,
    decoder: DecoderLike | None = None,
    *,
    p: float | None = None,
    scale: float | None = None,
    criterion: str | None = None,
    certify: bool = False,
    trace: bool = False,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
) -> Explanation:
    """Decode one error, and show what the decoder did.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        error: text such as "X0 Y5", as any command prints a witness. Or bits: [x | z] for a code, and one for each
            fault of a model.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        scale: for an error model: a factor on its priors.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        certify: take the outcome from exact arithmetic. The other fields stay those of doubles.
        trace: give the beliefs of every iteration too.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.

    Returns:
        The outcome, the correction, the last beliefs and, for a circuit, each fault's place.

    >>> result = explain("toric:5", "X0 X5")
    >>> result.outcome, result.iterations, result.certificate is not None
    ('unconverged', 100, True)
    """
    task = task_of(
        code,
        decoder=decoder,
        certify=certify,
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    )
    return explain_error(task.at(p=p, scale=scale), _as_text(task.code, error), trace=trace)


def _as_text(code: Code, error: str | ArrayLike) -> str:
    if isinstance(error, str):
        return error
    if np.shape(error) != (code.length,):
        raise InputError(
            f'the error must be text, such as "X3 Y7" or "F0 F5", or {code.length} bits: [x | z] for a code, and one '
            f"for each fault of a model. But it has the shape {np.shape(error)}."
        )
    return code.format_error(np.flatnonzero(as_bits([error], "the error")).tolist())
