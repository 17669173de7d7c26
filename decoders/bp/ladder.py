"""BP in exact arithmetic, by a ladder of precision. Each rung passes on the shots that it cannot settle."""

import copy
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from decoders.bp.bp_decoder import BpDecoder
from decoders.bp.engine import Outputs
from decoders.bp.min_sum import MinSumDecoder
from decoders.bp.min_sum_exact import ExactMinSum, exact_factors
from decoders.bp.spa import SpaDecoder
from decoders.bp.spa_balls import BallSpa, SettledRun
from decoders.bp.spa_wide import WideSpa
from decoders.bp.tanner_graph import has_lone_check, largest_degree
from decoders.core.arrays import Flags, Packed, pack, unpack
from decoders.core.interface import Decoder
from decoders.vector.lane_kinds import DOUBLES

MARGINS = (2.0**-9, 2.0**-48, 2.0**-90)
"""What each wide rung of the SPA aims at. The first goes only a little past the iterations that doubles took."""
_SPARE_ITERATIONS = 2
_USEFUL_MARGIN = 2.0**-2
_REMEMBERED_SYNDROMES = 4096


class ExactDecoding(NamedTuple):
    """A correction means something only where its shot `converged`, and that only where it is not `undecided`."""

    corrections: Packed
    converged: Flags
    undecided: Flags


def in_units(decoder: MinSumDecoder) -> MinSumDecoder:
    """With equal priors min-sum is scale-invariant. At an LLR of 1, doubles hold its first iterations exactly."""
    priors = decoder.problem.exact_priors()
    if decoder.schedule != "parallel" or has_lone_check(decoder.graph) or len(set(priors)) != 1 or not decoder.llrs[0]:
        return decoder
    twin, size = copy.copy(decoder), abs(decoder.llrs[0])
    twin.llrs = twin.column_priors = np.sign(decoder.llrs)
    twin.first_messages = np.sign(decoder.first_messages)
    twin.trusted_margins = decoder.trusted_margins / size
    degree, largest, denominator = largest_degree(decoder.graph.column_starts), 1, 1
    for step, factor in enumerate(exact_factors(decoder)):
        # Every sum is a multiple of 1 / denominator, and at most `largest` such units.
        denominator, output = denominator * factor.denominator, largest * factor.numerator
        if factor != decoder.factors[step] or denominator + degree * output > 2**53:
            break
        twin.trusted_margins[step], largest = -1.0, denominator + max(0, degree - 1) * output
    return twin


class Ladder:
    """Doubles first. Then, for the SPA, wider numbers on lanes and last balls; for min-sum, exact coefficients."""

    def __init__(self, decoder: BpDecoder) -> None:
        self._problem = problem = decoder.problem
        self._wide: Callable[[], WideSpa] | None = None
        self._last: Callable[[], BallSpa | ExactMinSum]
        if isinstance(decoder, MinSumDecoder):
            self._first: BpDecoder = in_units(decoder)
            self._last = cache(partial(ExactMinSum, decoder))
        else:
            self._first, self._last = decoder, cache(partial(BallSpa, problem, decoder.max_iter))
            self._wide = cache(partial(WideSpa, problem))
        self._settled = lru_cache(_REMEMBERED_SYNDROMES)(self._settle)

    def decode(self, syndromes: Packed) -> ExactDecoding:
        """The syndromes must be those of errors."""
        result = self._first.run(syndromes, detailed=False)
        doubtful = result.sensitive
        for margin in MARGINS:
            if self._wide and doubtful.any():
                self._climb(self._wide(), syndromes, result, margin)
        for shot in np.flatnonzero(doubtful):
            if run := self._settled(syndromes[shot].tobytes()):
                doubtful[shot], result.converged[shot] = False, run.correction is not None
                result.corrections[shot] = 0 if run.correction is None else pack(run.correction[None])[0]
        return ExactDecoding(result.corrections, result.converged, doubtful)

    def _climb(self, wide: WideSpa, syndromes: Packed, result: Outputs, margin: float) -> None:
        """Shots that took about as long share the lanes."""
        most, doubtful = self._first.max_iter, np.flatnonzero(result.sensitive)
        doubtful = doubtful[np.argsort(-result.iterations[doubtful], kind="stable")]
        for shots in np.split(doubtful, range(DOUBLES.width, len(doubtful), DOUBLES.width)):
            took = result.iterations[shots]
            iterations = min(most, int(took[0]) + _SPARE_ITERATIONS) if margin == MARGINS[0] else most
            if wide.plan(iterations, margin)[1][took[-1] - 1] < _USEFUL_MARGIN:
                rerun = wide.run(syndromes[shots], iterations, margin)
                settled = ~rerun.sensitive & (rerun.converged | (iterations == most))
                for own, found in zip(result[:4], rerun[:4], strict=True):
                    own[shots[settled]] = found[settled]

    def _settle(self, syndrome: bytes) -> SettledRun | None:
        return self._last().run(unpack(np.frombuffer(syndrome, np.int64)[None], self._problem.num_checks)[0])


def exact_twin(decoder: Decoder) -> Ladder:
    """For a decoder with the trait `certifiable`."""
    assert isinstance(decoder, SpaDecoder | MinSumDecoder)
    return Ladder(decoder)
