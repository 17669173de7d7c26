"""Work and witnesses that earlier releases stored. Each release has a module."""

from collections.abc import Collection

from decoders.core.arrays import Bits
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.compat import release_0_1, release_0_2, release_0_3
from qpcw_theory.running.task import Record, Task, task_key


def why_outdated(task: Task, keys: Collection[str]) -> str | None:
    """If one of a resume file's keys holds this task's work from before a correction: a sentence on what was wrong."""
    earlier = (release.earlier_task(task) for release in (release_0_3, release_0_1))
    return next((old.why for old in earlier if old and task_key(old.identity) in keys), None)


def upgraded(task: Task, record: Record) -> Record:
    """A stored record as the task would write it today."""
    return release_0_2.upgraded(task, record)


def reread_witness(model: ErrorModel, text: str) -> Bits | None:
    """The faults of a witness that does not fit today's numbering, if it fits an earlier one."""
    return release_0_1.reread_witness(model, text)
