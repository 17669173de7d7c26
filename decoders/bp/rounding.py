"""How far a kernel's beliefs can be from those of exact arithmetic. docs/proofs.md derives this."""

import numpy as np

from decoders.bp.spa_variables import TIE
from decoders.bp.tanner_graph import TannerGraph, has_lone_check, largest_degree
from decoders.core.arrays import Floats

ROUNDING = 2.0**-52
"""Twice the unit roundoff: it bounds |ln(1 + delta)| for one operation, with room for the bound's own rounding."""


def accumulated(step: float, growth: float, max_iter: int) -> Floats:
    """E(1), E(2), ..., where E(1) = step and E(t + 1) = growth * E(t) + step. It may reach infinity."""
    with np.errstate(over="ignore"):
        return np.asarray(step * np.cumsum(float(growth) ** np.arange(max_iter)))


def spa_margins(graph: TannerGraph, ratios: Floats, max_iter: int) -> Floats:
    """For each iteration, the |belief ratio - 1| beyond which a hard decision is certain."""
    if has_lone_check(graph):  # The kernel clamps its message in every shot.
        return np.full(max_iter, np.inf)
    check_degree, column_degree = largest_degree(graph.check_starts), max(2, largest_degree(graph.column_starts))
    # Forming 1 - p magnifies the rounding of p by p / (1 - p).
    prior_roundings = 3 + float(ratios.max(initial=1.0))
    check_error, variable_error = (2 * check_degree + 1) * ROUNDING, (column_degree + prior_roundings) * ROUNDING
    step = 2 * column_degree * (check_error + variable_error)
    return accumulated(step, column_degree - 1, max_iter) + 2 * (variable_error + TIE)
