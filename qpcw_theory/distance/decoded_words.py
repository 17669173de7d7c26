"""Upper bounds by decoding, after Bravyi et al., arXiv:2308.07915.

An observable joins the checks, and BP+OSD under perturbed priors decodes the syndrome that flips it alone.
"""

import numpy as np
import scipy.sparse

from decoders.core.arrays import Bits, Integers, pack, unpack
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.osd.elimination import rank_of

_ITERATIONS, _FACTOR, _SPREAD, _ORDER = 30, 0.8, 0.8, 40
_SHOTS = 16
_WIDEST_WINDOW, _NARROWEST_WINDOW = 4096, 64


def decoded_words(problem: DecodingProblem, number: int, shots: int = _SHOTS) -> Bits:
    """Logical words that flip observable `number` mod k, lightest first. There are none if no word flips it."""
    from decoders.bp.perturbed import PerturbedMinSum  # Slow to import, and a small code needs neither.
    from decoders.osd.bp_osd import OrderedStatistics

    observable = problem.sparse_observables.scipy()[[number % problem.num_observables]]
    goal = DecodingProblem(scipy.sparse.vstack([problem.sparse_checks.scipy(), observable]), 0.01)
    syndromes = np.repeat(pack((np.arange(goal.num_checks) == problem.num_checks)[None]), shots, axis=0)
    bp = PerturbedMinSum(goal, max_iter=_ITERATIONS, factor=_FACTOR, spread=_SPREAD, key=number)
    outputs = bp.run(syndromes, detailed=True)
    OrderedStatistics(goal, "osd_cs", _ORDER).solve(
        syndromes, outputs.beliefs, np.zeros(shots, np.bool_), outputs.corrections
    )
    words = unpack(outputs.corrections[bp.matches(outputs.corrections, syndromes)], problem.num_columns)
    return words[np.argsort(words.sum(axis=1), kind="stable")]


def decoding_cost(problem: DecodingProblem, shots: int = _SHOTS) -> float:
    return 100_000 + shots * (15 * len(problem.sparse_checks.rows) + min(problem.num_checks, _WIDEST_WINDOW) ** 2 / 8)


def as_word(columns: Integers, length: int) -> Bits:
    word = np.zeros(length, np.uint8)
    word[columns] = 1
    return word


class DecodedWords:
    """With `windows` it keeps to faults on a run of detectors, as a circuit's lightest words last few rounds."""

    name = "decoding with OSD"

    def __init__(self, problem: DecodingProblem, *, windows: bool) -> None:
        self._problem, self._windows, self.cost = problem, windows, decoding_cost(problem)

    def attempt(self, number: int, below: int) -> Bits | None:
        height, turn = self._problem.num_checks, number // self._problem.num_observables
        size = max(_NARROWEST_WINDOW, min(_WIDEST_WINDOW, height) >> turn % 4) if self._windows else height
        return self._decode(self._window(number, size), number, _SHOTS)

    def any_word(self) -> Bits | None:
        """None only if the problem has no logical word."""
        size = _WIDEST_WINDOW // 4 if self._windows else self._problem.num_checks
        while True:
            part = self._problem.restricted_to(columns := self._window(0, size))
            if rank_of(as_sparse(part.stacked(), "checks")) > rank_of(part.sparse_checks):
                words = (self._decode(columns, number, 1) for number in range(part.num_observables))
                return next(word for word in words if word is not None)
            if len(columns) == self._problem.num_columns:
                return None
            size *= 2

    def _window(self, number: int, size: int) -> Integers:
        checks = self._problem.sparse_checks
        anchors = checks.take(np.flatnonzero(self._problem.sparse_observables.degrees)).rows
        if size >= checks.height or not len(anchors):
            return np.arange(self._problem.num_columns)
        centre = int(anchors[np.random.default_rng(number).integers(len(anchors))])
        first = min(max(0, centre - size // 2), checks.height - size)
        outside = checks.columns[(checks.rows < first) | (checks.rows >= first + size)]
        return np.flatnonzero(np.bincount(outside, minlength=self._problem.num_columns) == 0)

    def _decode(self, columns: Integers, number: int, shots: int) -> Bits | None:
        if not len(columns):
            return None
        words = decoded_words(self._problem.restricted_to(columns), number, shots)
        return as_word(columns[words[0] == 1], self._problem.num_columns) if len(words) else None
