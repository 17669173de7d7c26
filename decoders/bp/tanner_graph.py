"""The arrays that the SPA kernel works on. Messages are likelihood ratios P(1)/P(0)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.arrays import Floats, Indices, row_starts, word_count
from decoders.kernels.lanes import allocate
from decoders.problem import DecodingProblem


class TannerGraph(NamedTuple):
    """Edges are numbered check by check; `column_edges` lists them again column by column."""

    check_starts: Indices
    edge_checks: Indices
    edge_columns: Indices
    column_starts: Indices
    column_edges: Indices
    column_priors: Floats
    edge_priors: Floats


class Workspace(NamedTuple):
    """The state of the shots in the lanes. One message an edge serves both directions in turn."""

    messages: Floats
    scratch: Floats
    beliefs: Floats
    lane_priors: Floats
    lane_weights: Floats
    iterations: Floats
    syndrome_masks: NDArray[np.uint16]
    decision_masks: NDArray[np.uint16]


def tanner_graph(problem: DecodingProblem) -> TannerGraph:
    checks, columns = np.nonzero(problem.checks)
    ratios = problem.priors / (1 - problem.priors)
    return TannerGraph(
        check_starts=row_starts(checks, problem.num_checks),
        edge_checks=checks.astype(np.uint32),
        edge_columns=columns.astype(np.uint32),
        column_starts=row_starts(columns, problem.num_columns),
        column_edges=np.argsort(columns, kind="stable").astype(np.uint32),
        column_priors=ratios,
        edge_priors=ratios[columns],
    )


def largest_degree(starts: Indices) -> int:
    return int(np.diff(starts).max(initial=0))


def workspace(graph: TannerGraph) -> Workspace:
    checks, columns = len(graph.check_starts) - 1, len(graph.column_priors)
    return Workspace(
        messages=allocate(len(graph.edge_columns)),
        scratch=allocate(3 * max(largest_degree(graph.check_starts), largest_degree(graph.column_starts))),
        beliefs=allocate(columns),
        lane_priors=allocate(columns),
        lane_weights=allocate(checks),
        iterations=allocate(1),
        syndrome_masks=np.zeros(checks, np.uint16),
        decision_masks=np.zeros(64 * word_count(columns), np.uint16),
    )
