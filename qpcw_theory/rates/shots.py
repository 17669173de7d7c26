"""The task of judging numbered random shots."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from decoders.vector.stopwatch import working_seconds
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judged
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.verdict import OUTCOME_MASK, SENSITIVE, UNCONVERGED, is_failure, is_kept
from qpcw_theory.rates.shot_notes import notes_on
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1
UNKNOWN_WEIGHT = -1
OTHER_SHOTS = 2**32
"""Added to a seed, for the shots that choose a decoder. They must not be those that then measure it."""
_SMALLEST_CHUNK, _LARGEST_CHUNK = 256, 65536


def next_weight(weight: int, heaviest: int) -> int:
    """In a search for a weight at which failures are common."""
    return min(heaviest, weight + 1 + weight // 6)


def shot_chunks(start: int, stop: int) -> Iterator[Chunk]:
    """Chunks grow with their position, so a run that stops early overshoots by an eighth at most."""
    while start < stop:
        size = max(_SMALLEST_CHUNK, min(_LARGEST_CHUNK, 1 << max(0, start.bit_length() - 4)))
        yield start, min(start + size, stop)
        start += size


class Shots(JudgedChunks):
    """Its chunks are (first shot, end shot): of the noise, or of its errors of one `weight`."""

    def __init__(self, experiment: Experiment, weight: int | None = None) -> None:
        super().__init__(experiment)
        self._weight = weight
        self.counts_mispredictions = weight is None and experiment.code.noise_kind == "faults"

    @property
    def identity(self) -> dict[str, Any]:
        own = {"task": ["shots", _REVISION], "seed": self.experiment.setting.seed, "weight": self._weight}
        return {**self.experiment.identity, **self.experiment.channel.identity, **own}

    def judge(self, chunk: Chunk) -> Record:
        started, total, step = working_seconds(), ShotTotals(), self.experiment.batch_size
        batches = []
        for first in range(chunk[0], chunk[1], step):
            judged, found = self._judge_batch(first, min(step, chunk[1] - first))
            batches.append(judged)
            verdicts = judged.verdicts
            found["unconverged"] = int(np.count_nonzero(verdicts & OUTCOME_MASK == UNCONVERGED))
            found["discards"] = int(np.count_nonzero(~is_kept(verdicts)))
            total.add((0, len(verdicts)), {**found, "sensitive": int(np.count_nonzero(verdicts & SENSITIVE))})
        kept = ("unconverged", "sensitive", "discards", "witness", *["mispredicted"] * self.counts_mispredictions)
        return {
            "failing_weights": sorted(total.failing_weights.items()),
            "seconds": round(working_seconds() - started, 6),
            **{key: getattr(total, key) for key in kept},
            **notes_on(batches),
        }

    def _judge_batch(self, first: int, count: int) -> tuple[Judged, Record]:
        """With the keys of a record that do not follow from the verdicts."""
        experiment, found = self.experiment, {}
        batch, weights = experiment.shots(first, count, self._weight)
        judged, (answers, *_) = experiment.judged(batch)
        verdicts = judged.verdicts
        if self.counts_mispredictions:
            flips = (judge := experiment.judge(None)).problem.sparse_observables.times(batch.x)
            found = {"mispredicted": judge.mispredictions(verdicts, answers, flips)}
        failing = np.flatnonzero(is_failure(verdicts))
        witness = experiment.columns(batch, int(failing[weights[failing].argmin()])) if failing.size else None
        histogram = [pair for pair in enumerate(np.bincount(weights[failing]).tolist()) if pair[1]]
        return judged, {"failing_weights": histogram, "witness": witness, **found}


class NotedShots(Shots):
    """A stored record that does not say which shots failed is of no use."""

    @property
    def identity(self) -> dict[str, Any]:
        return super().identity | {"noted": True}


@dataclass
class ShotTotals:
    """The sum of the records of one task."""

    shots: int = 0
    failing_weights: Counter[int] = field(default_factory=Counter)
    unconverged: int = 0
    sensitive: int = 0
    witness: list[int] | None = None
    seconds: float = 0.0
    discards: int = 0
    mispredicted: int | None = 0
    """None unless every record has that count."""

    @property
    def failures(self) -> int:
        return self.failing_weights.total()

    def add(self, chunk: Chunk, record: Record) -> None:
        weights = dict(record["failing_weights"])
        if weights and (not self.failing_weights or min(weights) < min(self.failing_weights)):
            self.witness = record["witness"]
        self.failing_weights.update(weights)
        self.shots += chunk[1] - chunk[0]
        self.unconverged += record["unconverged"]
        self.sensitive += record["sensitive"]
        self.discards += record.get("discards", 0)
        is_known = self.mispredicted is not None and "mispredicted" in record
        self.mispredicted = self.mispredicted + record["mispredicted"] if is_known else None
        self.seconds += record.get("seconds", 0.0)
