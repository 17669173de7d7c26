"""How far a kernel's beliefs can be from those of exact arithmetic. docs/proofs.md derives this."""

from itertools import accumulate

import numpy as np

from decoders.bp.spa_variables import TIE
from decoders.bp.tanner_graph import TannerGraph, has_lone_check, largest_degree
from decoders.core.arrays import Floats
from decoders.core.problem import DecodingProblem

ROUNDING = 2.0**-52
"""Twice the unit roundoff: it bounds |ln(1 + delta)| for one operation, with room for the bound's own rounding."""


def accumulated(step: float, growth: float, max_iter: int) -> Floats:
    """E(1), E(2), ..., where E(1) = step and E(t + 1) = growth * E(t) + step. It may reach infinity."""
    with np.errstate(over="ignore"):
        return np.asarray(step * np.cumsum(float(growth) ** np.arange(max_iter)))


def _prior_error(problem: DecodingProblem) -> float:
    """In LLR, between a column's likelihood ratio and the exact one of any column that a symmetry takes it to."""
    # Forming 1 - p magnifies the rounding of p by p / (1 - p).
    magnified = float((problem.priors / (1 - problem.priors)).max(initial=1.0))
    return (3 + magnified) * ROUNDING + problem.near_classes[1]


def spa_margins(graph: TannerGraph, problem: DecodingProblem, max_iter: int) -> Floats:
    """For each iteration, the |belief ratio - 1| beyond which a hard decision is certain."""
    if has_lone_check(graph):  # The kernel clamps its message in every shot.
        return np.full(max_iter, np.inf)
    check_degree, column_degree = largest_degree(graph.check_starts), max(2, largest_degree(graph.column_starts))
    prior_roundings = _prior_error(problem) / ROUNDING
    check_error, variable_error = (2 * check_degree + 1) * ROUNDING, (column_degree + prior_roundings) * ROUNDING
    step = 2 * column_degree * (check_error + variable_error)
    return accumulated(step, column_degree - 1, max_iter) + 2 * (variable_error + TIE)


def _wide_spa_steps(graph: TannerGraph) -> tuple[int, int, int]:
    """In roundoffs, what an iteration adds to a belief and what its last step does; and by how much errors grow."""
    check_degree, column_degree = largest_degree(graph.check_starts), max(2, largest_degree(graph.column_starts))
    variable = 2 * (column_degree + 2)
    return column_degree * (4 * check_degree + variable), variable, column_degree - 1


def wide_spa_margins(graph: TannerGraph, roundoffs: Floats) -> Floats:
    """The same bound for messages that are pairs. `roundoffs` bound each iteration's operations, and never fall."""
    step, variable, growth = _wide_spa_steps(graph)
    beliefs = accumulate((step * roundoffs).tolist(), lambda error, added: growth * error + added)
    return np.asarray(4.1 * (np.array(list(beliefs)) + variable * roundoffs) + 2.0**-96)


def wide_spa_roundoffs(graph: TannerGraph, margin: float, iterations: int) -> Floats:
    """For each iteration, the roundoff with which it alone would add `margin` to the last of those margins."""
    step, _, growth = _wide_spa_steps(graph)
    with np.errstate(under="ignore"):
        return np.asarray(margin / (4.1 * step) * float(growth) ** -np.arange(iterations)[::-1])


def min_sum_margins(
    graph: TannerGraph, problem: DecodingProblem, factors: Floats, memory: float = 0.0, number: type = np.float64
) -> Floats:
    """For each iteration, the |posterior| beyond which exact arithmetic, and any order of the sums, decides alike.

    `memory` is the strength with which a bit's last posterior enters its prior, as in Relay.
    """
    margins = np.full(len(factors), np.inf)
    if has_lone_check(graph):
        return margins
    degree, ratios = max(1, largest_degree(graph.column_starts)), problem.priors / (1 - problem.priors)
    prior = float(np.abs(np.log(ratios)).max(initial=0.0))
    rounding, largest = float(np.finfo(number).eps), float(np.finfo(number).max) * 2.0**-24
    prior_error = _prior_error(problem) + 2 * prior * rounding
    message, message_error, posterior, posterior_error = prior, prior_error, prior, prior_error
    for step, factor in enumerate(factors.tolist()):
        output = factor * (message + message_error)
        output_error = factor * message_error + 2 * rounding * output
        base = (1 + abs(memory)) * (prior + prior_error) + abs(memory) * (posterior + posterior_error)
        base_error = (1 + abs(memory)) * prior_error + abs(memory) * posterior_error + 3 * rounding * base
        message, posterior = base + (degree - 1) * output, base + degree * output
        message_error = base_error + (degree - 1) * output_error + degree * rounding * message
        posterior_error = base_error + degree * output_error + degree * rounding * posterior
        if not posterior < largest:
            break
        margins[step] = 2 * posterior_error
    return margins
