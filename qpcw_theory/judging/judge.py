"""Errors in, verdicts out."""

from functools import reduce
from typing import Any, NamedTuple, cast

import numpy as np

from decoders.bp.ladder import exact_twin
from decoders.core.arrays import Bits, Flags, Floats, Integers, Packed, pack, word_count
from decoders.core.bits import lowest_bit, row_weight, xor_into
from decoders.core.interface import BoundedStage, Decoder
from decoders.core.sparse import SparseBits, add_column
from decoders.core.traits import traits_of
from decoders.vector.jit import compiled
from qpcw_theory.circuits.selection import Selection
from qpcw_theory.judging.verdict import (
    CORRECTED,
    DISCARDED,
    LOGICAL,
    OUTCOME_MASK,
    SENSITIVE,
    UNCONVERGED,
    UNDECIDED,
    combine,
    is_kept,
)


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


class Answers(NamedTuple):
    """The decoder's, with zeros where the checks discard a shot. `corrections` may be predicted observables.

    `marks` has the verdict of a shot if that is known without its error, and SENSITIVE. None stands for zeros.
    """

    corrections: Packed
    marks: Bits | None
    effort: Integers | None = None
    gaps: Floats | None = None

    @property
    def kept(self) -> Flags:
        return np.ones(len(self.corrections), np.bool_) if self.marks is None else is_kept(self.marks)

    def take(self, rows: Integers) -> "Answers":
        return Answers._make(None if field is None else field[rows] for field in self)


