"""Stim detector error models to decoding problems, and back."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import compress, pairwise
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from decoders.core.arrays import Flags, Integers
from decoders.core.errors import InputError, LimitError, import_extra
from decoders.core.problem import SMALLEST_PRIOR, DecodingProblem, DeferredText
from decoders.core.stim_text import exact_text

MAX_FAULTS = 1_000_000
MAX_LISTED_ERRORS = 2_000_000
"""Before equal ones are merged. The model of a circuit with loops lists some errors twice."""
MAX_UNROLLED_TARGETS = 30_000_000
MAX_MERGED = 100_000
MAX_DETECTORS = 2_000_000
_OBSERVABLE, _END = -1, -2

Prior: TypeAlias = float | Fraction
Merge: TypeAlias = Callable[[Sequence[Prior]], Prior]


class PriorError(InputError):
    """A fault that is certain, or too unlikely for doubles. `effect` is what it flips."""

    effect = ""


def _prior_error(effect: str, prior: float) -> PriorError:
    remedy = "Write a flip that always happens as a gate, such as X." if prior >= 1 else "Leave it out."
    error = PriorError(
        f"the error that flips {effect} has the probability {prior:g}, and priors must be at least "
        f"{SMALLEST_PRIOR} and below 1. {remedy}"
    )
    error.effect = effect
    return error


def require_unrollable(program: Any) -> None:
    """Refuse a circuit or model whose `repeat` blocks are too long, without unrolling them."""

    def size(block: Any, repeated: bool) -> int:
        return sum(
            item.repeat_count * (1 + size(item.body_copy(), True))
            if hasattr(item, "repeat_count")
            else 1 + (len(item.targets_copy()) if repeated else 0)
            for item in block
        )

    if (unrolled := size(program, False)) > MAX_UNROLLED_TARGETS:
        raise LimitError(
            f"with its repeat blocks unrolled this has {unrolled:,} instructions and targets; the limit is "
            f"{MAX_UNROLLED_TARGETS:,}, and {MAX_FAULTS:,} faults. Use fewer rounds."
        )


def _require_small(model: Any) -> None:
    if model.num_errors > MAX_LISTED_ERRORS:
        raise LimitError(
            f"the error model lists {model.num_errors:,} errors; the limit is {MAX_LISTED_ERRORS:,}, and "
            f"{MAX_FAULTS:,} distinct faults. Use fewer rounds."
        )
    require_unrollable(model)
    if model.num_detectors + model.num_observables > MAX_DETECTORS:
        raise LimitError(
            f"the error model numbers {model.num_detectors:,} detectors and {model.num_observables:,} observables; "
            f"the limit is {MAX_DETECTORS:,} in all."
        )


def _listed_errors(model: Any) -> tuple[Any, list[float]]:
    """A CSC column for each error, with observables below the detectors, and the errors' probabilities.

    It reads the text that Stim writes for the flat, untagged model, which is ten times quicker than its objects.
    """
    return _as_columns(_error_lines(model), model)


def _error_lines(model: Any) -> list[tuple[str, str]]:
    """The probability and the targets of each."""
    return re.findall(r"error\(([^)]*)\)(.*)", exact_text(model.flattened().without_tags()))


def _as_columns(lines: list[tuple[str, str]], model: Any) -> tuple[Any, list[float]]:
    probabilities = list(map(cache(float), map(itemgetter(0), lines)))
    targets = f" {_END}".join([*map(itemgetter(1), lines), ""])
    numbers = np.fromstring(
        targets.replace("^", "").replace("D", "").replace("L", f"{_OBSERVABLE} "), np.int32, sep=" "
    )
    numbers[1:][numbers[:-1] == _OBSERVABLE] += model.num_detectors
    is_row = numbers >= 0
    starts = np.concatenate([[0], np.cumsum(is_row)[numbers == _END]])
    shape = model.num_detectors + model.num_observables, len(lines)
    matrix = scipy.sparse.csc_matrix((np.ones(starts[-1], np.uint8), numbers[is_row], starts), shape)
    matrix.sum_duplicates()
    matrix.data &= 1  # The parts of a ^ are XORed together.
    matrix.eliminate_zeros()
    return matrix, probabilities


def parts_of_errors(problem: DecodingProblem) -> tuple[DecodingProblem, Flags] | None:
    """The distinct parts of the model's errors, and which of them stand beside a ^. None if it has no ^.

    A part has the prior of the likeliest error that holds it.
    """
    if "^" not in (problem.model_text or ""):
        return None
    model, lines, beside = model_from_problem(problem), [], []
    for probability, targets in _error_lines(model):
        parts = targets.split("^")
        lines += [(probability, part) for part in parts]
        beside += [len(parts) > 1] * len(parts)
    matrix, priors, images = merge_columns(*_as_columns(lines, model), max)
    checks, observables = matrix[: model.num_detectors], matrix[model.num_detectors :]
    is_beside = np.isin(np.arange(len(priors)), images[np.array(beside, np.bool_)])
    return DecodingProblem(checks, np.clip(np.array(priors), SMALLEST_PRIOR, 0.5), observables), is_beside


def require_edges(problem: DecodingProblem) -> None:
    """For a matching decoder. PyMatching drops, without a word, whatever flips more than two detectors."""
    degrees = problem.sparse_checks.degrees
    if problem.model_text is None:
        for column in np.flatnonzero(degrees > 2)[:1]:
            raise InputError(
                f"matching needs at most two checks a column, but column {column} has {degrees[column]}. "
                "Try 'ldpc-osd'."
            )
        return
    if ignored := errors_beyond_edges(problem):
        cause = "Stim cannot decompose this circuit" if problem.from_circuit else "this model does not decompose them"
        remedy = "Use" if problem.from_circuit else "Give the whole circuit or a decomposed model, or use"
        raise InputError(
            f"matching would ignore {ignored:,} errors that flip more than two detectors, as {cause} into edges. "
            f"{remedy} a decoder that takes any error, such as 'bp-osd' or 'relay'."
        )


def errors_beyond_edges(problem: DecodingProblem) -> int:
    """The errors of its model that have a part with more than two detectors."""
    return sum(
        any(part.count("D") > 2 for part in targets.split("^"))
        for probability, targets in _error_lines(model_from_problem(problem))
        if probability != "0"
    )


def merged_prior(probabilities: Sequence[Prior]) -> Prior:
    """The exact chance that an odd number of independent errors occur, which no order of them changes."""
    return probabilities[0] if len(probabilities) == 1 else _odd_chance(frozenset(Counter(probabilities).items()))


def merge_columns(
    matrix: Any, priors: Sequence[Prior], merge: Merge = merged_prior
) -> tuple[Any, list[Prior], Integers]:
    """One column for each distinct one of a CSC matrix, in order of first appearance.

    Returns those, their priors, and the new number of each old column. That is -1 for a column that
    flips nothing or never occurs.
    """
    matrix.sort_indices()
    rows, ends = matrix.indices.astype(np.int32).tobytes(), (4 * matrix.indptr.astype(np.int64)).tolist()
    numbers: dict[bytes, int] = {}
    images = np.array(
        [
            numbers.setdefault(rows[start:stop], len(numbers)) if stop > start and prior else -1
            for (start, stop), prior in zip(pairwise(ends), priors, strict=True)
        ],
        np.int64,
    )
    if len(numbers) > MAX_FAULTS:
        raise LimitError(f"the error model has {len(numbers):,} faults; the limit is {MAX_FAULTS:,}. Use fewer rounds.")
    order = np.argsort(images, kind="stable")
    edges, ordered = np.searchsorted(images[order], np.arange(len(numbers) + 1)), [priors[at] for at in order.tolist()]
    merged, known = [ordered[start] for start in edges[:-1].tolist()], dict[tuple[float, ...], Prior]()
    occurs, several = np.append(np.ones(len(merged), np.bool_), False), np.flatnonzero(np.diff(edges) > 1)
    for column, start, stop in zip(several.tolist(), edges[several].tolist(), edges[several + 1].tolist(), strict=True):
        # The rounds of a circuit repeat their groups. A Fraction is slow to hash, and is shared among equal groups.
        key = tuple([prior if type(prior) is float else id(prior) for prior in ordered[start:stop]])
        if key not in known:
            known[key] = merge(ordered[start:stop])
        merged[column] = known[key]
        if not merged[column]:  # Two certain errors cancel.
            occurs[column] = False
    renumbered = np.where(occurs, np.cumsum(occurs) - 1, -1)
    return matrix[:, order[edges[:-1]][occurs[:-1]]], list(compress(merged, occurs.tolist())), renumbered[images]


@lru_cache(maxsize=4096)
def _odd_chance(counts: frozenset[tuple[Prior, int]]) -> Fraction:
    if sum(count for _, count in counts) > MAX_MERGED:
        raise LimitError(f"more errors than the limit of {MAX_MERGED:,} flip the same detectors and observables.")
    exact = ((prior if isinstance(prior, Fraction) else Fraction(repr(prior)), count) for prior, count in counts)
    return (1 - math.prod(((1 - 2 * prior) ** count for prior, count in exact), start=Fraction(1))) / 2


def problem_from_model(model: Any, *, text: DeferredText | None = None, merge: Merge = merged_prior) -> DecodingProblem:
    """One column for each distinct error. External decoders get `text`, if given, in place of the model's own."""
    _require_small(model)
    matrix, priors, _ = merge_columns(*_listed_errors(model), merge)
    detectors, doubles = model.num_detectors, np.array(priors, np.float64)
    for column in np.flatnonzero((doubles < SMALLEST_PRIOR) | (doubles >= 1))[:1]:
        rows = matrix[:, [column]].indices.tolist()
        effect = " ".join(f"D{row}" if row < detectors else f"L{row - detectors}" for row in rows)
        raise _prior_error(effect, float(doubles[column]))
    return DecodingProblem(matrix[:detectors], priors, matrix[detectors:], model_text=text or exact_text(model))


def model_from_problem(problem: DecodingProblem) -> Any:
    """The model that the problem came from, or else one with an error for each column."""
    stim = import_extra("stim", "peers")
    if problem.model_text is not None:
        return stim.DetectorErrorModel(problem.model_text)
    lines = [f"detector D{check}" for check in range(problem.num_checks)]
    lines += [f"logical_observable L{index}" for index in range(problem.num_observables)]
    lines += [
        f"error({prior!r}) {flipped_by(problem, [column])}" for column, prior in enumerate(problem.priors.tolist())
    ]
    return stim.DetectorErrorModel("\n".join(lines))


def flipped_by(problem: DecodingProblem, columns: Sequence[int], detector_names: Integers | None = None) -> str:
    """Such as "D0 D4 L1"."""
    detectors = problem.sparse_checks.sum_of(columns)
    names = detectors if detector_names is None else detector_names[detectors].tolist()
    return " ".join(
        [*(f"D{name}" for name in names), *(f"L{row}" for row in problem.sparse_observables.sum_of(columns))]
    )
