"""A short search for the first weight that fails, to stand beside a rate that does not tell it."""

import math
import time
from contextlib import suppress

from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.running.runner import OutOfTimeError, Runner

_MOST_DECODES, _MOST_NANOSECONDS = 200_000, 5e9


def lightest_failures(experiment: Experiment, deadline: float, runner: Runner) -> Enumeration | None:
    """None if the time runs out."""
    if time.monotonic() > deadline:
        return None
    affordable = math.inf
    if experiment.spec.traits.optimal:
        with experiment:
            affordable = _MOST_NANOSECONDS / (experiment.nanoseconds or 1)
    budget = Budget(max_failures=1, max_decodes=int(min(_MOST_DECODES, affordable)))
    with suppress(OutOfTimeError), runner.until(deadline):
        return count_failures(experiment.task, budget, runner)
    return None
