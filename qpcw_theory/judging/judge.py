"""Errors in, verdicts out."""

from typing import cast

import numpy as np

from decoders.bp.ladder import exact_twin
from decoders.core.arrays import Bits, Integers, Packed
from decoders.core.bits import lowest_bit, row_weight, xor_into
from decoders.core.interface import BoundedStage, Decoder, PackedDecoding
from decoders.core.sparse import SparseBits, add_column
from decoders.core.traits import traits_of
from decoders.vector.jit import compiled
from qpcw_theory.judging.verdict import CORRECTED, LOGICAL, SENSITIVE, UNCONVERGED, UNDECIDED


@compiled
def _classify(
    errors: Packed, corrections: Packed, checks: SparseBits, observables: SparseBits, exact: bool, verdicts: Bits
) -> None:
    syndrome = np.zeros((1, checks.height // 64 + 1), np.int64)
    flips = np.zeros((1, observables.height // 64 + 1), np.int64)
    for shot in range(len(errors)):
        differs = False
        for word in range(errors.shape[1]):
            residual = errors[shot, word] ^ corrections[shot, word]
            while residual:
                add_column(syndrome, 0, checks, 64 * word + lowest_bit(residual))
                add_column(flips, 0, observables, 64 * word + lowest_bit(residual))
                residual &= residual - 1
                differs = True
        verdicts[shot] = CORRECTED
        if differs:
            if row_weight(syndrome, 0):
                verdicts[shot] = UNCONVERGED
            elif exact or row_weight(flips, 0):
                verdicts[shot] = LOGICAL
            xor_into(syndrome, 0, syndrome, 0)
            xor_into(flips, 0, flips, 0)


class Judge:
    """Judges one decoder on one problem. The decoder sees syndromes only.

    With `exact`, any nonzero residual fails. With `certify`, the verdicts are those of exact arithmetic.
    """

    def __init__(self, decoder: Decoder, *, exact: bool, certify: bool) -> None:
        self.decoder = decoder
        self.problem = decoder.problem
        self._exact = exact
        self._ladder = exact_twin(decoder) if certify else None

    def verdicts(self, errors: Packed) -> Bits:
        syndromes = self.problem.sparse_checks.times(errors)
        if self._ladder:
            exact = self._ladder.decode(syndromes)
            verdicts = self.assess(errors, exact.corrections)
            verdicts[~exact.converged] = UNCONVERGED
            verdicts[exact.undecided] = UNDECIDED
            return verdicts
        return self._flagged(errors, self.decoder.decode_packed(syndromes))

    def verdicts_and_effort(self, errors: Packed) -> tuple[Bits, Integers]:
        """In doubles, with the iterations that each error took: 0 if the decoder tells none."""
        decoding = self.decoder.decode_packed(self.problem.sparse_checks.times(errors))
        effort = np.zeros(len(errors), np.int64) if decoding.iterations is None else decoding.iterations
        return self._flagged(errors, decoding), effort

    def _flagged(self, errors: Packed, decoding: PackedDecoding) -> Bits:
        verdicts = self.assess(errors, decoding.corrections)
        if decoding.sensitive is None:
            return verdicts
        return np.asarray(verdicts | decoding.sensitive.view(np.uint8) * np.uint8(SENSITIVE))

    def shared_verdicts(self, errors: Packed, group_order: int) -> Bits:
        """A verdict without SENSITIVE is the whole decoder's on every error of the orbit."""
        first, *later = self.decoder.stages
        syndromes = self.problem.sparse_checks.times(errors)
        outputs = cast(BoundedStage, first).run_for_orbit(syndromes, exact=self._exact)
        doubtful = outputs.sensitive | ~outputs.converged if later else outputs.sensitive
        verdicts = self.assess(errors, outputs.corrections) | doubtful.view(np.uint8) * np.uint8(SENSITIVE)
        if later and traits_of(type(self.decoder)).lists_ties:
            stuck = np.flatnonzero(~outputs.converged & ~outputs.sensitive)
            for shots, answers in self.decoder.possible_corrections(syndromes[stuck], most=group_order):
                starts = np.flatnonzero(np.diff(shots, prepend=-1))
                possible = self.assess(errors[stuck[shots]], answers)
                agree = np.maximum.reduceat(possible, starts) == np.minimum.reduceat(possible, starts)
                verdicts[stuck[shots[starts[agree]]]] = possible[starts[agree]]
        return verdicts

    def verdicts_on_events(self, syndromes: Packed, flips: Packed) -> Bits:
        """For shots of which only the syndrome and the flipped observables are known."""
        decoding = self.decoder.decode_packed(syndromes)
        answers, predicts = decoding.corrections, self.decoder.predicts_observables
        predicted = answers if predicts else self.problem.sparse_observables.times(answers)
        verdicts = np.where((predicted != flips).any(axis=1), LOGICAL, CORRECTED).astype(np.uint8)
        if not predicts:
            verdicts[~self.decoder.matches(answers, syndromes)] = UNCONVERGED
        return verdicts if decoding.sensitive is None else verdicts | decoding.sensitive * np.uint8(SENSITIVE)

    def assess(self, errors: Packed, answers: Packed) -> Bits:
        """The verdicts on answers that the decoder has given."""
        problem = self.problem
        if self.decoder.predicts_observables:
            wrong = (problem.sparse_observables.times(errors) != answers).any(axis=1)
            return np.where(wrong, LOGICAL, CORRECTED).astype(np.uint8)
        verdicts = np.empty(len(errors), np.uint8)
        _classify(errors, answers, problem.sparse_checks, problem.sparse_observables, self._exact, verdicts)
        return verdicts
