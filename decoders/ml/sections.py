"""The minimal trellis of a problem's undetected errors, one section for each site.

A state has a bit for each open row. A check is open from its first site to its last, and must end at 0. An observable
stays open from its first site on, so the last states are the cosets.
"""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import LimitError
from decoders.core.problem import ByMatrices, DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.ml.sweep_order import good_orders, open_checks

MAX_WIDTH = 22
"""Two layers of that many bits take 512 MB a thread, with 8 lanes."""
_MAX_ENTRIES = 2**27
_HOPELESS = 2 * MAX_WIDTH


class Sections(NamedTuple):
    """An edge is 4 times a state of the layer before, plus a letter: bit 0 for the site's X part, and bit 1 for Z.

    The edges into a state are one of them, plus each of `parallels`. That one is linear in the state.
    """

    sites: Integers
    widths: Integers
    strides: Integers
    """(sections, MAX_WIDTH + 1): what the edge changes by from state j - 1 to j, by the lowest bit of j."""
    parallels: Integers
    """(sections, 4), of which the first `degrees` count."""
    degrees: Integers
    observables: Integers
    """For each bit of a last state, the observables that it is the sum of, as a mask over the independent ones."""

    @property
    def states(self) -> int:
        return int((1 << self.widths).sum())


class _Row(NamedTuple):
    bits: int
    """Bit k is column k of the sweep."""
    observables: int

    @property
    def start(self) -> int:
        return (self.bits & -self.bits).bit_length() - 1


def _minimal_span(matrix: Bits, checks: int) -> list[_Row]:
    """Independent rows, no two of which start alike, and no two checks of which end alike."""
    by_start: dict[int, _Row] = {}
    independent = 0
    for number, packed in enumerate(np.packbits(matrix, axis=1, bitorder="little")):
        row = _Row(int.from_bytes(packed.tobytes(), "little"), 0 if number < checks else 1 << independent)
        while row.bits and (other := by_start.get(row.start)):
            row = _Row(row.bits ^ other.bits, row.observables ^ other.observables)
        if row.bits:
            by_start[row.start] = row
            independent += number >= checks
    by_end: dict[int, int] = {}
    for start in sorted(by_start, reverse=True):
        if not by_start[start].observables:
            bits = by_start[start].bits
            while bits.bit_length() in by_end:
                bits ^= by_end[bits.bit_length()]
            by_end[bits.bit_length()] = bits
            by_start[start] = _Row(bits, 0)
    return [by_start[start] for start in sorted(by_start)]


def _widths(rows: list[_Row], sites: int, per_site: int) -> Integers:
    changes = np.zeros(sites + 1, np.int64)
    for row in rows:
        changes[row.start // per_site] += 1
        changes[sites if row.observables else (row.bits.bit_length() - 1) // per_site] -= 1
    return np.cumsum(changes)[:-1]


def _sections(rows: list[_Row], order: Integers, per_site: int) -> Sections:
    strides, parallels = np.zeros((len(order), MAX_WIDTH + 1), np.int64), np.zeros((len(order), 4), np.int64)
    degrees, waiting = np.zeros(len(order), np.int64), rows[::-1]
    before: list[_Row] = []
    for step in range(len(order)):
        first, started = step * per_site, []
        while waiting and waiting[-1].start < first + per_site:
            started.append(waiting.pop())
        after = [row for row in before + started if row.observables or row.bits >> first + per_site]

        def effect(on: list[_Row], letter: int, first: int = first) -> int:
            return sum(((row.bits >> first & letter).bit_count() & 1) << bit for bit, row in enumerate(on))

        edges = {letter: effect(before, letter) << 2 | letter for letter in range(1 << per_site)}
        silent = [edge for letter, edge in edges.items() if not effect(started, letter)]
        degrees[step], parallels[step, : len(silent)] = len(silent), silent
        units = [
            4 << before.index(row)
            if row in before
            else next(edge for letter, edge in edges.items() if effect(started, letter) == 1 << started.index(row))
            for row in after
        ]
        strides[step, : len(units)] = np.bitwise_xor.accumulate(np.array(units, np.int64))
        before = after
    observables = np.array([row.observables for row in before], np.int64)
    return Sections(order, _widths(rows, len(order), per_site), strides, parallels, degrees, observables)


def _too_wide(width: int) -> LimitError:
    memory = f"{2 ** (width - 23):,} GB" if width < 43 else f"2^{width + 7} bytes"
    return LimitError(
        f"exact ML is out of reach: the narrowest trellis found has a width of {width} bits, which needs {memory} "
        f"a thread, and the limit is {MAX_WIDTH} bits. The minimum-weight decoder 'ml-star' reaches much further."
    )


def sections_of(problem: DecodingProblem) -> Sections:
    """Raises LimitError if no order is found that is narrow enough."""
    found = _search(ByMatrices(problem))
    if isinstance(found, int):
        raise _too_wide(found)
    return found


@lru_cache(maxsize=8)
def _search(matrices: ByMatrices) -> Sections | int:
    problem, per_site = matrices.problem, 1 + matrices.problem.paired
    sites, by_site = problem.num_columns // per_site, problem.sparse_checks
    if problem.paired:
        whole = by_site.scipy().tocsc()
        by_site = as_sparse((whole[:, :sites] + whole[:, sites:]) > 0, "checks")
    orders = good_orders(by_site, _HOPELESS)
    if (entries := (problem.num_checks + problem.num_observables) * problem.num_columns) > _MAX_ENTRIES:
        if (width := int(open_checks(by_site, orders[0]).max()) + problem.num_observables) > MAX_WIDTH:
            return width
        raise LimitError(f"exact ML takes checks with up to {_MAX_ENTRIES:,} entries, and these have {entries:,}.")
    stacked = np.vstack([problem.checks, problem.observables])
    options: list[tuple[int, int, int, list[_Row], Integers]] = []
    for order in [*orders, *(forward[::-1].copy() for forward in orders)]:
        rows = _minimal_span(stacked[:, (order[:, None] + sites * np.arange(per_site)).ravel()], problem.num_checks)
        widths = _widths(rows, sites, per_site)
        width = int(widths.max(initial=0))
        options.append((max(width, MAX_WIDTH), sum(1 << bits for bits in widths.tolist()), len(options), rows, order))
    width, _, _, rows, order = min(options)
    return width if width > MAX_WIDTH else _sections(rows, order, per_site)


def is_narrow(problem: DecodingProblem, states: int = 200_000) -> bool:
    """Whether its trellis has at most so many states: by default, so few that `ml` is quick."""
    with suppress(LimitError):
        return sections_of(problem).states <= states
    return False
