"""Choosing paths so that each unsatisfied check ends exactly one: greedily, or at least cost."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers, Packed
from decoders.core.bits import flip_bit, has_bit
from decoders.pseudocodewords.walks import BOUNDARY, Paths
from decoders.vector.jit import inlined

COVERED, NO_COVER, TOO_HARD = range(3)


class Choice(NamedTuple):
    """Scratch space. An option is a path seen from one of its ends: number 2 * path + side."""

    chosen: Integers
    """For each unsatisfied check, the path that ends there."""
    trial: Integers
    first_option: Integers
    next_option: Integers
    potentials: Floats
    slacks: Floats
    component: Integers
    options: Integers
    spent: Floats


def allocate(checks: int, columns: int) -> Choice:
    return Choice(
        chosen=np.empty(checks, np.int64),
        trial=np.empty(checks, np.int64),
        first_option=np.empty(checks, np.int64),
        next_option=np.empty(2 * columns, np.int64),
        potentials=np.empty(checks),
        slacks=np.empty(columns),
        component=np.empty(checks, np.int64),
        options=np.empty(checks + 1, np.int64),
        spent=np.empty(checks + 1),
    )


@inlined
def flip_path(paths: Paths, path: int, corrections: Packed, shot: int) -> None:
    for slot in range(paths.starts[path], paths.starts[path + 1]):
        flip_bit(corrections, shot, int(paths.edges[slot]))


@inlined
def _is_open(paths: Paths, path: int, cover: Integers) -> bool:
    return bool(cover[paths.ends[path, 0]] < 0 and (paths.ends[path, 1] == BOUNDARY or cover[paths.ends[path, 1]] < 0))


@inlined
def _mark(paths: Paths, path: int, cover: Integers, value: int) -> None:
    cover[paths.ends[path, 0]] = value
    if paths.ends[path, 1] != BOUNDARY:
        cover[paths.ends[path, 1]] = value


@inlined
def choose_greedily(paths: Paths, unsatisfied: int, count: int, choice: Choice, corrections: Packed, shot: int) -> None:
    """Algorithm 2: take the cheapest path with open ends and unused edges, until none is left."""
    for check in range(unsatisfied):
        choice.chosen[check] = -1
    while True:
        best = -1
        for path in range(count):
            if (best < 0 or paths.costs[path] < paths.costs[best]) and _is_open(paths, path, choice.chosen):
                overlaps = False
                for slot in range(paths.starts[path], paths.starts[path + 1]):
                    overlaps |= has_bit(corrections, shot, int(paths.edges[slot]))
                best = best if overlaps else path
        if best < 0:
            return
        _mark(paths, best, choice.chosen, best)
        flip_path(paths, best, corrections, shot)


@inlined
def _far_end(paths: Paths, option: int) -> int:
    return int(paths.ends[option >> 1, 1 - (option & 1)])


@inlined
def _list_options(paths: Paths, unsatisfied: int, count: int, choice: Choice) -> None:
    """Link each check's options, cheapest first, keeping only the cheapest path to each far end."""
    for check in range(unsatisfied):
        choice.first_option[check] = -1
    for option in range(2 * count):
        check = paths.ends[option >> 1, option & 1]
        if check == BOUNDARY:
            continue
        before, after, beaten = -1, choice.first_option[check], False
        while after >= 0 and paths.costs[after >> 1] <= paths.costs[option >> 1]:
            beaten |= _far_end(paths, after) == _far_end(paths, option)
            before, after = after, choice.next_option[after]
        if beaten:
            continue
        choice.next_option[option] = after
        if before < 0:
            choice.first_option[check] = option
        else:
            choice.next_option[before] = option
        before = option
        while after >= 0:
            if _far_end(paths, after) == _far_end(paths, option):
                choice.next_option[before] = choice.next_option[after]
            before, after = after, choice.next_option[after]


