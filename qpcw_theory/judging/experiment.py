"""A task at work: its noise on its code, and a judge for each part."""

import threading
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

import qpcw_theory
from decoders.core.arrays import Bits, Integers, Packed, unpack, word_count
from decoders.core.errors import DecoderError, InputError, suggestion
from decoders.core.interface import Stage, has_symmetry
from decoders.core.least_gap import gives_gaps
from decoders.core.problem import DecodingProblem
from decoders.specs import DecoderSpec, decoder_spec
from qpcw_theory.circuits.selection import Selection
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.scope import recorded_scope
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.judging.given_model import on_given_model
from qpcw_theory.judging.judge import Answers, Judge, Judged
from qpcw_theory.judging.labels import Guarantees
from qpcw_theory.judging.setting import Setting
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import combine
from qpcw_theory.noise.draws import PauliBatch
from qpcw_theory.noise.space import ErrorSpace

CRITERIA = ("coset", "exact")
_BATCH_WORDS = 2**18
_LARGEST_BATCH = 16384


def default_decoder(code: Code) -> str:
    return code.own_decoder or ("none" if code.selection and code.selection.checks.all() else "spa")


def spec_of(task: Task) -> DecoderSpec:
    return decoder_spec(default_decoder(task.code) if task.decoder is None else task.decoder, seed=task.seed)


