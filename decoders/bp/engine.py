"""The lane engine. One shot runs in each lane, and a lane that finishes takes the next syndrome at once.

The engine refills lanes, tests syndromes and tracks margins. A variant of BP supplies the update rules.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.bp.tanner_graph import Column, TannerGraph, column_at
from decoders.core.arrays import Flags, Floats, Integers, Packed, word_count
from decoders.core.bits import lowest_bit, row_weight
from decoders.vector.jit import Function, inlined
from decoders.vector.lane_kinds import LaneKind
from decoders.vector.lanes import Lanes, all_lanes, greater, lane_count, largest, load, splat, store
from decoders.vector.masks import differing, lane_word, union

FRESH, TRUSTED = range(2)
STARTED, OLDEST = range(2)


class LaneState(NamedTuple):
    """The shots in the lanes. A Floats field has a row, in the variant's numbers, for each edge, check or column."""

    messages: Floats
    """One an edge, which serves both directions in turn."""
    syndrome_signs: Floats
    """-1 where a check is unsatisfied, and 1 elsewhere."""
    beliefs: Floats
    """The variable rule stores them if `keep_beliefs`."""
    keep_beliefs: bool
    decision_masks: NDArray[Any]
    """The variable rule sets a column's bit for each lane that decides on 1."""
    tested_masks: NDArray[Any]
    """The decisions that `unsatisfied_masks` accounts for."""
    unsatisfied_masks: NDArray[Any]
    suspect_masks: NDArray[Any]
    """Empty unless `Outputs.suspects` are wanted."""
    registers: Floats
    """Row FRESH has all bits set in the lanes that start anew. Row TRUSTED is the margin that each lane must pass."""
    register_bits: Integers
    iterations: Integers
    """The number of each lane's current iteration, from 1."""
    shots: Integers
    counters: Integers
    """Entry STARTED is the mask of the lanes with a new shot. Entry OLDEST is the largest of `iterations`."""


class Batch(NamedTuple):
    syndromes: Packed
    first_messages: Floats
    """What each edge carries into its check in the first iteration. Empty if the variant refills lanes itself."""
    max_iter: int
    trusted_margins: Floats
    """Entry t - 1 is the margin beyond which rounding cannot have swayed a decision of iteration t."""
    zero_iterations: int
    """Unless this is negative, the zero syndrome is not run: it gets the zero correction and these iterations."""


class Outputs(NamedTuple):
    """One row a shot. `beliefs` has no rows when they are not wanted."""

    corrections: Packed
    iterations: Integers
    converged: Flags
    sensitive: Flags
    beliefs: Floats
    unconverged_only: bool
    """Leave the beliefs of converged shots unwritten."""
    suspects: Packed
    """For beliefs that are LLRs, if it has rows: the bits that may be 1 in some iteration that misses its margin.
    A run then goes on past such an iteration, and `sensitive` speaks of its last alone."""


def lane_state(graph: TannerGraph, kind: LaneKind, *, keep_beliefs: bool, suspects: bool) -> LaneState:
    checks, columns = len(graph.check_starts) - 1, len(graph.column_starts) - 1
    return LaneState(
        messages=kind.allocate(len(graph.edge_columns)),
        syndrome_signs=kind.allocate(checks),
        beliefs=kind.allocate(columns if keep_beliefs else 0),
        keep_beliefs=keep_beliefs,
        decision_masks=np.zeros(64 * word_count(columns), kind.mask),
        tested_masks=np.zeros(64 * word_count(columns), kind.mask),
        unsatisfied_masks=np.zeros(max(1, checks), kind.mask),
        suspect_masks=np.zeros(64 * word_count(columns) * suspects, kind.mask),
        registers=(registers := kind.allocate(2)),
        register_bits=registers.view(f"i{kind.number.itemsize}"),
        iterations=np.zeros(kind.width, np.int64),
        shots=np.zeros(kind.width, np.int64),
        counters=np.zeros(2, np.int64),
    )


@inlined
def decide(lanes: LaneState, column: int, belief: Lanes, ones: int) -> None:
    """Record a column's belief, and the mask of the lanes in which it decides on 1."""
    lanes.decision_masks[column] = ones
    if lanes.keep_beliefs:
        store(lanes.beliefs, column, belief)


@inlined
def _toggle_syndrome(lanes: LaneState, lane: int, syndromes: Packed, sign: float) -> None:
    for word in range(syndromes.shape[1]):
        remaining = syndromes[lanes.shots[lane], word]
        while remaining:
            check = np.uint64(64 * word + lowest_bit(remaining))
            lanes.unsatisfied_masks[check] ^= 1 << lane
            lanes.syndrome_signs[check, np.uint64(lane)] = sign
            remaining &= remaining - 1


