"""Min-sum and Relay on one syndrome, with the answers of the lane engine.

The lanes hold checks in place of shots, and the bits are updated one by one. All that a call needs is in a few flat
arrays, since numba takes longer over a tuple of arrays than a light syndrome takes to decode.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from decoders.bp import integer_rules
from decoders.bp.arithmetic import Arithmetic, Numbers
from decoders.bp.engine import named
from decoders.bp.min_sum_rules import finite, large_check, sign_of
from decoders.bp.tanner_graph import TannerGraph
from decoders.core.arrays import Bits, Floats, Indices, Integers
from decoders.vector.jit import compiled, inlined
from decoders.vector.lanes import lane_count, load, splat, store

NOT_BITS, NEEDS_STRENGTHS = -1, -2
_ALIGNMENT = 64


class Legs(NamedTuple):
    """Plain min-sum is a first leg with no memory."""

    first_iterations: int
    later_iterations: int = 0
    later: int = 0
    solutions: int = 1
    first_is_final: bool = True
    remembers: bool = False
    nan_is_negative: bool = False
    zero_iterations: int = -1


# The entries of `settings`, which starts with `Legs`.
_FIRST_ITERATIONS, _LATER_ITERATIONS, _LATER, _SOLUTIONS, _FIRST_IS_FINAL, _REMEMBERS, _NAN_IS_NEGATIVE = range(7)
_ZERO_ITERATIONS, _CHECKS, _COLUMNS, _EDGES, _BLOCKS, _ROWS = range(7, 13)
_LIMIT, _MAGIC, _SHIFT, _DIVISOR, _IS_SCALED, _WORK = range(13, 19)


class _Shot(NamedTuple):
    """A position is a row of checks' edges times the lanes, plus a lane. Columns are taken in order of degree."""

    settings: Integers
    block_starts: Indices
    columns: Indices
    column_starts: Indices
    positions: Indices
    edge_checks: Indices
    priors: Numbers
    inputs: Numbers
    outputs: Numbers
    signs: Numbers
    memory: Numbers
    decisions: Bits
    unsatisfied: Bits


@inlined
def _float_checks(shot: _Shot, block: int, factor: Any) -> None:
    start, stop = int(shot.block_starts[block]), int(shot.block_starts[block + 1])
    for row in range(start, stop):
        store(shot.inputs, row, finite(load(shot.inputs, row), shot.settings[_NAN_IS_NEGATIVE] != 0))
    large_check(shot.inputs, shot.outputs, start, stop, splat(factor) ^ sign_of(load(shot.signs, block)))


@inlined
def _integer_checks(shot: _Shot, block: int, factor: Any) -> None:
    start, settings = int(shot.block_starts[block]), shot.settings
    rules = settings[_LIMIT], (settings[_MAGIC], settings[_SHIFT]), settings[_IS_SCALED] != 0
    edges = start, int(shot.block_starts[block + 1]) - start
    integer_rules.any_check(shot.inputs, shot.outputs, edges, load(shot.signs, block), splat(factor), rules)


@inlined
def _float_bit(shot: _Shot, column: Any, first: Any, degree: int, strength: Any, remembers: bool) -> Any:
    forward = shot.priors[column]
    if remembers:
        forward = forward * (shot.priors.dtype.type(1) - strength) + shot.memory[column] * strength
    for slot in range(degree):
        position = shot.positions[first + np.uint64(slot)]
        shot.inputs[position] = forward
        forward += shot.outputs[position]
    backward = shot.priors.dtype.type(-0.0)
    for slot in range(degree - 1, -1, -1):
        position = shot.positions[first + np.uint64(slot)]
        shot.inputs[position] += backward
        backward += shot.outputs[position]
    return forward


@inlined
def _quotient(value: int, settings: Integers, bits: int) -> int:
    size = abs(value) * settings[_MAGIC] >> bits - 1 + settings[_SHIFT]
    return int(size if value >= 0 else -size)


@inlined
def _integer_bit(shot: _Shot, column: Any, first: Any, degree: int, strength: Any, remembers: bool) -> Any:
    total, settings, bits = int(shot.priors[column]), shot.settings, 8 * shot.priors.itemsize
    if remembers:
        total = _quotient(total, settings, bits) * (settings[_DIVISOR] - strength)
        total += _quotient(int(shot.memory[column]), settings, bits) * strength
    for slot in range(degree):
        total += shot.outputs[shot.positions[first + np.uint64(slot)]]
    for slot in range(degree):
        position = shot.positions[first + np.uint64(slot)]
        shot.inputs[position] = total - shot.outputs[position]
    return max(-settings[_LIMIT], min(settings[_LIMIT], total))


