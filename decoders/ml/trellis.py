"""The probabilities of a syndrome's cosets, by one sweep of a trellis. Each lane takes a shot.

The sweep is over the undetected errors, and a site's chances are permuted by some error with the syndrome. So all
lanes share one set of edges. In doubles every term is positive. Modulo primes, the same sweep is exact.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Integers, Packed
from decoders.core.bits import has_bit, lowest_bit
from decoders.core.problem import DecodingProblem
from decoders.ml.cosets import CosetBasis, relative_rounding
from decoders.ml.residues import Residues
from decoders.ml.sections import Sections, sections_of
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import (
    exponent,
    lane_count,
    load,
    maximum,
    minimum,
    nearest_integer,
    power_of_two,
    splat,
    store,
)

_TOP, _FLOOR, _DRIFT = 1000.0, 2.0**-500, 100
"""A layer is scaled to 2^_TOP after it may have fallen by _DRIFT bits. A site takes 334 more at most, so from
_FLOOR nothing underflows."""
_MODULUS, _SHIFT, _LEAST = range(4, 7)
"""Rows of the scratch space, after those of the four letters."""


class _Jobs(NamedTuple):
    errors: Packed
    rows: Integers
    tables: Integers
    chances: Floats
    """(tables, sites, letters), as `DecodingProblem.chances`."""
    moduli: Floats
    """One for each table, or none for a sweep in doubles."""
    rescales: Flags
    paired: bool


class Sums(NamedTuple):
    """(shots, cosets), times 2^`shifts`. Within the trellis's `rounding` of the truth, where they are `safe`."""

    values: Floats
    shifts: Floats
    safe: Flags


@inlined
def _set_letters(jobs: _Jobs, first: int, site: int, scratch: Floats) -> None:
    for lane in range(lane_count(scratch)):
        job = min(first + lane, len(jobs.rows) - 1)
        own = int(has_bit(jobs.errors, jobs.rows[job], site))
        if jobs.paired:
            own += 2 * has_bit(jobs.errors, jobs.rows[job], site + jobs.chances.shape[1])
        for letter in range(jobs.chances.shape[2]):
            scratch[letter, lane] = jobs.chances[jobs.tables[job], site, letter ^ own]


@inlined
def _section(
    sections: Sections, step: int, degree: int, layers: Floats, source: int, target: int, scratch: Floats
) -> None:
    strides, edge = sections.strides[step], 0
    second, third, fourth = sections.parallels[step, 1], sections.parallels[step, 2], sections.parallels[step, 3]
    for state in range(1 << sections.widths[step]):
        total = load(scratch, edge & 3) * load(layers, source + (edge >> 2))
        if degree > 1:
            total = total + load(scratch, (edge ^ second) & 3) * load(layers, source + ((edge ^ second) >> 2))
        if degree > 2:
            other = load(scratch, (edge ^ third) & 3) * load(layers, source + ((edge ^ third) >> 2))
            total = total + (other + load(scratch, (edge ^ fourth) & 3) * load(layers, source + ((edge ^ fourth) >> 2)))
        store(layers, target + state, total)
        edge ^= strides[np.uint64(lowest_bit(state + 1))]


@inlined
def _reduce(layers: Floats, start: int, stop: int, scratch: Floats) -> None:
    modulus = load(scratch, _MODULUS)
    inverse = splat(1.0) / modulus
    for row in range(start, stop):
        store(layers, row, load(layers, row) - nearest_integer(load(layers, row) * inverse) * modulus)


@inlined
def _rescale(layers: Floats, start: int, stop: int, scratch: Floats) -> None:
    least = most = load(layers, start)
    for row in range(start, stop):
        least, most = minimum(least, load(layers, row)), maximum(most, load(layers, row))
    shift = minimum(splat(_TOP) - exponent(most), splat(_TOP))
    factor = power_of_two(shift)
    for row in range(start, stop):
        store(layers, row, load(layers, row) * factor)
    store(scratch, _SHIFT, load(scratch, _SHIFT) + shift)
    store(scratch, _LEAST, minimum(load(scratch, _LEAST), least * factor))


