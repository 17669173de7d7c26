"""A few iterations of sum-product, in float32 and a shot a lane. They only guide a search, so they may be rough.

LLRs are in the units of `rough_log`, and a check works on the chance that each input is wrong.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Indices, Packed, row_starts
from decoders.core.bits import has_bit, signed
from decoders.core.c_library import scalar_logs
from decoders.search.moves import Moves
from decoders.vector.float_bits import ONE_BIT, rough_exp, rough_log
from decoders.vector.jit import inlined
from decoders.vector.lane_kinds import lanes_of
from decoders.vector.lanes import Lanes, absolute, load, maximum, minimum, splat_like, store

SINGLES = lanes_of(np.float32)
Singles = NDArray[np.float32]
_SUREST, _LEAST_CHANCE = 60 * ONE_BIT, 2.0**-60
_DEAREST_FAULT = 10
"""In bits. At a lower noise all costs are scaled down, so that they stay within the range of the scores."""


class Graph(NamedTuple):
    """Edges are numbered check by check, and within a check by their moves."""

    starts: Indices
    moves: Indices
    priors: Singles


class Messages(NamedTuple):
    """A row of lanes for each move, edge, check and place in a check."""

    beliefs: Singles
    sums: Singles
    from_checks: Singles
    signs: Singles
    """-0.0 where a check is unsatisfied, and 0.0 elsewhere."""
    scratch: Singles


def graph_of(moves: Moves) -> Graph:
    checks, columns = moves.checks.by_row()
    bits = scalar_logs(moves.odds) / -math.log(2)
    usual = math.fsum(moves.odds * bits) / (math.fsum(moves.odds) or 1)
    priors = (ONE_BIT * _DEAREST_FAULT / max(_DEAREST_FAULT, usual) * bits).astype(np.float32)
    return Graph(row_starts(checks, moves.checks.height), columns.astype(np.uint32), priors)


def messages_for(graph: Graph) -> Messages:
    rows = len(graph.priors), len(graph.priors) + 1, len(graph.moves), len(graph.starts) - 1
    scratch = 3 * int(np.diff(graph.starts).max(initial=0))
    return Messages(*(SINGLES.allocate(count, filled=False) for count in (*rows, scratch)))


@inlined
def start(graph: Graph, work: Messages, syndromes: Packed, first: int) -> None:
    """With the shots from number `first` on. The last fills the lanes that are left."""
    for lane in range(work.signs.shape[1]):
        shot = min(first + lane, len(syndromes) - 1)
        for check in range(len(work.signs)):
            work.signs[check, lane] = -0.0 if has_bit(syndromes, shot, check) else 0.0
    for move in range(len(graph.priors)):
        store(work.beliefs, move, splat_like(work.beliefs, graph.priors[move]))


@inlined
def chance_of_the_other(llr: Lanes) -> Lanes:
    one = splat_like(llr, 1.0)
    return one / (one + rough_exp(minimum(absolute(llr), splat_like(llr, _SUREST))))


@inlined
def either(first: Lanes, second: Lanes) -> Lanes:
    """The chance of exactly one of two events."""
    return first + second * (splat_like(first, 1.0) - (first + first))


@inlined
def llr_of(chance: Lanes) -> Lanes:
    return rough_log(splat_like(chance, 1.0) - chance) - rough_log(maximum(chance, splat_like(chance, _LEAST_CHANCE)))


@inlined
def sign_of(llr: Lanes) -> Lanes:
    return llr & splat_like(llr, -0.0)


@inlined
def into_check(graph: Graph, work: Messages, edge: int, is_first: bool) -> Lanes:
    belief = load(work.beliefs, graph.moves[np.uint64(edge)])
    return belief if is_first else belief - load(work.from_checks, edge)


@inlined
def iterate(graph: Graph, work: Messages, damping: float, is_first: bool, layered: bool) -> None:
    """A check's messages are multiplied by `damping`. If `layered`, later checks see them at once."""
    factor, target = splat_like(work.beliefs, damping), work.beliefs if layered else work.sums
    for move in range(0 if layered else len(graph.priors)):
        store(target, move, splat_like(target, graph.priors[move]))
    for check in range(len(work.signs)):
        first = signed(graph.starts[check])
        degree = signed(graph.starts[check + 1]) - first
        sign, before = load(work.signs, check), splat_like(factor, 0.0)
        for place in range(degree):
            llr = into_check(graph, work, first + place, is_first)
            chance = chance_of_the_other(llr)
            store(work.scratch, 3 * place, llr)
            store(work.scratch, 3 * place + 1, chance)
            store(work.scratch, 3 * place + 2, before)
            sign, before = sign ^ sign_of(llr), either(chance, before)
        after = splat_like(factor, 0.0)
        for place in range(degree - 1, -1, -1):
            llr, move = load(work.scratch, 3 * place), graph.moves[np.uint64(first + place)]
            message = (factor * llr_of(either(load(work.scratch, 3 * place + 2), after))) ^ sign ^ sign_of(llr)
            after = either(load(work.scratch, 3 * place + 1), after)
            store(work.from_checks, first + place, message)
            store(target, move, message + (llr if layered else load(target, move)))
    for move in range(0 if layered else len(graph.priors)):
        store(work.beliefs, move, load(target, move))


@inlined
def look_ahead(graph: Graph, work: Messages, weight: float) -> None:
    """In place of each edge's message, `weight` times the LLR of the parity of its check's later moves."""
    factor = splat_like(work.beliefs, weight)
    for check in range(len(work.signs)):
        sign = after = splat_like(factor, 0.0)
        for edge in range(signed(graph.starts[check + 1]) - 1, signed(graph.starts[check]) - 1, -1):
            llr = into_check(graph, work, edge, False)
            store(work.from_checks, edge, (factor * llr_of(after)) ^ sign)
            sign, after = sign ^ sign_of(llr), either(chance_of_the_other(llr), after)


def bytes_for(graph: Graph) -> int:
    """A bound for `messages_for`, and for a decoder's own rows of lanes."""
    return 4 * SINGLES.width * (3 * len(graph.priors) + 4 * len(graph.moves) + len(graph.starts))