def _iteration_of(update_checks: Callable[..., None], update_bit: Callable[..., Any]) -> Callable[..., int]:
    def iterate(shot: _Shot, factor: Any, strengths: Numbers) -> int:
        """Returns the change in the number of unsatisfied checks."""
        for block in range(len(shot.block_starts) - 1):
            update_checks(shot, block, factor)
        change, remembers = 0, len(strengths) > 0
        for index in range(len(shot.columns)):
            column, first = shot.columns[index], np.uint64(shot.column_starts[index])
            degree = int(shot.column_starts[index + 1]) - int(first)
            strength = strengths[column] if remembers else factor
            if degree == 3:
                posterior = update_bit(shot, column, first, 3, strength, remembers)
            else:
                posterior = update_bit(shot, column, first, degree, strength, remembers)
            shot.memory[column] = posterior
            if (posterior <= 0) != shot.decisions[column]:
                shot.decisions[column] ^= 1
                for slot in range(degree):
                    check = shot.edge_checks[first + np.uint64(slot)]
                    shot.unsatisfied[check] ^= 1
                    change += 2 * int(shot.unsatisfied[check]) - 1
        return change

    return named(iterate, update_checks, update_bit)


def _legs_of(iterate: Callable[..., int]) -> Callable[..., int]:
    def run(shot: _Shot, numbers: Numbers, strengths: Numbers, llrs: Floats, answer: Any, state: Any) -> int:
        settings, (correction, beliefs), (first_leg, found, least, unsatisfied) = shot.settings, answer, state
        columns, size, iterations = len(shot.columns), len(shot.inputs), 0
        for leg in range(first_leg, settings[_LATER] + 1):
            if leg and not len(strengths):
                return NEEDS_STRENGTHS
            own = strengths[leg % len(strengths)] if leg else numbers[size + columns : size + 2 * columns]
            factors = size + 2 * columns + (settings[_FIRST_ITERATIONS] if leg else 0)
            for position in range(size):
                shot.inputs[position] = numbers[position]
            for step in range(settings[_LATER_ITERATIONS if leg else _FIRST_ITERATIONS]):
                unsatisfied += iterate(shot, numbers[factors + step], own[: columns * settings[_REMEMBERS]])
                iterations += 1
                if not unsatisfied:
                    break
            weight = np.inf if unsatisfied else 0.0
            for column in range(0 if unsatisfied or (settings[_FIRST_IS_FINAL] and not leg) else columns):
                if shot.decisions[column]:
                    weight += llrs[column]
            if weight < least or not leg:
                least = weight
                for column in range(columns):
                    correction[column] = shot.decisions[column]
                for column in range(columns if unsatisfied or first_leg else 0):
                    beliefs[column] = shot.memory[column]
            found += not unsatisfied
            if found and ((found >= settings[_SOLUTIONS] and leg > 0) or (settings[_FIRST_IS_FINAL] and not leg)):
                break
        return int(2 * iterations + (found > 0))

    return named(run, iterate)