@compiled
def _sweep(sections: Sections, jobs: _Jobs, layers: Floats, scratch: Floats, sums: Sums) -> None:
    for first in range(0, len(jobs.rows), lane_count(layers)):
        source, target, count = 0, len(layers) // 2, min(lane_count(layers), len(jobs.rows) - first)
        for lane in range(count if len(jobs.moduli) else 0):
            scratch[_MODULUS, lane] = jobs.moduli[jobs.tables[first + lane]]
        store(layers, 0, splat(1.0 if len(jobs.moduli) else 2.0**_TOP))
        store(scratch, _SHIFT, splat(_TOP))
        store(scratch, _LEAST, splat(1.0))
        for step in range(len(sections.sites)):
            _set_letters(jobs, first, sections.sites[step], scratch)
            if sections.degrees[step] == 1:
                _section(sections, step, 1, layers, source, target, scratch)
            elif sections.degrees[step] == 2:
                _section(sections, step, 2, layers, source, target, scratch)
            else:
                _section(sections, step, 4, layers, source, target, scratch)
            source, target = target, source
            if len(jobs.moduli):
                _reduce(layers, source, source + (1 << sections.widths[step]), scratch)
            elif jobs.rescales[step]:
                _rescale(layers, source, source + (1 << sections.widths[step]), scratch)
        for lane in range(count):
            for state in range(sums.values.shape[1]):
                sums.values[first + lane, state] = layers[source + state, lane]
            sums.shifts[first + lane], sums.safe[first + lane] = scratch[_SHIFT, lane], scratch[_LEAST, lane] >= _FLOOR


class Trellis:
    """Cosets are numbered as `basis` numbers them. A problem that is too wide is refused with LimitError."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem
        self.sections = sections_of(problem)
        self.basis = CosetBasis(problem)
        self.rounding = relative_rounding(problem)
        self.cosets = 1 << self.basis.class_bits
        self._chances = problem.chances[None]
        least = problem.chances.min(axis=1, where=problem.chances > 0, initial=1)
        falls = np.cumsum(-np.log2(least)[self.sections.sites])
        self._rescales = np.diff(falls // _DRIFT, prepend=0) > 0
        parities = np.bitwise_count(np.arange(self.cosets)[:, None] & self.sections.observables) & 1
        self._last_states = parities.astype(np.int64) @ (1 << np.arange(self.basis.class_bits))

    @property
    def nanoseconds(self) -> float:
        """Roughly, for one shot."""
        return 0.5 * self.sections.states + 10 * len(self.sections.sites)

    def _run(self, errors: Packed, rows: Integers, tables: Integers, chances: Floats, moduli: Floats) -> Sums:
        sums = Sums(np.empty((len(rows), self.cosets)), np.empty(len(rows)), np.empty(len(rows), np.bool_))
        jobs = _Jobs(errors, rows, tables, chances, moduli, self._rescales, self.problem.paired)
        layers = DOUBLES.allocate(2 << int(self.sections.widths.max(initial=0)), filled=False)
        _sweep(self.sections, jobs, layers, DOUBLES.allocate(_LEAST + 1), sums)
        return sums._replace(values=sums.values[:, self._last_states])

    def sums(self, syndromes: Packed) -> Sums:
        rows = np.arange(len(syndromes))
        return self._run(self.basis.with_syndromes(syndromes), rows, np.zeros_like(rows), self._chances, np.zeros(0))

    def undetected_sums(self, problems: Sequence[DecodingProblem]) -> Sums:
        """`sums` of the zero syndrome under other priors, none lower than its own. Each takes a lane."""
        errors, chances = np.zeros_like(self.basis.units[:1]), np.array([problem.chances for problem in problems])
        return self._run(errors, np.zeros(len(chances), np.int64), np.arange(len(chances)), chances, np.zeros(0))

    def posteriors(self, syndromes: Packed) -> Floats:
        """(shots, cosets), in doubles."""
        values = self.sums(syndromes).values
        values /= values.max(axis=1, keepdims=True)
        return np.asarray(values / values.sum(axis=1, keepdims=True))

    @cached_property
    def _integers(self) -> tuple[Residues, Floats]:
        """Each site's chances over their common denominator, modulo each prime."""
        sites, numerators = self.problem.exact_chances(), {}
        for chances in set(sites):
            denominator = math.lcm(*(chance.denominator for chance in chances))
            numerators[chances] = [int(chance * denominator) for chance in chances]
        residues = Residues(math.prod(sum(numerators[chances]) for chances in sites))
        tables = {chances: [residues.of(number) for number in row] for chances, row in numerators.items()}
        return residues, np.array([tables[chances] for chances in sites]).transpose(2, 0, 1).copy()

    def exact(self, syndromes: Packed, wanted: Flags) -> list[dict[int, int]]:
        """For each shot, its `wanted` cosets' probabilities, times one common denominator."""
        residues, chances = self._integers
        errors, found = self.basis.with_syndromes(syndromes), []
        step = max(1, 2**20 // (len(chances) * self.cosets))
        for start in range(0, len(errors), step):
            rows, tables = np.divmod(
                np.arange(start * len(chances), min(len(errors), start + step) * len(chances)), len(chances)
            )
            values = self._run(errors, rows, tables, chances, residues.primes).values.astype(np.int64)
            for shot, own in enumerate(values.reshape(-1, len(chances), self.cosets), start):
                found.append(
                    {coset: residues.number(own[:, coset].tolist()) for coset in np.flatnonzero(wanted[shot]).tolist()}
                )
        return found
