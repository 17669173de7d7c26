"""Errors in, verdicts out."""

from collections.abc import Callable
from typing import cast

import numpy as np

from decoders.bp.ladder import exact_twin
from decoders.core.arrays import Bits, Flags, Integers, Packed, pack, word_count
from decoders.core.bits import lowest_bit, row_weight, xor_into
from decoders.core.interface import BoundedStage, Decoder, PackedDecoding
from decoders.core.sparse import SparseBits, add_column
from decoders.core.traits import traits_of
from decoders.vector.jit import compiled
from qpcw_theory.circuits.selection import Selection
from qpcw_theory.judging.verdict import CORRECTED, DISCARDED, LOGICAL, OUTCOME_MASK, SENSITIVE, UNCONVERGED, UNDECIDED


@compiled
def _classify(
    errors: Packed,
    corrections: Packed,
    checks: SparseBits,
    observables: SparseBits,
    exact: bool,
    scratch: tuple[Packed, Packed],
    verdicts: Bits,
) -> None:
    syndrome, flips = scratch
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
    """Judges one decoder on one problem. The decoder sees syndromes only, and none that `selection` discards.

    With `exact`, any nonzero residual fails. With `certify`, the verdicts are those of exact arithmetic.
    """

    def __init__(self, decoder: Decoder, *, exact: bool, certify: bool, selection: Selection | None = None) -> None:
        self.decoder = decoder
        self.problem = decoder.problem
        self._exact = exact
        self._ladder = exact_twin(decoder) if certify else None
        self._selected_checks = _packed(selection.checks) if selection else None
        self._selected_observables = _packed(selection.observables) if selection else None

    def keeps(self, syndromes: Packed) -> Flags:
        if self._selected_checks is None:
            return np.ones(len(syndromes), np.bool_)
        return np.asarray(~(syndromes & self._selected_checks).any(axis=1))

    def _of_kept(
        self, judge: Callable[[Packed, Packed], tuple[Bits, Integers | None]], syndromes: Packed, truths: Packed
    ) -> tuple[Bits, Integers | None]:
        if self._selected_checks is None:
            return judge(syndromes, truths)
        verdicts, effort = np.full(len(syndromes), DISCARDED, np.uint8), np.zeros(len(syndromes), np.int64)
        if (kept := self.keeps(syndromes)).any():
            verdicts[kept], iterations = judge(syndromes[kept], truths[kept])
            effort[kept] = 0 if iterations is None else iterations
        return verdicts, effort

    def verdicts(self, errors: Packed) -> Bits:
        return self._of_kept(self._on_errors, self.problem.sparse_checks.times(errors), errors)[0]

    def verdicts_and_effort(self, errors: Packed) -> tuple[Bits, Integers]:
        """With the iterations that each error took: 0 if the decoder tells none."""
        verdicts, effort = self._of_kept(self._on_errors, self.problem.sparse_checks.times(errors), errors)
        return verdicts, np.zeros(len(errors), np.int64) if effort is None else effort

    def verdicts_and_mispredictions(self, errors: Packed) -> tuple[Bits, int]:
        """With the number of kept shots on which an observable is wrong, whether the decoder converged or not."""

        def judge(syndromes: Packed, errors: Packed) -> tuple[Bits, Integers]:
            decoding = self.decoder.decode_packed(syndromes)
            wrong = self.predictions(decoding.corrections) ^ self.problem.sparse_observables.times(errors)
            return _flagged(self.assess(errors, decoding.corrections), decoding), np.asarray(
                wrong.any(axis=1), np.int64
            )

        return _counted(*self._of_kept(judge, self.problem.sparse_checks.times(errors), errors))

    def verdicts_on_events(self, syndromes: Packed, flips: Packed) -> tuple[Bits, int]:
        """As `verdicts_and_mispredictions`, for shots of which only the syndrome and the observables are known."""
        return _counted(*self._of_kept(self._on_events, syndromes, flips))

    def _on_errors(self, syndromes: Packed, errors: Packed) -> tuple[Bits, Integers | None]:
        if self._ladder:
            exact = self._ladder.decode(syndromes)
            verdicts = self.assess(errors, exact.corrections)
            verdicts[~exact.converged] = UNCONVERGED
            verdicts[exact.undecided] = UNDECIDED
            return verdicts, None
        decoding = self.decoder.decode_packed(syndromes)
        return _flagged(self.assess(errors, decoding.corrections), decoding), decoding.iterations

    def _on_events(self, syndromes: Packed, flips: Packed) -> tuple[Bits, Integers]:
        decoding = self.decoder.decode_packed(syndromes)
        wrong = self.predictions(decoding.corrections) ^ flips
        verdicts = np.where(wrong.any(axis=1), LOGICAL, CORRECTED).astype(np.uint8)
        if not self.decoder.predicts_observables:
            verdicts[~self.decoder.matches(decoding.corrections, syndromes)] = UNCONVERGED
        if self._selected_observables is not None:
            verdicts[(wrong & self._selected_observables).any(axis=1)] = DISCARDED
        return _flagged(verdicts, decoding), np.asarray(wrong.any(axis=1), np.int64)

    def answers(self, syndromes: Packed) -> tuple[Packed, Flags]:
        """The decoder's, with zeros where the checks discard a shot, and whether they and the decoder keep it."""
        kept, problem = self.keeps(syndromes), self.problem
        width = problem.num_observables if self.decoder.predicts_observables else problem.num_columns
        answers = np.zeros((len(syndromes), word_count(width)), np.int64)
        if kept.any():
            decoding = self.decoder.decode_packed(syndromes[kept])
            answers[kept] = decoding.corrections
            if decoding.discards is not None:
                kept[kept] = ~decoding.discards
        return answers, kept

    def predictions(self, answers: Packed) -> Packed:
        return answers if self.decoder.predicts_observables else self.problem.sparse_observables.times(answers)

    def shared_verdicts(self, errors: Packed, group_order: int) -> Bits:
        """A verdict without SENSITIVE is the whole decoder's on every error of the orbit. The errors must be kept."""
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

    def assess(self, errors: Packed, answers: Packed) -> Bits:
        """The verdicts on answers that the decoder has given to kept syndromes."""
        problem, predicts = self.problem, self.decoder.predicts_observables
        verdicts = np.empty(len(errors), np.uint8)
        if not predicts:
            syndrome, flips = (
                np.zeros((1, word_count(bits)), np.int64) for bits in (problem.num_checks, problem.num_observables)
            )
            _classify(
                errors,
                answers,
                problem.sparse_checks,
                problem.sparse_observables,
                self._exact,
                (syndrome, flips),
                verdicts,
            )
        if predicts or self._selected_observables is not None:
            wrong = problem.sparse_observables.times(errors) ^ self.predictions(answers)
            if predicts:
                verdicts[:] = np.where(wrong.any(axis=1), LOGICAL, CORRECTED)
            if self._selected_observables is not None:
                verdicts[(wrong & self._selected_observables).any(axis=1)] = DISCARDED
        return verdicts


def _counted(verdicts: Bits, wrong: Integers | None) -> tuple[Bits, int]:
    return verdicts, int(np.asarray(wrong)[verdicts & OUTCOME_MASK != DISCARDED].sum())


def _packed(mask: Flags) -> Packed | None:
    return pack(mask[None].astype(np.uint8)) if mask.any() else None


def _flagged(verdicts: Bits, decoding: PackedDecoding) -> Bits:
    if decoding.discards is not None:
        verdicts[decoding.discards] = DISCARDED
    if decoding.sensitive is not None:
        verdicts |= decoding.sensitive.view(np.uint8) * np.uint8(SENSITIVE)
    return verdicts
