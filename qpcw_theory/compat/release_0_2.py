"""qpcw 0.2 gave a failure its cause by taking one of some nearly equal priors for all of them."""

import numpy as np

from qpcw_theory.diagnosis.class_census import ClassCensus
from qpcw_theory.running.task import Record, Task


def upgraded(task: Task, record: Record) -> Record:
    """Its records lack the key "rivals". Their verdicts stand, and their causes are found again."""
    if not isinstance(task, ClassCensus) or task.is_even or "rivals" in record:
        return record
    return record | {"orbits": [[*orbit[:3], *task.causes(np.array(orbit[0]))] for orbit in record["orbits"]]}
