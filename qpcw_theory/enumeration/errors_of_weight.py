"""The errors of a weight, one by one, each with the number that it stands for."""

import math
from collections.abc import Iterator

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.enumeration.orbits import least_of_orbits, rank_chunks, representatives
from qpcw_theory.noise import silent_sets
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.running.task import Chunk
from qpcw_theory.symmetry.groups import index_group

_STEPS_A_DECODE = 2000
_KEPT_CHUNK_DECODES = 2**15


class ErrorsOfWeight:
    """With `symmetry`, the least error of each orbit. Those that post-selected checks see are never made.

    A chunk is (weight, first rank, end rank), or under post-selection the positions of an error's first site.
    """

    def __init__(self, space: ErrorSpace, *, symmetry: bool) -> None:
        self.space = space
        self.group = space.group if symmetry else index_group(np.arange(space.sites, dtype=np.uint32)[None])
        self.letters = 3 if space.name == "pauli" else 1
        self._sites = np.flatnonzero(space.possible)
        """Ranks run over these alone."""
        self._ranked = self.group
        if not space.possible.all():
            self._ranked = index_group(
                np.searchsorted(self._sites, self.group.elements[:, self._sites]).astype(np.uint32)
            )

    def decodes(self, weight: int) -> int:
        """Without symmetry. Under post-selection it is an estimate, which has the search in it."""
        if not self.space.undetected:
            return self.space.size(weight)
        sets, steps = self.space.undetected.size(weight)
        return math.ceil(min(1e300, sets + steps / _STEPS_A_DECODE))

    def chunks(self, weight: int, fewest: int, most: int, *, recounts_orbits: bool = False) -> Iterator[Chunk]:
        if not self.space.undetected:
            return rank_chunks(self._ranked, weight, fewest, most, recounts_orbits=recounts_orbits)
        sites = self.space.sites
        step = max(1, sites * _KEPT_CHUNK_DECODES // max(_KEPT_CHUNK_DECODES, self.decodes(weight)))
        return ((weight, first, min(sites, first + step)) for first in range(0, sites, step))

    def progress(self, chunk: Chunk) -> float:
        """The share of the positions or ranks that is done after it."""
        return chunk[2] / (self.space.sites if self.space.undetected else math.comb(len(self._sites), chunk[0]))

    def batches(self, chunk: Chunk, size: int) -> Iterator[tuple[Integers, Integers]]:
        """Of supports, and the sizes of their orbits."""
        weight, start, stop = chunk
        if self.space.undetected:
            kept = silent_sets.listed(self.space.undetected.tree, weight, size, start, stop)
            found = (least_of_orbits(self.group, supports) for supports in kept)
        else:
            ranked = representatives(self._ranked, weight, start, stop, size)
            found = ((self._sites[supports], sizes) for supports, sizes in ranked)
        for supports, sizes in found:
            if (real := self.space.are_errors(np.sort(supports) if self.space.undetected else supports)).any():
                yield supports[real], sizes[real]