@inlined
def _start(settings: Integers, table: Indices, numbers: Numbers, work: Numbers, flags: Bits, syndrome: Bits) -> _Shot:
    checks, columns, edges, blocks = settings[_CHECKS], settings[_COLUMNS], settings[_EDGES], settings[_BLOCKS]
    size, signs = settings[_ROWS] * lane_count(numbers), blocks * lane_count(numbers)
    at = checks + blocks + 1
    work = work[-np.int64(work.ctypes.data) % _ALIGNMENT // work.itemsize :]
    shot = _Shot(
        settings,
        table[checks:at],
        table[at : at + columns],
        table[at + columns : at + 2 * columns + 1],
        table[at + 2 * columns + 1 : at + 2 * columns + 1 + edges],
        table[at + 2 * columns + 1 + edges :],
        numbers[size : size + columns],
        work[:size],
        work[size : 2 * size],
        work[2 * size : 2 * size + signs],
        work[2 * size + signs : 2 * size + signs + columns],
        flags[:columns],
        flags[columns:],
    )
    for position in range(signs):
        shot.signs[position] = 1
    for check in range(checks):
        shot.unsatisfied[check] = syndrome[check]
        shot.signs[table[check]] = 1 - 2 * int(syndrome[check])
    return shot


def _decoder_of(run_legs: Callable[..., int]) -> Callable[..., int]:
    def decode(arrays: Any, scratch: Any, syndrome: Bits, answer: Any, resumed: Floats) -> int:
        settings, table, numbers, strengths, llrs = arrays
        unsatisfied = largest = 0
        for check in range(len(syndrome)):
            unsatisfied, largest = unsatisfied + int(syndrome[check]), largest | int(syndrome[check])
        if largest > 1:
            return NOT_BITS
        if not unsatisfied and settings[_ZERO_ITERATIONS] >= 0:
            return int(2 * settings[_ZERO_ITERATIONS] + 1)
        shot = _start(settings, table, numbers, scratch[0], scratch[1], syndrome)
        for column in range(len(shot.columns)):
            shot.memory[column] = resumed[3 + column] if len(resumed) else shot.priors[column]
        state = (
            (int(resumed[0]), int(resumed[1]), resumed[2], unsatisfied) if len(resumed) else (0, 0, np.inf, unsatisfied)
        )
        return run_legs(shot, numbers, strengths, llrs, answer, state)

    return named(decode, run_legs)


_floats = _decoder_of(_legs_of(_iteration_of(_float_checks, _float_bit)))
_integers = _decoder_of(_legs_of(_iteration_of(_integer_checks, _integer_bit)))


@compiled
def _decode_floats(
    settings: Any,
    table: Any,
    numbers: Any,
    strengths: Any,
    llrs: Any,
    syndrome: Bits,
    correction: Bits,
    beliefs: Floats,
    resumed: Floats,
) -> int:
    scratch = np.empty(settings[_WORK], numbers.dtype), np.zeros(len(correction) + len(syndrome), np.uint8)
    return _floats((settings, table, numbers, strengths, llrs), scratch, syndrome, (correction, beliefs), resumed)


@compiled
def _decode_integers(
    settings: Any,
    table: Any,
    numbers: Any,
    strengths: Any,
    llrs: Any,
    syndrome: Bits,
    correction: Bits,
    beliefs: Floats,
    resumed: Floats,
) -> int:
    scratch = np.empty(settings[_WORK], numbers.dtype), np.zeros(len(correction) + len(syndrome), np.uint8)
    return _integers((settings, table, numbers, strengths, llrs), scratch, syndrome, (correction, beliefs), resumed)


_FROM_THE_START = np.zeros(0)


class SingleShot:
    """`numbers` are the priors, the first leg's strengths, and the factors of the first leg and of the later ones."""

    def __init__(
        self, graph: TannerGraph, arithmetic: Arithmetic, legs: Legs, llrs: Floats, numbers: list[Numbers]
    ) -> None:
        width, degrees = arithmetic.lane_kind.width, np.diff(graph.check_starts).astype(np.int64)
        places = np.argsort(np.argsort(degrees, kind="stable"))
        block_degrees = np.zeros(-(-len(degrees) // width), np.int64)
        np.maximum.at(block_degrees, places // width, degrees)
        block_starts = np.concatenate([[0], np.cumsum(block_degrees)])
        own_places, slots = (
            places[graph.edge_checks],
            np.arange(len(graph.edge_checks)) - graph.check_starts[graph.edge_checks],
        )
        positions = (block_starts[own_places // width] + slots) * width + own_places % width
        column_degrees = np.diff(graph.column_starts)
        columns = np.argsort(column_degrees, kind="stable")
        edges = np.lexsort((graph.edge_checks, np.argsort(columns)[graph.edge_columns]))
        starts = np.concatenate([[0], np.cumsum(column_degrees[columns])])
        padding = arithmetic.limit if arithmetic.is_integer else np.finfo(arithmetic.number).max
        first = np.full(block_starts[-1] * width, padding, arithmetic.number)
        first[positions] = numbers[0][graph.edge_columns]
        is_scaled = any((factors != arithmetic.divisor).any() for factors in numbers[2:])
        sizes = len(degrees), len(columns), len(edges), len(block_degrees), block_starts[-1]
        work = 2 * len(first) + len(block_degrees) * width + len(columns) + _ALIGNMENT
        rules = (
            (arithmetic.limit, *arithmetic.reciprocal, arithmetic.divisor, is_scaled)
            if arithmetic.is_integer
            else (0,) * 5
        )
        self._settings = np.array([*legs, *sizes, *rules, work], np.int64)
        self._table = np.concatenate(
            [places, block_starts, columns, starts, positions[edges], graph.edge_checks[edges]]
        ).astype(np.uint32)
        self._numbers = np.concatenate([first, *numbers])
        self._llrs = llrs
        self._is_integer = arithmetic.is_integer
        self.strengths: Numbers = np.zeros((0, len(columns)), arithmetic.number)
        """The table of the later legs. It may be left empty until a call gives NEEDS_STRENGTHS."""

    def run(self, syndrome: Bits, correction: Bits, beliefs: Floats, resumed: Floats = _FROM_THE_START) -> int:
        """Twice the iterations, plus 1 if there is a solution; or one of the two negative codes.

        `correction` starts as zeros. `beliefs` are written where there is no solution. To go on from a later leg,
        `resumed` has its number, the solutions so far, their least weight and the memory; a better solution then
        replaces both.
        """
        kernel = _decode_integers if self._is_integer else _decode_floats
        return kernel(
            self._settings,
            self._table,
            self._numbers,
            self.strengths,
            self._llrs,
            syndrome,
            correction,
            beliefs,
            resumed,
        )
