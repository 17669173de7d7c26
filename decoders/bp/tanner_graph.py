"""The Tanner graph, in the form that the kernels walk."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Indices, row_starts
from decoders.core.problem import DecodingProblem

_LAG = 1
"""A column waits for this many further checks, so that its inputs are computed by the time it reads them."""


class TannerGraph(NamedTuple):
    """Edges are numbered check by check; `column_edges` lists them again column by column. Both ascend."""

    check_starts: Indices
    edge_checks: Indices
    edge_columns: Indices
    column_starts: Indices
    column_edges: Indices
    column_order: Indices
    """The columns in the order in which a sweep over the checks completes them."""
    columns_ready: Indices
    """How many of those are updated after each check."""


def tanner_graph(problem: DecodingProblem) -> TannerGraph:
    checks, columns = problem.sparse_checks.by_row()
    last_checks = np.zeros(problem.num_columns, np.int64)
    np.maximum.at(last_checks, columns, checks)
    # Columns of one degree stand together, which helps the processor predict its branches.
    order = np.lexsort((problem.sparse_checks.degrees, last_checks))
    return TannerGraph(
        check_starts=row_starts(checks, problem.num_checks),
        edge_checks=checks.astype(np.uint32),
        edge_columns=columns.astype(np.uint32),
        column_starts=problem.sparse_checks.starts,
        column_edges=np.argsort(columns, kind="stable").astype(np.uint32),
        column_order=order.astype(np.uint32),
        columns_ready=np.searchsorted(last_checks[order], np.arange(problem.num_checks) - _LAG, "right").astype(
            np.uint32
        ),
    )


def largest_degree(starts: Indices) -> int:
    return int(np.diff(starts).max(initial=0))


def has_lone_check(graph: TannerGraph) -> bool:
    """Whether a check has one column, to which it sends an infinite LLR."""
    return bool((np.diff(graph.check_starts) == 1).any())
