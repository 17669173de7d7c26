"""Stim detector error models to decoding problems, and back."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from decoders.arrays import require_matrix_size
from decoders.errors import LimitError, import_extra
from decoders.problem import DecodingProblem

MAX_FAULTS = 50_000
MAX_UNROLLED_TARGETS = 2_000_000
MAX_MERGED = 100_000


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
    model: Any, *, decomposed: Any = None, merge: Callable[[Sequence[float]], float | Fraction] = merged_prior
) -> DecodingProblem:
    """One column for each distinct error of `listed_errors`. Outside decoders get `decomposed`, if given."""
    faults = {rows: prior for rows, chances in listed_errors(model).items() if (prior := merge(chances))}
    detectors = model.num_detectors
    require_matrix_size("the error model", detectors + model.num_observables, len(faults))
    matrix = np.zeros((detectors + model.num_observables, len(faults)), np.uint8)
    for column, flipped in enumerate(faults):
        matrix[list(flipped), column] = 1
    text = str(model if decomposed is None else decomposed)
    return DecodingProblem(matrix[:detectors], list(faults.values()), matrix[detectors:], model_text=text)


def model_from_problem(problem: DecodingProblem) -> Any:
    """The model that the problem came from, or else one with an error for each column."""
    stim = import_extra("stim", "peers")
    if problem.model_text is not None:
        return stim.DetectorErrorModel(problem.model_text)
    lines = [f"detector D{check}" for check in range(problem.num_checks)]
    lines += [f"logical_observable L{index}" for index in range(len(problem.observables))]
    for prior, checks, observables in zip(
        problem.priors.tolist(), problem.checks.T, problem.observables.T, strict=True
    ):
        targets = [f"D{row}" for row in np.flatnonzero(checks)] + [f"L{row}" for row in np.flatnonzero(observables)]
        lines.append(f"error({prior!r}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))
