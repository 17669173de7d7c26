"""qpcw 0.3 gave sinter decoders a partly decomposed model of a circuit that Stim cannot decompose in full."""

from qpcw_theory.compat.release_0_1 import EarlierTask
from qpcw_theory.running.task import Task


def earlier_task(task: Task) -> EarlierTask | None:
    identity = dict(task.identity)
    if not identity.pop("undecomposed", False):
        return None
    why = f"the work of '{identity['decoder'][0]}' is from a qpcw that gave it a partly decomposed model"
    return EarlierTask(identity, why)
