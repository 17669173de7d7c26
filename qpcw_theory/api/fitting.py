"""A run of several codes, and the fit to its points."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from qpcw_theory.formats.experiments import distance_of
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.estimation import Estimate
from qpcw_theory.rates.fits import NoFitError, fit_points, require_fit
from qpcw_theory.rates.simulation import Simulation

Result = TypeVar("Result", Simulation, Estimate)


def fitted(
    name: str | None, groups: Sequence[Sequence[Task]], run: Callable[[Sequence[Sequence[Task]]], Result]
) -> Result:
    """Points that share a seed share their luck, which a fit would take for evidence. So each has its own."""
    if name is None:
        return run(groups)
    distances = {
        code: distance_of(code.built_from or code, "--fit") for code in dict.fromkeys(g[0].code for g in groups)
    }
    require_fit(name, groups, sizes := [distances[group[0].code] for group in groups])
    result = run([[replace(task, seed=task.seed * len(groups) + at)] for at, (task,) in enumerate(groups)])
    try:
        return replace(result, fit=fit_points(name, result.points, sizes))
    except NoFitError as error:
        return replace(result, no_fit=str(error))
