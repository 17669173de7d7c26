"""What a record of shots says beside its counts: which shots failed, and how many iterations they took."""

import base64
import zlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from decoders.core.arrays import Bits, Integers
from qpcw_theory.judging.verdict import is_failure, is_kept
from qpcw_theory.running.task import Chunk, Record


@dataclass(frozen=True)
class Iterations:
    """Of the kept shots that were sampled. Where two sectors are decoded apart, a shot counts for the slower.

    Attributes:
        by_cap: pairs of a cap and the rate if a shot that takes more iterations counts as a failure. It holds up to
            the next cap.
    """

    mean: float
    median: int
    p99: int
    max: int
    by_cap: tuple[tuple[int, float], ...] = field(default=(), repr=False, compare=False, metadata={"stored": False})


def notes_on(batches: list[tuple[Bits, Integers | None]]) -> Record:
    """From the verdicts and iterations of the batches of a chunk."""
    verdicts, efforts = np.concatenate([verdicts for verdicts, _ in batches]), [effort for _, effort in batches]
    failed = is_failure(verdicts)
    record: Record = {"failing": base64.b64encode(zlib.compress(np.packbits(failed).tobytes(), 1)).decode()}
    if any(effort is not None for effort in efforts):
        effort = np.concatenate([np.zeros(len(own), np.int64) if row is None else row for own, row in batches])
        for key, chosen in ("iterations", is_kept(verdicts)), ("iterations_of_failures", failed):
            record[key] = np.transpose(np.unique(effort[chosen], return_counts=True)).tolist()
    return record


def failing_shots(record: Record) -> Integers:
    """Counted from the start of its chunk."""
    return np.flatnonzero(np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(record["failing"])), np.uint8)))


@dataclass
class Notes:
    """The sum of one decoder's records. Stored ones may lack the notes, and then nothing is said."""

    shots: int = 0
    seconds: float = 0.0
    is_whole: bool = True
    _all: Counter[int] = field(default_factory=Counter)
    _failing: Counter[int] = field(default_factory=Counter)

    def add(self, chunk: Chunk, record: Record) -> None:
        self.shots, self.seconds = self.shots + chunk[1] - chunk[0], self.seconds + record.get("seconds", 0.0)
        self.is_whole &= "failing" in record
        self._all.update(dict(record.get("iterations", ())))
        self._failing.update(dict(record.get("iterations_of_failures", ())))

    @property
    def microseconds(self) -> float | None:
        return 1e6 * self.seconds / self.shots if self.seconds else None

    @property
    def iterations(self) -> Iterations | None:
        if not (self.is_whole and self._all):
            return None
        values, counts = np.array(sorted(self._all.items())).T
        shots, corrected = int(counts.sum()), np.cumsum(counts - [self._failing[value] for value in values.tolist()])
        median, p99 = (int(values[np.searchsorted(100 * np.cumsum(counts), share * shots)]) for share in (50, 99))
        by_cap = tuple(zip(values.tolist(), ((shots - corrected) / shots).tolist(), strict=True))
        return Iterations(int(values @ counts) / shots, median, p99, int(values[-1]), by_cap)
