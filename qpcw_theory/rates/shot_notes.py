"""What a record of shots says beside its counts: which shots failed, their iterations and their gaps."""

import base64
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Integers
from qpcw_theory.judging.judge import Judged
from qpcw_theory.judging.verdict import is_failure, is_kept
from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.running.task import Chunk, Record

_STEPS_A_NAT, _WIDEST_GAP = 4, 100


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


@dataclass(frozen=True)
class GapPoint:
    """If the shots whose gap is below `min_gap` are discarded too. These are estimates, with a 95% interval."""

    min_gap: float
    discard_rate: float
    wer: float
    wer_low: float
    wer_high: float
    kept: int
    failures: int


def notes_on(batches: list[Judged]) -> Record:
    """From the batches of a chunk. One whose shots are all post-selected away has no iterations and no gaps."""
    verdicts = np.concatenate([batch.verdicts for batch in batches])
    failed = is_failure(verdicts)
    record: Record = {"failing": packed_text(np.packbits(failed))}
    for key, rows in ("iterations", [b.effort for b in batches]), ("gaps", [b.gaps for b in batches]):
        if any(row is not None for row in rows):
            values = np.concatenate(
                [np.zeros(len(b.verdicts)) if row is None else row for b, row in zip(batches, rows, strict=True)]
            )
            values = np.clip(values, 0, _WIDEST_GAP) * _STEPS_A_NAT if key == "gaps" else values
            for name, chosen in (key, is_kept(verdicts)), (f"{key}_of_failures", failed):
                record[name] = np.transpose(np.unique(values[chosen].astype(np.int64), return_counts=True)).tolist()
    return record


def packed_text(array: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def unpacked_text(text: str, kind: Any = np.uint8) -> NDArray[Any]:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), kind)


def failing_shots(record: Record) -> Integers:
    """Counted from the start of its chunk."""
    return np.flatnonzero(np.unpackbits(unpacked_text(record["failing"])))


@dataclass
class Notes:
    """The sum of one decoder's records. Stored ones may lack the notes, and then nothing is said."""

    shots: int = 0
    seconds: float = 0.0
    is_whole: bool = True
    _counts: dict[str, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, chunk: Chunk, record: Record) -> None:
        self.shots, self.seconds = self.shots + chunk[1] - chunk[0], self.seconds + record.get("seconds", 0.0)
        self.is_whole &= "failing" in record
        for key in ("iterations", "iterations_of_failures", "gaps", "gaps_of_failures"):
            self._counts[key].update(dict(record.get(key, ())))

    @property
    def gap_curve(self) -> tuple[GapPoint, ...] | None:
        """It starts at 0, and has a point for each further step of the gap that some shot lies in."""
        steps, failing, curve = self._counts["gaps"], self._counts["gaps_of_failures"], list[GapPoint]()
        kept, failures = steps.total(), failing.total()
        for step in sorted({0, *steps}) if self.is_whole and kept else ():
            rates = failures / kept, *clopper_pearson(failures, kept)
            curve.append(GapPoint(step / _STEPS_A_NAT, 1 - kept / self.shots, *rates, kept, failures))
            kept, failures = kept - steps[step], failures - failing[step]
        return tuple(curve) or None

    @property
    def microseconds(self) -> float | None:
        return 1e6 * self.seconds / self.shots if self.seconds else None

    @property
    def iterations(self) -> Iterations | None:
        if not (self.is_whole and self._counts["iterations"]):
            return None
        values, counts = np.array(sorted(self._counts["iterations"].items())).T
        shots, corrected = (
            int(counts.sum()),
            np.cumsum(counts - [self._counts["iterations_of_failures"][value] for value in values.tolist()]),
        )
        median, p99 = (int(values[np.searchsorted(100 * np.cumsum(counts), share * shots)]) for share in (50, 99))
        by_cap = tuple(zip(values.tolist(), ((shots - corrected) / shots).tolist(), strict=True))
        return Iterations(int(values @ counts) / shots, median, p99, int(values[-1]), by_cap)