class Judged(NamedTuple):
    """Whole shots. Where parts are decoded apart, it has the most iterations and the least gap."""

    verdicts: Bits
    effort: Integers | None = None
    gaps: Floats | None = None

    @classmethod
    def of(cls, *parts: tuple[Bits, Answers]) -> "Judged":
        efforts = [answers.effort for _, answers in parts if answers.effort is not None]
        gaps = [answers.gaps for _, answers in parts if answers.gaps is not None]
        verdicts = reduce(combine, (verdicts for verdicts, _ in parts))
        return cls(
            verdicts, reduce(np.maximum, efforts) if efforts else None, reduce(np.minimum, gaps) if gaps else None
        )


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
        """Whether the post-selected checks do."""
        if self._selected_checks is None:
            return np.ones(len(syndromes), np.bool_)
        return np.asarray(~(syndromes & self._selected_checks).any(axis=1))

    def answers(self, syndromes: Packed) -> Answers:
        """Every shot of every command comes through here, but for those of `shared_verdicts`."""
        if self._selected_checks is None or (kept := self.keeps(syndromes)).all():
            return self._decoded(syndromes)
        width = self.problem.num_observables if self.decoder.predicts_observables else self.problem.num_columns
        corrections, marks = np.zeros((len(kept), word_count(width)), np.int64), ~kept * np.uint8(DISCARDED)
        if not kept.any():
            return Answers(corrections, marks)
        found = self._decoded(syndromes[kept])
        corrections[kept], marks[kept] = found.corrections, 0 if found.marks is None else found.marks
        return Answers(corrections, marks, _spread(found.effort, kept), _spread(found.gaps, kept))

    def _decoded(self, syndromes: Packed) -> Answers:
        if self._ladder:
            exact = self._ladder.decode(syndromes)
            return Answers(
                exact.corrections, np.where(exact.undecided, UNDECIDED, ~exact.converged * np.uint8(UNCONVERGED))
            )
        decoding = self.decoder.decode_packed(syndromes)
        flagged = ((decoding.discards, DISCARDED), (decoding.sensitive, SENSITIVE))
        marks = [np.asarray(flags, np.bool_) * np.uint8(mark) for flags, mark in flagged if flags is not None]
        return Answers(
            decoding.corrections, reduce(np.add, marks) if marks else None, decoding.iterations, decoding.gaps
        )

    def judged(self, errors: Packed) -> tuple[Bits, Answers]:
        answers = self.answers(self.problem.sparse_checks.times(errors))
        return self.verdicts_given(errors, answers), answers

    def verdicts(self, errors: Packed) -> Bits:
        return self.judged(errors)[0]

    def judged_once_each(self, errors: Packed) -> tuple[Bits, Answers]:
        """For errors of which many share a syndrome."""
        syndromes = self.problem.sparse_checks.times(errors)
        keys = syndromes.view(f"V{8 * syndromes.shape[1]}") if syndromes.shape[1] > 1 else syndromes
        _, firsts, which = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        answers = self.answers(syndromes[firsts]).take(which)
        return self.verdicts_given(errors, answers), answers

    def verdicts_given(self, errors: Packed, answers: Answers) -> Bits:
        return _marked(self._assess(errors, answers.corrections), answers.marks)

    def judged_events(self, syndromes: Packed, flips: Packed | None) -> tuple[Bits, Answers]:
        """For shots of which only the syndrome is known, and perhaps the observables."""
        answers = self.answers(syndromes)
        predicted = self.predictions(answers.corrections)
        wrong = predicted ^ (predicted if flips is None else flips)
        verdicts = _logical_where(wrong)
        if not self.decoder.predicts_observables:
            verdicts[~self.decoder.matches(answers.corrections, syndromes)] = UNCONVERGED
        return _marked(self._selected(verdicts, wrong), answers.marks), answers

    def mispredictions(self, verdicts: Bits, answers: Answers, flips: Packed) -> int:
        """The kept shots on which an observable is wrong, whether the decoder converged or not."""
        return int(((self.predictions(answers.corrections) != flips).any(axis=1) & is_kept(verdicts)).sum())

    def predictions(self, answers: Packed) -> Packed:
        return answers if self.decoder.predicts_observables else self.problem.sparse_observables.times(answers)

    def shared_verdicts(self, errors: Packed, group_order: int) -> Bits:
        """A verdict without SENSITIVE is the whole decoder's on every error of the orbit. The errors must be kept."""
        first, *later = self.decoder.stages
        syndromes = self.problem.sparse_checks.times(errors)
        outputs = cast(BoundedStage, first).run_for_orbit(syndromes, exact=self._exact)
        doubtful = outputs.sensitive | ~outputs.converged if later else outputs.sensitive
        verdicts = self._assess(errors, outputs.corrections) | doubtful.view(np.uint8) * np.uint8(SENSITIVE)
        if later and traits_of(type(self.decoder)).lists_ties:
            stuck = np.flatnonzero(~outputs.converged & ~outputs.sensitive)
            for shots, answers in self.decoder.possible_corrections(syndromes[stuck], most=group_order):
                starts = np.flatnonzero(np.diff(shots, prepend=-1))
                possible = self._assess(errors[stuck[shots]], answers)
                agree = np.maximum.reduceat(possible, starts) == np.minimum.reduceat(possible, starts)
                verdicts[stuck[shots[starts[agree]]]] = possible[starts[agree]]
        return verdicts

    def _assess(self, errors: Packed, answers: Packed) -> Bits:
        problem, predicts = self.problem, self.decoder.predicts_observables
        verdicts = np.empty(len(errors), np.uint8)
        if not predicts:
            matrices = problem.sparse_checks, problem.sparse_observables
            syndrome, flips = (np.zeros((1, word_count(matrix.height)), np.int64) for matrix in matrices)
            _classify(errors, answers, *matrices, self._exact, (syndrome, flips), verdicts)
        if predicts or self._selected_observables is not None:
            wrong = problem.sparse_observables.times(errors) ^ self.predictions(answers)
            return self._selected(_logical_where(wrong) if predicts else verdicts, wrong)
        return verdicts

    def _selected(self, verdicts: Bits, wrong: Packed) -> Bits:
        if self._selected_observables is not None:
            verdicts[(wrong & self._selected_observables).any(axis=1)] = DISCARDED
        return verdicts


def _packed(mask: Flags) -> Packed | None:
    return pack(mask[None].astype(np.uint8)) if mask.any() else None


def _logical_where(wrong: Packed) -> Bits:
    return np.asarray(wrong.any(axis=1) * np.uint8(LOGICAL))


def _spread(values: Any, rows: Flags) -> Any:
    if values is None:
        return None
    spread = np.zeros(len(rows), values.dtype)
    spread[rows] = values
    return spread


def _marked(verdicts: Bits, marks: Bits | None) -> Bits:
    return verdicts if marks is None else np.asarray(verdicts * (marks & OUTCOME_MASK == 0) | marks)
