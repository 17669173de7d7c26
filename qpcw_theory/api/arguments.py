"""From the keywords of a public function to tasks and a budget."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from decoders.core.errors import InputError
from qpcw_theory.formats.loading import CodeLike, is_row, named_apart
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.task import Task

Levels: TypeAlias = ArrayLike | Sequence[float | None] | None
"""One level of noise, or several."""
TaskLike: TypeAlias = Task | CodeLike


def as_list(values: Any, name: str) -> list[Any]:
    """A list or tuple as it is, and one value as a list of one."""
    is_array = getattr(values, "ndim", None) == 1
    listed = list(values) if isinstance(values, list | tuple) or is_array else [values]
    if not listed:
        raise InputError(f"give at least one {name}.")
    return listed


def task_of(code: TaskLike, **keywords: Any) -> Task:
    """The keywords that are given replace what a task says."""
    given = {key: value for key, value in keywords.items() if value is not None and value is not False}
    return replace(code, **given) if isinstance(code, Task) else Task(code, **given)


def as_codes(codes: Any) -> list[Any]:
    """A list of Pauli strings, or of a matrix's rows, is one code."""
    listed = as_list(codes, "code")
    return [codes] if is_row(listed[0]) else listed


def tasks_of(codes: Sequence[TaskLike], **keywords: Any) -> list[Task]:
    """With names that tell their codes apart."""
    tasks = [task_of(code, **keywords) for code in codes]
    return [replace(task, code=code) for task, code in zip(tasks, named_apart([t.code for t in tasks]), strict=True)]


def groups_of(tasks: Sequence[Task], decoders: Any, p: Levels, scale: Levels) -> list[list[Task]]:
    """For each task and level of noise, one with each decoder."""
    levels = [(rate, factor) for factor in as_list(scale, "scale") for rate in as_list(p, "value of p")]
    noisy = [task.at(p=rate, scale=factor) for task in tasks for rate, factor in levels]
    return [[task_of(task, decoder=decoder) for decoder in as_list(decoders, "decoder")] for task in noisy]


def budget_of(budget: Budget | None, *also: str, **keywords: Any) -> Budget:
    """The keywords that are given replace what a budget says. They, and `also`, name all that the function heeds."""
    budget = replace(budget or Budget(), **{key: value for key, value in keywords.items() if value is not None})
    if unused := [name for name in budget.given if name not in (*also, *keywords)]:
        raise InputError(f"this function has no use for a budget's {unused[0]}. It heeds: {', '.join(keywords)}.")
    return budget
