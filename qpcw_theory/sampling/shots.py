"""The task of judging numbered random shots."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from decoders.vector.stopwatch import working_seconds
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, SENSITIVE, UNCONVERGED, is_failure
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1
UNKNOWN_WEIGHT = -1
_SMALLEST_CHUNK, _LARGEST_CHUNK = 256, 65536


def shot_chunks(start: int, stop: int) -> Iterator[Chunk]:
    """Chunks grow with their position, so a run that stops early overshoots by an eighth at most."""
    while start < stop:
        size = max(_SMALLEST_CHUNK, min(_LARGEST_CHUNK, 1 << max(0, start.bit_length() - 4)))
        yield start, min(start + size, stop)
        start += size


class Shots:
    """A `ChunkedTask` whose chunks are (first shot, end shot): channel noise, or errors of one `weight`."""

    def __init__(self, experiment: Experiment, weight: int | None = None) -> None:
        self.experiment = experiment
        self._weight = weight
        self.counts_mispredictions = weight is None and experiment.code.noise_kind == "faults"

    @property
    def identity(self) -> dict[str, Any]:
        own = {"task": ["shots", _REVISION], "seed": self.experiment.setting.seed, "weight": self._weight}
        return {**self.experiment.identity, **self.experiment.noise.identity, **own}

    def run(self, chunk: Chunk) -> Record:
        started, experiment = working_seconds(), self.experiment
        histogram: Counter[int] = Counter()
        unconverged = sensitive = discards = mispredicted = 0
        witness = None
        for first in range(chunk[0], chunk[1], experiment.batch_size):
            weights = np.empty(min(experiment.batch_size, chunk[1] - first), np.int64)
            batch = experiment.blank_batch(len(weights))
            experiment.noise.draw(batch, weights, int(experiment.setting.seed), first, self._weight)
            if self.counts_mispredictions:
                verdicts, wrong = experiment.judge(None).verdicts_and_mispredictions(batch.x)
                mispredicted += wrong
            else:
                verdicts = experiment.verdicts(batch)
            failing = np.flatnonzero(is_failure(verdicts))
            unconverged += int(np.count_nonzero(verdicts & OUTCOME_MASK == UNCONVERGED))
            discards += int(np.count_nonzero(verdicts & OUTCOME_MASK == DISCARDED))
            sensitive += int(np.count_nonzero(verdicts & SENSITIVE))
            if failing.size and (not histogram or weights[failing].min() < min(histogram)):
                witness = experiment.columns(batch, int(failing[weights[failing].argmin()]))
            histogram.update(
                {weight: count for weight, count in enumerate(np.bincount(weights[failing]).tolist()) if count}
            )
        return {
            "failing_weights": sorted(histogram.items()),
            "unconverged": unconverged,
            "sensitive": sensitive,
            "discards": discards,
            "witness": witness,
            "seconds": round(working_seconds() - started, 6),
            "repeatable": experiment.repeatable,
            **({"mispredicted": mispredicted} if self.counts_mispredictions else {}),
        }


@dataclass
class ShotTotals:
    """The sum of the records of one task."""

    shots: int = 0
    failing_weights: Counter[int] = field(default_factory=Counter)
    unconverged: int = 0
    sensitive: int = 0
    witness: list[int] | None = None
    seconds: float = 0.0
    repeatable: bool = True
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
        self.seconds += record["seconds"]
        self.repeatable &= record["repeatable"]
