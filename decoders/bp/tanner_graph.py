"""The Tanner graph, in the form that the kernels walk."""

from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Indices, row_starts
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import inlined

LISTED_EDGES = 6
COLUMN_WORDS = LISTED_EDGES + 2
_LAG = 1
"""A column waits for this many further checks, so that its inputs are computed by the time it reads them."""


class TannerGraph(NamedTuple):
    """Edges are numbered check by check; `column_edges` lists them again column by column. Both ascend."""

    check_starts: Indices
    edge_checks: Indices
    edge_columns: Indices
    column_starts: Indices
    column_edges: Indices
    column_checks: Indices
    columns: Indices
    """COLUMN_WORDS for each `Column`, in the order in which a sweep over the checks completes them."""
    columns_ready: Indices
    """How many of those are updated after each check."""


class Column(NamedTuple):
    """What a variable rule needs, read at once. A chain of look-ups would cost more than its arithmetic."""

    number: int
    degree: int
    edges: tuple[int, ...]
    """The first LISTED_EDGES."""


@inlined
def _word(words: Indices, index: Any) -> int:
    return words[np.uint64(index)]  # type: ignore[no-any-return]


@inlined
def column_at(graph: TannerGraph, position: Any) -> Column:
    words, first = graph.columns, np.int64(position) * COLUMN_WORDS
    edges = (
        _word(words, first + 2), _word(words, first + 3), _word(words, first + 4),
        _word(words, first + 5), _word(words, first + 6), _word(words, first + 7),
    )  # fmt: skip
    return Column(_word(words, first), np.int64(_word(words, first + 1)), edges)  # type: ignore[arg-type]


def tanner_graph(problem: DecodingProblem) -> TannerGraph:
    checks, columns = problem.sparse_checks.by_row()
    last_checks = np.zeros(problem.num_columns, np.int64)
    np.maximum.at(last_checks, columns, checks)
    # Columns of one degree stand together, which helps the processor predict its branches.
    order = np.lexsort((problem.sparse_checks.degrees, last_checks))
    starts, edges = problem.sparse_checks.starts, np.argsort(columns, kind="stable").astype(np.uint32)
    listed = np.append(edges, np.zeros(LISTED_EDGES, np.uint32))[starts[order, None] + np.arange(LISTED_EDGES)]
    return TannerGraph(
        check_starts=row_starts(checks, problem.num_checks),
        edge_checks=checks.astype(np.uint32),
        edge_columns=columns.astype(np.uint32),
        column_starts=starts,
        column_edges=edges,
        column_checks=checks[edges].astype(np.uint32),
        columns=np.column_stack([order, problem.sparse_checks.degrees[order], listed]).astype(np.uint32).ravel(),
        columns_ready=np.searchsorted(last_checks[order], np.arange(problem.num_checks) - _LAG, "right").astype(
            np.uint32
        ),
    )


def in_column_order(graph: TannerGraph) -> TannerGraph:
    """For a schedule that visits the columns by their numbers."""
    rows = graph.columns.reshape(-1, COLUMN_WORDS)
    return graph._replace(columns=rows[np.argsort(rows[:, 0])].ravel())


def largest_degree(starts: Indices) -> int:
    return int(np.diff(starts).max(initial=0))


def has_lone_check(graph: TannerGraph) -> bool:
    """Whether a check has one column, to which it sends an infinite LLR."""
    return bool((np.diff(graph.check_starts) == 1).any())
