"""Stim detector error models to decoding problems, and back."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from decoders.core.errors import LimitError, import_extra
from decoders.core.problem import DecodingProblem, DeferredText
from decoders.core.sparse import from_columns

MAX_FAULTS = 50_000
MAX_UNROLLED_TARGETS = 2_000_000
MAX_MERGED = 100_000
MAX_DETECTORS = 2_000_000


def require_unrollable(program: Any) -> None:
    """Refuse a circuit or model whose `repeat` blocks are too long, without unrolling them."""

    def size(block: Any) -> int:
        return sum(
            item.repeat_count * (1 + size(item.body_copy()))
            if hasattr(item, "repeat_count")
            else 1 + len(item.targets_copy())
            for item in block
        )

    if (unrolled := size(program)) > MAX_UNROLLED_TARGETS:
        raise LimitError(
            f"with its repeat blocks unrolled this has {unrolled:,} instructions and targets; the limit is "
            f"{MAX_UNROLLED_TARGETS:,}, and {MAX_FAULTS:,} faults. Use fewer rounds."
        )


def listed_errors(model: Any) -> dict[frozenset[int], list[float]]:
    """The probabilities of a model's errors, by the rows that they flip, in order of first appearance.

    Observables follow the detectors. The parts of a `^` are XORed together. Errors of probability 0,
    and errors that flip nothing, are left out.
    """
    require_unrollable(model)
    faults: dict[frozenset[int], list[float]] = {}
    detectors = model.num_detectors
    if detectors + model.num_observables > MAX_DETECTORS:
        raise LimitError(
            f"the error model numbers {detectors:,} detectors and {model.num_observables:,} observables; "
            f"the limit is {MAX_DETECTORS:,} in all."
        )
    for instruction in model.flattened():
        if instruction.type != "error":
            continue
        rows: set[int] = set()
        for target in instruction.targets_copy():
            if not target.is_separator():
                rows ^= {target.val + (detectors if target.is_logical_observable_id() else 0)}
        if rows and (probability := instruction.args_copy()[0]):
            faults.setdefault(frozenset(rows), []).append(probability)
        if len(faults) > MAX_FAULTS:
            raise LimitError(f"the error model has more faults than the limit of {MAX_FAULTS:,}. Use fewer rounds.")
    return faults


def merged_prior(probabilities: Sequence[float]) -> float | Fraction:
    """The exact chance that an odd number of independent errors occur, which no order of them changes."""
    return probabilities[0] if len(probabilities) == 1 else _odd_chance(tuple(sorted(Counter(probabilities).items())))


@lru_cache(maxsize=4096)
def _odd_chance(counts: tuple[tuple[float, int], ...]) -> Fraction:
    if sum(count for _, count in counts) > MAX_MERGED:
        raise LimitError(f"more errors than the limit of {MAX_MERGED:,} flip the same detectors and observables.")
    bias = math.prod(((1 - 2 * Fraction(repr(value))) ** count for value, count in counts), start=Fraction(1))
    return (1 - bias) / 2


def problem_from_model(
    model: Any, *, text: DeferredText | None = None, merge: Callable[[Sequence[float]], float | Fraction] = merged_prior
) -> DecodingProblem:
    """One column for each distinct error of `listed_errors`. Outside decoders get `text`, if given, for the model's."""
    faults = {rows: prior for rows, chances in listed_errors(model).items() if (prior := merge(chances))}
    detectors = model.num_detectors
    matrix = from_columns(faults, detectors + model.num_observables).scipy()
    return DecodingProblem(matrix[:detectors], list(faults.values()), matrix[detectors:], model_text=text or str(model))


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


def flipped_by(problem: DecodingProblem, columns: Sequence[int]) -> str:
    """Such as "D0 D4 L1"."""
    sides = ("D", problem.sparse_checks), ("L", problem.sparse_observables)
    return " ".join(f"{prefix}{row}" for prefix, matrix in sides for row in matrix.sum_of(columns))