class Experiment:
    """Builds a judge for each part of the code on first use: the two CSS sectors, or else the whole."""

    def __init__(self, task: Task, *, sector: Sector | None = None) -> None:
        """`sector` promises that all errors lie in it, so that a sector-wise decoder needs no other."""
        criterion, certify, seed = task.criterion, task.certify, task.seed
        self.spec = spec_of(task)
        self.task = replace(task, decoder=self.spec)
        self.channel = task.noise.on(task.code)
        self.code = code = self.channel.code
        self.certify = certify
        self.criterion = criterion or self.spec.kind.default_criterion
        if self.criterion not in CRITERIA:
            raise InputError(f"unknown criterion '{criterion}'. {suggestion(self.criterion, CRITERIA)}")
        if certify and not self.spec.traits.certifiable:
            raise InputError(f"certified arithmetic is for 'min-sum' and 'spa' alone, not '{self.spec.label}'.")
        if certify and self.spec.arithmetic != "doubles":
            raise InputError(
                f"there is nothing to certify in {self.spec.arithmetic}: a count is exact for those numbers. "
                "Without dtype, --certify gives that of real numbers."
            )
        selection = code.selection
        if certify and selection and selection.observables.any():
            raise InputError(
                "--certify does not go with --postselect-observables: it stops once a shot cannot converge."
            )
        self.by_sector = bool(code.sectors) and self.spec.kind.sectorwise
        self.parts: tuple[Sector | None, ...] = ((sector,) if sector else code.sectors) if self.by_sector else (None,)
        if (
            self.spec.prebuilt
            and len(self.parts) > 1
            and not np.array_equal(self.problem("x").checks, self.problem("z").checks)
        ):
            raise InputError(
                "a built decoder object fits one check matrix, and this code has two. "
                "Pass a factory(check_matrix, priors), or choose one sector with errors='x' or 'z'."
            )
        self.setting = Setting(
            code=code.name,
            decoder=self.spec.label,
            decoder_options=self.spec.options,
            decoder_version=self.spec.version,
            seed=seed,
            criterion=self.criterion,
            version=qpcw_theory.__version__,
            rounds=code.rounds,
            observables=code.rounds and code.k,
            arithmetic="real" if certify else self.spec.arithmetic,
            **{"added_noise": code.added_noise, **recorded_scope(code), **self.channel.recorded},
        )
        if code.decoders_model:
            self.spec = on_given_model(self.spec, code.decoders_model.problem(), certify=certify)
        self.batch_size = max(64, min(_LARGEST_BATCH, _BATCH_WORDS // word_count(2 * code.n)))
        self._judges: dict[Sector | None, Judge] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._repeatable = True

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_judges": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __enter__(self) -> Self:
        """Build the decoders now, so that one that cannot be built is refused before any work."""
        self._closed = False
        try:
            for part in self.parts:
                self.judge(part)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        with self._lock:
            self._repeatable = self.repeatable
            judges, self._judges, self._closed = self._judges, {}, True
        for judge in judges.values():
            judge.decoder.close()

    def require_buildable(self) -> None:
        """Refuse now a decoder that would be refused only when its turn came."""
        with self:
            pass

    def require_rate(self) -> None:
        """A rate of 0 would speak well of a decoder that had nothing to protect."""
        code = self.code
        if self.criterion == "exact" or (code.k and code.program is None):
            return
        flipped = np.zeros(code.k, np.bool_)
        flipped[code.problem().sparse_observables.rows] = True
        if not (flipped & ~code.selection.observables if code.selection else flipped).any():
            why = "has no logical qubit or observable" if not code.k else "has no fault that flips a kept observable"
            raise InputError(
                f"{code.name} {why}, so nothing can fail and there is no rate. "
                "With --criterion exact, any residual error counts as a failure."
            )

    def problem(self, part: Sector | None) -> DecodingProblem:
        return self.channel.problem(part)

    def space(self, errors: str | None) -> ErrorSpace:
        return ErrorSpace(self.code, errors, self.channel)

    def selection(self, part: Sector | None) -> Selection | None:
        selection = self.code.selection
        if not (selection and part):
            return selection
        return Selection(selection.checks[self.code.sector_rows(part)], np.zeros(self.code.k, np.bool_))

    def judge(self, part: Sector | None) -> Judge:
        with self._lock:
            if self._closed:  # A chunk that outlives its run must not start workers again.
                raise DecoderError(f"decoder '{self.spec.label}' is closed.")
            if part not in self._judges:
                decoder = self.spec.build(self.problem(part))
                self._judges[part] = Judge(
                    decoder, exact=self.criterion == "exact", certify=self.certify, selection=self.selection(part)
                )
                if decoder.predicts_observables and self.criterion == "exact":
                    raise InputError(
                        f"'{self.spec.label}' predicts observables, so the criterion 'exact' cannot judge it."
                    )
            return self._judges[part]

    def verdicts_on(self, part: Sector | None, errors: Packed, *, group_order: int) -> Bits:
        judge = self.judge(part)
        return judge.shared_verdicts(errors, group_order) if group_order else judge.verdicts(errors)

    @property
    def nanoseconds(self) -> float | None:
        """See `Decoder.nanoseconds`. An external decoder is not started just to be asked."""
        return None if self.spec.traits.outside else self.judge(self.parts[0]).decoder.nanoseconds

    @property
    def may_discard(self) -> bool:
        """Whether the decoder itself can. The experiment must be open."""
        return self.judge(self.parts[0]).decoder.may_discard

    def symmetric_stage(self, part: Sector | None = None) -> Stage | None:
        """The decoder's first, if it has the symmetries of code and noise. An outside one is not started."""
        first = None if self.spec.traits.outside else self.judge(part or self.parts[0]).decoder.stages[0]
        return first if first and has_symmetry(first) and self.channel.keeps_symmetries else None

    @property
    def repeatable(self) -> bool:
        """False once a decoder has answered one syndrome in two ways."""
        return self._repeatable and not any(judge.decoder.order_dependent for judge in list(self._judges.values()))

    def note(self, *, repeatable: bool) -> None:
        """Take in what another process, or another run of this decoder, has seen."""
        self._repeatable &= repeatable

    @property
    def guarantees(self) -> Guarantees:
        return Guarantees(self.repeatable, self.certify)

    @cached_property
    def identity(self) -> dict[str, Any]:
        return {
            "problems": [self.problem(part).digest for part in self.parts],
            "decoder": [self.spec.name, self.spec.options, self.spec.version],
            "criterion": self.criterion,
            "certify": self.certify,
            "anonymous": self.spec.version is None,
            **({"postselect": self.code.selection.digest} if self.code.selection else {}),
            **({"priors": "decimal"} if self.certify and self.setting.merge else {}),
            **({"decoders_model": given.problem().digest} if (given := self.code.decoders_model) else {}),
            **({"undecomposed": True} if self._hands_over_whole_errors() else {}),
        }

    def _hands_over_whole_errors(self) -> bool:
        """Whether the decoder reads the model of a circuit that does not decompose. The digest does not tell."""
        if not (self.spec.traits.outside and self.code.resists_decomposition):
            return False
        with self if self._closed else nullcontext():
            return self.judge(None).decoder.predicts_observables

    def blank_batch(self, shots: int) -> PauliBatch:
        n = self.code.n
        if self.by_sector:
            return PauliBatch(np.zeros((shots, word_count(n)), np.int64), np.zeros((shots, word_count(n)), np.int64), 0)
        whole = np.zeros((shots, word_count(self.judge(None).problem.num_columns)), np.int64)
        return PauliBatch(whole, whole, n)

    def shots(self, first: int, count: int, weight: int | None = None) -> tuple[PauliBatch, Integers]:
        """Numbered errors of the noise, and their weights. With a `weight`, given that it is theirs."""
        batch, weights = self.blank_batch(count), np.empty(count, np.int64)
        self.channel.draw(batch, weights, int(self.setting.seed), first, weight)
        return batch, weights

    def judged(self, batch: PauliBatch) -> tuple[Judged, list[Answers]]:
        """With each part's answers."""
        parts: tuple[Sector | None, ...] = ("x", "z") if self.by_sector else (None,)
        found = [self.judge(part).judged(errors) for part, errors in zip(parts, batch[:2], strict=False)]
        return Judged.of(*found), [answers for _, answers in found]

    def verdicts(self, batch: PauliBatch) -> Bits:
        return self.judged(batch)[0].verdicts

    def require_gaps(self) -> None:
        with self:
            if not gives_gaps(self.judge(self.parts[0]).decoder):
                raise self.spec.without_gap

    def on_part(self, part: Sector | None, space: ErrorSpace, supports: Integers) -> Packed:
        """What the judge of a part takes of some errors."""
        n = self.code.n
        return space.vectors(supports, n * (part == "z"), n if part else None)

    def _halves(self, space: ErrorSpace, supports: Integers) -> list[tuple[Sector | None, Packed]]:
        return [(part, self.on_part(part, space, supports)) for part in self.parts]

    def verdicts_of(self, space: ErrorSpace, supports: Integers, *, group_order: int = 0) -> Bits:
        """With a `group_order`, by `Judge.shared_verdicts`."""
        first, *second = (self.verdicts_on(*half, group_order=group_order) for half in self._halves(space, supports))
        return combine(first, second[0]) if second else first

    def correction_of(self, space: ErrorSpace, support: Iterable[int]) -> Bits | None:
        """On all columns. None if the decoder predicts observables."""
        vector = np.zeros(space.length, np.uint8)
        for part, error in self._halves(space, np.array([list(support)], np.int64)):
            decoder = self.judge(part).decoder
            if decoder.predicts_observables:
                return None
            answer = decoder.decode_packed(decoder.problem.sparse_checks.times(error)).corrections
            first = self.code.n * (part == "z")
            vector[first : first + decoder.problem.num_columns] = unpack(answer, decoder.problem.num_columns)[0]
        return vector

    def columns(self, batch: PauliBatch, shot: int) -> list[int]:
        """The set columns of one error, as `code.format_error` takes them."""
        x, z = (np.flatnonzero(np.unpackbits(half[shot].view(np.uint8), bitorder="little")) for half in batch[:2])
        return [*x.tolist(), *(z + self.code.n).tolist()] if self.by_sector else list(x.tolist())