@inlined
def _unsatisfied_lanes(graph: TannerGraph, lanes: LaneState) -> int:
    """Few decisions change in an iteration, so only their checks are visited."""
    for word in range(len(lanes.decision_masks) >> 6):
        changed = differing(lanes.decision_masks, lanes.tested_masks, word)
        while changed:
            column = np.uint64(64 * word + lowest_bit(changed))
            changed &= changed - 1
            change = lanes.decision_masks[column] ^ lanes.tested_masks[column]
            lanes.tested_masks[column] ^= change
            slot, stop = np.uint64(graph.column_starts[column]), graph.column_starts[column + np.uint64(1)]
            while slot < stop:
                lanes.unsatisfied_masks[graph.column_checks[slot]] ^= change
                slot += np.uint64(1)
    unsatisfied = lanes.unsatisfied_masks[0]
    for check in range(len(lanes.unsatisfied_masks)):
        unsatisfied = union(unsatisfied, lanes.unsatisfied_masks[check])
    return int(np.int64(unsatisfied))


@inlined
def _count_iteration(lanes: LaneState, batch: Batch, fresh: int) -> int:
    """Returns the lanes for which this iteration is the last."""
    last = oldest = 0
    for lane in range(lane_count(lanes.messages)):
        is_fresh = (fresh >> lane) & 1
        iteration = (lanes.iterations[lane] & (is_fresh - 1)) + 1
        lanes.iterations[lane] = iteration
        lanes.register_bits[FRESH, lane] = -is_fresh
        lanes.registers[TRUSTED, lane] = batch.trusted_margins[np.uint64(iteration - 1)]
        last |= (iteration == batch.max_iter) << lane
        oldest = max(oldest, iteration)
    lanes.counters[OLDEST] = oldest
    return last


@inlined
def restarted(fresh: Lanes, row: Lanes, start: Lanes) -> Lanes:
    """`start` in the `fresh` lanes, and `row` in the others. A select would become a masked store, which is slow."""
    return row ^ ((row ^ start) & fresh)


@inlined
def _refill(lanes: LaneState, batch: Batch, started: int, vacant: int) -> None:
    """Idle lanes start anew too, so that no shot is slowed by what an earlier one left in them."""
    if started and vacant & (vacant - 1):
        fresh = load(lanes.registers, FRESH)
        for edge in range(len(batch.first_messages)):
            store(lanes.messages, edge, restarted(fresh, load(lanes.messages, edge), splat(batch.first_messages[edge])))
    elif started:
        lane = np.uint64(lowest_bit(started))
        for edge in range(len(batch.first_messages)):
            lanes.messages[edge, lane] = batch.first_messages[edge]


@inlined
def _note_suspects(lanes: LaneState, fresh: int, doubtful: int) -> None:
    trusted = load(lanes.registers, TRUSTED)
    for column in range(len(lanes.beliefs)):
        surely_zero = greater(load(lanes.beliefs, column), trusted)
        lanes.suspect_masks[column] = (lanes.suspect_masks[column] & ~fresh) | (doubtful & ~surely_zero)


@inlined
def _next_to_run(batch: Batch, outputs: Outputs, shot: int) -> int:
    while batch.zero_iterations >= 0 and shot < len(batch.syndromes) and not row_weight(batch.syndromes, shot):
        for word in range(outputs.corrections.shape[1]):
            outputs.corrections[shot, word] = 0
        outputs.iterations[shot], outputs.converged[shot], outputs.sensitive[shot] = batch.zero_iterations, True, False
        shot += 1
    return shot


@inlined
def _hand_in(lanes: LaneState, lane: int, outputs: Outputs, converged: bool, sensitive: bool) -> None:
    shot = np.uint64(lanes.shots[lane])
    for word in range(outputs.corrections.shape[1]):
        outputs.corrections[shot, word] = lane_word(lanes.decision_masks, word, lane)
    outputs.iterations[shot] = lanes.iterations[lane]
    outputs.converged[shot], outputs.sensitive[shot] = converged, sensitive
    for word in range(len(lanes.suspect_masks) >> 6):
        outputs.suspects[shot, word] = lane_word(lanes.suspect_masks, word, lane)
    if len(outputs.beliefs) and not (outputs.unconverged_only and converged):
        for column in range(len(lanes.beliefs)):
            outputs.beliefs[shot, column] = lanes.beliefs[column, np.uint64(lane)]


@inlined
def _nothing_to_prepare(_graph: TannerGraph, _lanes: LaneState, _own: Any, _batch: Batch, _lane: int) -> None:
    pass


