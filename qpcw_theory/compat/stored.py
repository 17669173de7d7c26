"""Work and witnesses that earlier releases stored. Each release has a module."""

from collections.abc import Collection

from decoders.core.arrays import Bits
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.compat import release_0_1, release_0_2
from qpcw_theory.running.task import Record, Task, task_key


def why_outdated(task: Task, keys: Collection[str]) -> str | None:
    """If one of a resume file's keys holds this task's work from before a correction: a sentence on what was wrong."""
    earlier = release_0_1.earlier_task(task)
    return earlier.why if earlier and task_key(earlier.identity) in keys else None


def upgraded(task: Task, record: Record) -> Record:
    """A stored record as the task would write it today."""
    return release_0_2.upgraded(task, record)


def reread_witness(model: ErrorModel, text: str) -> Bits | None:
    """The faults of a witness that does not fit today's numbering, if it fits an earlier one."""
    return release_0_1.reread_witness(model, text)