@inlined
def _price(paths: Paths, unsatisfied: int, count: int, choice: Choice) -> None:
    """Move cost onto the checks, which every cover pays alike. The slacks left are nonnegative."""
    for check in range(unsatisfied):
        first = choice.first_option[check]
        choice.potentials[check] = paths.costs[first >> 1] / 2 if first >= 0 else 0.0
    for check in range(unsatisfied):
        room, option = np.inf, choice.first_option[check]
        while option >= 0:
            far = _far_end(paths, option)
            room = min(room, paths.costs[option >> 1] - (0.0 if far == BOUNDARY else choice.potentials[far]))
            option = choice.next_option[option]
        choice.potentials[check] = room
    for path in range(count):
        far = paths.ends[path, 1]
        paid = choice.potentials[paths.ends[path, 0]] + (0.0 if far == BOUNDARY else choice.potentials[far])
        choice.slacks[path] = max(0.0, paths.costs[path] - paid)


@inlined
def _gather_component(paths: Paths, choice: Choice, root: int) -> tuple[int, bool]:
    """List the checks that paths connect to `root`, and open them. Also: do they reach the boundary?"""
    choice.component[0], choice.trial[root] = root, -1
    visited, size, reaches_boundary = 0, 1, False
    while visited < size:
        option = choice.first_option[choice.component[visited]]
        visited += 1
        while option >= 0:
            far = _far_end(paths, option)
            reaches_boundary |= far == BOUNDARY
            if far != BOUNDARY and choice.trial[far] >= 0:
                choice.component[size], choice.trial[far] = far, -1
                size += 1
            option = choice.next_option[option]
    return size, reaches_boundary


@inlined
def _tightest_check(paths: Paths, choice: Choice, size: int) -> tuple[int, float]:
    """The open check with the fewest open options (-1 if none is open), and a bound on the slack to come."""
    tightest, fewest, bound = -1, len(choice.next_option) + 1, 0.0
    for member in range(size):
        check = choice.component[member]
        if choice.trial[check] >= 0:
            continue
        options, least, option = 0, np.inf, choice.first_option[check]
        while option >= 0:
            if _is_open(paths, option >> 1, choice.trial):
                options, least = options + 1, min(least, choice.slacks[option >> 1])
            option = choice.next_option[option]
        bound += least / 2
        if options < fewest:
            tightest, fewest = check, options
    return tightest, bound


@inlined
def _branch_and_bound(paths: Paths, choice: Choice, size: int, budget: int) -> int:
    best, level, entering = np.inf, 0, True
    choice.spent[0] = 0.0
    while level >= 0:
        option = -1
        if entering:
            budget -= 1
            if budget < 0:
                return TOO_HARD
            check, bound = _tightest_check(paths, choice, size)
            if choice.spent[level] + bound < best:
                if check >= 0:
                    option = choice.first_option[check]
                else:
                    best = choice.spent[level]
                    for member in range(size):
                        choice.chosen[choice.component[member]] = choice.trial[choice.component[member]]
        else:
            _mark(paths, choice.options[level] >> 1, choice.trial, -1)
            option = choice.next_option[choice.options[level]]
        while option >= 0 and not (
            _is_open(paths, option >> 1, choice.trial) and choice.spent[level] + choice.slacks[option >> 1] < best
        ):
            option = choice.next_option[option]
        entering = option >= 0
        if entering:
            choice.options[level] = option
            _mark(paths, option >> 1, choice.trial, option >> 1)
            choice.spent[level + 1] = choice.spent[level] + choice.slacks[option >> 1]
        level += 1 if entering else -1
    return COVERED if best < np.inf else NO_COVER


@inlined
def choose_least_cost(paths: Paths, unsatisfied: int, count: int, choice: Choice, budget: int) -> int:
    """Fill `choice.chosen` with a least-cost exact cover, one connected component at a time."""
    _list_options(paths, unsatisfied, count, choice)
    _price(paths, unsatisfied, count, choice)
    for check in range(unsatisfied):
        choice.chosen[check], choice.trial[check] = -1, 0
    for check in range(unsatisfied):
        if choice.chosen[check] < 0:
            size, reaches_boundary = _gather_component(paths, choice, check)
            if size % 2 and not reaches_boundary:
                return NO_COVER
            status = _branch_and_bound(paths, choice, size, budget)
            if status != COVERED:
                return status
    return COVERED