def named(function: Function, *parts: Callable[..., Any]) -> Function:
    """Cached kernels from different processes are linked by name, so each composition needs its own."""
    function.__qualname__ = "_".join(
        [function.__name__, *(f"{part.__module__.rpartition('.')[2]}_{part.__qualname__}" for part in parts)]
    )
    return inlined(function)


def flooding(
    update_check: Callable[[TannerGraph, LaneState, Any, int], None],
    update_variable: Callable[[TannerGraph, LaneState, Any, Column, Any], Any],
) -> Callable[[TannerGraph, LaneState, Any, Any], Any]:
    """One iteration of the flooding schedule, from a variant's two `inlined` rules.

    Both get `own`, the variant's tuple of arrays. `update_variable` calls `decide`, and passes on its last
    argument: the least margin of decision so far, or whatever else the variant tracks. A column is updated
    as soon as all its checks are. That gives the messages of two separate passes, while they are in the cache.
    """

    def sweep(graph: TannerGraph, lanes: LaneState, own: Any, tracked: Any) -> Any:
        position, checks = np.uint64(0), len(graph.columns_ready)
        for check in range(checks + 1):
            ready = np.uint64(len(graph.column_starts) - 1)
            if check < checks:
                update_check(graph, lanes, own, check)
                ready = np.uint64(graph.columns_ready[check])
            while position < ready:
                tracked = update_variable(graph, lanes, own, column_at(graph, position), tracked)
                position += np.uint64(1)
        return tracked

    return named(sweep, update_check, update_variable)


def two_passes(
    update_check: Callable[[TannerGraph, LaneState, Any, int], None],
    update_variable: Callable[[TannerGraph, LaneState, Any, Column, Any], Any],
) -> Callable[[TannerGraph, LaneState, Any, Any], Any]:
    """`flooding` as two plain loops, which is faster for rules that neither branch nor divide."""

    def passes(graph: TannerGraph, lanes: LaneState, own: Any, tracked: Any) -> Any:
        for check in range(len(graph.check_starts) - 1):
            update_check(graph, lanes, own, check)
        for position in range(len(graph.column_starts) - 1):
            tracked = update_variable(graph, lanes, own, column_at(graph, position), tracked)
        return tracked

    return named(passes, update_check, update_variable)


def lane_engine(
    iterate: Callable[[TannerGraph, LaneState, Any, Lanes], Lanes],
    prepare_lane: Callable[[TannerGraph, LaneState, Any, Batch, int], None] = _nothing_to_prepare,
) -> Callable[[TannerGraph, LaneState, Any, Batch, Outputs], None]:
    """The engine for an iteration, to be called from a `compiled` function, which numba can then cache.

    `iterate` is a `flooding`, or calls one. It lowers the margin that it is given, which is infinite, to
    each lane's least. `prepare_lane` runs once for each new shot.
    """

    def run(graph: TannerGraph, lanes: LaneState, own: Any, batch: Batch, outputs: Outputs) -> None:
        shot = _next_to_run(batch, outputs, 0)
        active = sensitive = 0
        while True:
            fresh = vacant = all_lanes(lanes.messages) & ~active
            while vacant and shot < len(batch.syndromes):
                lane = lowest_bit(vacant)
                vacant &= vacant - 1
                lanes.shots[lane] = shot
                _toggle_syndrome(lanes, lane, batch.syndromes, -1.0)
                active |= 1 << lane
                shot = _next_to_run(batch, outputs, shot + 1)
            if not active:
                return
            last = _count_iteration(lanes, batch, fresh)
            started = lanes.counters[STARTED] = fresh & active
            _refill(lanes, batch, started, fresh)
            while started:
                prepare_lane(graph, lanes, own, batch, lowest_bit(started))
                started &= started - 1
            margin = iterate(graph, lanes, own, largest(lanes.messages))
            doubtful = ~greater(margin, load(lanes.registers, TRUSTED))
            sensitive = (sensitive & ~fresh) | doubtful
            going_on = unsatisfied = _unsatisfied_lanes(graph, lanes)
            if len(lanes.suspect_masks):
                _note_suspects(lanes, fresh, doubtful)
                sensitive, going_on = doubtful, unsatisfied | doubtful
            finished = active & (~going_on | last)
            active &= ~finished
            while finished:
                lane = lowest_bit(finished)
                finished &= finished - 1
                _hand_in(lanes, lane, outputs, not (unsatisfied >> lane) & 1, bool((sensitive >> lane) & 1))
                _toggle_syndrome(lanes, lane, batch.syndromes, 1.0)

    return named(run, iterate, prepare_lane)
