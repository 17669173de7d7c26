"""Stim detector error models to decoding problems, and back."""

from typing import Any

import numpy as np

from decoders.arrays import require_matrix_size
from decoders.errors import LimitError, import_extra
from decoders.problem import DecodingProblem

MAX_FAULTS = 50_000
MAX_UNROLLED_TARGETS = 2_000_000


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


def problem_from_model(model: Any) -> DecodingProblem:
    """One column a fault, in order of first appearance.

    The parts of a `^` are XORed together and equal columns merged. Errors of probability 0, and
    errors that flip nothing, are left out.
    """
    require_unrollable(model)
    faults: dict[frozenset[int], float] = {}
    detectors = model.num_detectors
    for instruction in model.flattened():
        if instruction.type != "error":
            continue
        rows: set[int] = set()
        for target in instruction.targets_copy():
            if not target.is_separator():
                rows ^= {target.val + (detectors if target.is_logical_observable_id() else 0)}
        new, old = instruction.args_copy()[0], faults.get(frozenset(rows), 0.0)
        if rows and new:
            faults[frozenset(rows)] = new * (1 - old) + old * (1 - new)
        if len(faults) > MAX_FAULTS:
            raise LimitError(f"the error model has more faults than the limit of {MAX_FAULTS:,}. Use fewer rounds.")
    require_matrix_size("the error model", detectors + model.num_observables, len(faults))
    matrix = np.zeros((detectors + model.num_observables, len(faults)), np.uint8)
    for column, flipped in enumerate(faults):
        matrix[list(flipped), column] = 1
    return DecodingProblem(matrix[:detectors], list(faults.values()), matrix[detectors:], model_text=str(model))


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
