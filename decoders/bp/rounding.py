"""How far the kernel's beliefs can be from those of exact arithmetic. docs/proofs.md derives this."""

from decoders.kernels.flooding import RoundingBound
from decoders.kernels.spa_state import TannerGraph, largest_degree
from decoders.kernels.variable_update import TIE

_ROUNDING = 2.0**-52
"""Twice the unit roundoff: it bounds |ln(1 + delta)| for one operation, with room for the bound's own rounding."""
_PRIOR_ROUNDINGS = 4


def rounding_bound(graph: TannerGraph) -> RoundingBound:
    """The tolerance on |belief ratio - 1| beyond which a hard decision is certain."""
    check_degree = largest_degree(graph.check_starts)
    column_degree = max(2, largest_degree(graph.column_starts))
    if (graph.check_starts[1:] - graph.check_starts[:-1] == 1).any():
        # A check of degree 1 sends an infinite LLR, which the kernel clamps in every shot.
        return RoundingBound(growth=1.0, step=0.0, floor=1.0)
    check_error = (2 * check_degree + 1) * _ROUNDING
    # Forming 1 - p magnifies the rounding of p by p / (1 - p).
    prior_roundings = _PRIOR_ROUNDINGS - 1 + graph.column_priors.max(initial=1.0)
    variable_error = (column_degree + float(prior_roundings)) * _ROUNDING
    # A check's output is off by at most E(t), with E(1) = step and E(t + 1) = growth * E(t) + step.
    step = check_error + variable_error
    scale = 2 * column_degree
    return RoundingBound(growth=column_degree - 1.0, step=scale * step, floor=2 * (variable_error + TIE))
