"""`qpcw decode`: decoders on recorded shots."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Bits, Floats, pack, unpack
from decoders.core.errors import InputError
from decoders.vector.stopwatch import working_seconds
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judged
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.setting import IF_KNOWN, Setting
from qpcw_theory.judging.verdict import OUTCOME_MASK, UNCONVERGED, is_failure, is_kept
from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.rates.pairs import Overlaps, Pair, pairs_of
from qpcw_theory.rates.per_round import PerRound
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.shot_notes import GapPoint, Iterations, Notes, notes_on, packed_text, unpacked_text
from qpcw_theory.recorded.firing import Firing, firing_of
from qpcw_theory.recorded.recording import Recording, shots_in
from qpcw_theory.results import PlottedResult
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1
_CHUNK_BITS, _CHUNK_WORK, _MOST_SHOTS = 2**21, 5e8, 2**14
_COUNTS = ("failures", "unconverged", "mispredicted", "discards")
Sink = Callable[[int], AbstractContextManager[Callable[[NDArray[Any]], None]]]
"""It is opened with the number of shots, and then takes them in order."""


@dataclass(frozen=True)
class DecodedRow(PerRound):
    """One decoder. The failures and rates are None unless the true observables are known, and a shot is kept.

    Attributes:
        failures: the kept shots with a wrong observable, or whose correction lacks the syndrome. The latter are
            `unconverged`, and the former `mispredicted`; a shot can be both.
        wer: an estimate among the kept shots, with a 95% Clopper-Pearson interval.
    """

    setting: Setting
    shots: int
    failures: int | None
    mispredicted: int | None
    unconverged: int
    discards: int
    discard_rate: float
    wer: float | None
    wer_low: float | None
    wer_high: float | None
    order_dependent: bool
    iterations: Iterations | None
    microseconds_per_shot: float | None = field(compare=False)
    gap_curve: tuple[GapPoint, ...] | None = field(default=None, repr=False, metadata=IF_KNOWN)
    kind: str = "estimate"


@dataclass(frozen=True, repr=False)
class Decoded(PlottedResult):
    """
    Attributes:
        odd_detectors: those that fired far more or less often than the model says. `firing` has all.
        predictions, gaps: of the first decoder, if they were kept: bool (shots, observables), and float (shots,).
    """

    rows: tuple[DecodedRow, ...]
    pairs: tuple[Pair, ...]
    odd_detectors: tuple[Firing, ...]
    firing: tuple[Firing, ...] = field(default=(), repr=False, metadata={"stored": False})
    predictions: Bits | None = field(default=None, repr=False, compare=False, metadata={"stored": False})
    gaps: Floats | None = field(default=None, repr=False, compare=False, metadata={"stored": False})


class Wanted(NamedTuple):
    """Of the first decoder, but for the curves."""

    predictions: Sequence[Sink]
    gaps: Sequence[Sink]
    gap_curve: bool


class _RecordedShots(JudgedChunks):
    def __init__(self, experiment: Experiment, recording: Recording, *, with_gaps: bool) -> None:
        super().__init__(experiment)
        self._recording, self._with_gaps = recording, with_gaps

    @property
    def identity(self) -> dict[str, Any]:
        own = {"task": ["recorded", _REVISION], "with_gaps": self._with_gaps}
        return {**self.experiment.identity, **self._recording.identity, **own}

    def judge(self, chunk: Chunk) -> Record:
        (events, flips), judge, started = self._recording.read(chunk), self.experiment.judge(None), working_seconds()
        verdicts, answers = judge.judged_events(pack(events), flips)
        predictions = judge.predictions(answers.corrections)
        gaps = np.zeros(len(events)) if answers.gaps is None else np.asarray(answers.gaps, np.float64)
        return {
            "failures": int(np.count_nonzero(is_failure(verdicts))),
            "unconverged": int(np.count_nonzero(verdicts & OUTCOME_MASK == UNCONVERGED)),
            "mispredicted": 0 if flips is None else judge.mispredictions(verdicts, answers, flips),
            "discards": int(np.count_nonzero(~is_kept(verdicts))),
            "seconds": round(working_seconds() - started, 6),
            "fired": packed_text(events.sum(axis=0, dtype=np.int32).astype("<i4")),
            "predictions": packed_text(np.packbits(unpack(predictions, judge.problem.num_observables))),
            **({"each_gap": packed_text(gaps.astype("<f8"))} if self._with_gaps else {}),
            **notes_on([Judged.of((verdicts, answers))]),
        }


def _chunk_size(experiments: Sequence[Experiment], recording: Recording) -> int:
    slowest = max(experiment.nanoseconds or 1 for experiment in experiments)
    return 1 << int(
        math.log2(max(64, min(_MOST_SHOTS, _CHUNK_BITS / max(1, recording.bits_a_shot), _CHUNK_WORK / slowest)))
    )


def decode_recording(
    experiments: Sequence[Experiment], recording: Recording, wanted: Wanted, runner: Runner
) -> Decoded:
    model = cast(ErrorModel, experiments[0].code)
    if not recording.knows_truth and (wanted.gap_curve or experiments[0].setting.postselected_observables):
        raise InputError("--gap-curve and --postselect-observables need the true observables. Give --obs.")
    totals, notes = [dict.fromkeys(_COUNTS, 0) for _ in experiments], [Notes() for _ in experiments]
    overlaps, fired = Overlaps(len(experiments)), np.zeros(model.problem().num_checks, np.int64)
    with runner, ExitStack() as stack:
        for experiment in experiments if wanted.gap_curve else ():
            experiment.require_gaps()
        tasks = [
            _RecordedShots(stack.enter_context(experiment), recording, with_gaps=bool(wanted.gaps) and not at)
            for at, experiment in enumerate(experiments)
        ]
        shots = sum(map(shots_in, chunks := recording.chunks(_chunk_size(experiments, recording))))
        to_predictions, to_gaps = ([stack.enter_context(sink(shots)) for sink in sinks] for sinks in wanted[:2])
        show = stack.enter_context(runner.bar(model.name))
        stream = iter(stack.enter_context(runner.results((task, chunk) for chunk in chunks for task in tasks)))
        for chunk in chunks:
            records, count = [next(stream)[1] for _ in tasks], shots_in(chunk)
            for total, own, record in zip(totals, notes, records, strict=True):
                total.update({key: total[key] + record[key] for key in _COUNTS})
                own.add((0, count), record)
            overlaps.add(records)
            fired += unpacked_text(records[0]["fired"], "<i4")
            for write in to_predictions:
                write(
                    np.unpackbits(unpacked_text(records[0]["predictions"]), count=count * model.k).reshape(
                        count, model.k
                    )
                    > 0
                )
            for write in to_gaps:
                write(unpacked_text(records[0]["each_gap"], "<f8"))
            show(notes[0].shots / shots)
    rows = [_row(*own, recording.knows_truth, wanted) for own in zip(experiments, totals, notes, strict=True)]
    rates = [
        Rate(row.setting, row.wer or 0, 0, 1, discards=row.discards, shots=shots, overlaps=overlaps.of(at))
        for at, row in enumerate(rows)
    ]
    firing, pairs = firing_of(model, fired, shots), pairs_of(rates) if recording.knows_truth else []
    return Decoded(tuple(rows), tuple(pairs), tuple(each for each in firing if each.is_odd), firing)


def _row(experiment: Experiment, total: dict[str, int], notes: Notes, knows_truth: bool, wanted: Wanted) -> DecodedRow:
    """Its numbers are of the shots, whatever model the decoder was built from."""
    kept, failures = notes.shots - total["discards"], total["failures"]
    wer, low, high = (failures / kept, *clopper_pearson(failures, kept)) if knows_truth and kept else (None, None, None)
    return DecodedRow(
        replace(experiment.setting, approximated=False),
        notes.shots,
        failures if knows_truth else None,
        total["mispredicted"] if knows_truth else None,
        total["unconverged"],
        total["discards"],
        total["discards"] / notes.shots,
        wer,
        low,
        high,
        not experiment.repeatable,
        notes.iterations,
        notes.microseconds,
        notes.gap_curve if wanted.gap_curve else None,
    )
