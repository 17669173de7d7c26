"""Decoders beside ML on the same shots. A shot counts for its risk: the chance of failing, given its syndrome."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from decoders.core.arrays import Flags, Floats, Packed, pack, unpack
from decoders.core.errors import LimitError
from decoders.ml.trellis import Trellis
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, UNCONVERGED, is_failure
from qpcw_theory.noise.draws import PauliBatch
from qpcw_theory.running.task import Chunk, Record
from qpcw_theory.sampling.intervals import Interval, quotient, sum_interval

_REVISION = 1
_MOST_COSETS, _CHUNK_NANOSECONDS = 2**10, 2e9


@dataclass
class Risks:
    """Sums over the shots for one decoder. Each pair is of some terms and of their squares.

    `excess` and `deficit` are the parts of its risk above and below ML's, and `joint` sums the excess times ML's risk.
    """

    shots: int = 0
    discards: int = 0
    joint: float = 0.0
    risk: list[float] = field(default_factory=lambda: [0.0, 0.0])
    excess: list[float] = field(default_factory=lambda: [0.0, 0.0])
    deficit: list[float] = field(default_factory=lambda: [0.0, 0.0])

    def add(self, record: Record) -> None:
        for key, value in record.items():
            own = getattr(self, key)
            setattr(
                self,
                key,
                [mine + theirs for mine, theirs in zip(own, value, strict=True)]
                if isinstance(own, list)
                else own + value,
            )

    def _sum(self, pair: list[float]) -> Interval:
        return sum_interval(pair[0], pair[1], self.shots)

    def rate(self) -> Interval:
        kept = max(1, self.shots - self.discards)
        return Interval(*(min(1.0, end / kept) for end in sum_interval(self.risk[0], self.risk[1], kept)))

    def ratio_to(self, best: "Risks") -> Interval | None:
        """The excess is far less noisy than either rate."""
        whole = self._sum(best.risk)
        if not whole.low:
            return None
        spreads = [pair[1] - pair[0] ** 2 / self.shots for pair in (self.excess, best.risk)]
        covariance = self.joint - self.excess[0] * best.risk[0] / self.shots
        spread = math.sqrt(max(0.0, spreads[0])) * math.sqrt(max(0.0, spreads[1]))
        correlation = covariance / spread if spread else 0.0
        more = quotient(self._sum(self.excess), whole, min(0.9, correlation))
        less = quotient(self._sum(self.deficit), whole) if self.deficit[0] else Interval(0.0, 0.0, 0.0)
        value = 1 + more.value - less.value
        low = value - math.hypot(more.value - more.low, less.high - less.value)
        high = value + math.hypot(more.high - more.value, less.value - less.low)
        kept = (best.shots - best.discards) / max(1, self.shots - self.discards)
        return Interval(value * kept, max(0.0, low) * kept, high * kept)


class RiskShots:
    """A `ChunkedTask` whose chunks are (first shot, end shot), of the shots that `simulate` draws. `best` is ML's."""

    def __init__(self, experiments: Sequence[Experiment], best: Experiment) -> None:
        self._experiments = experiments
        self._best = best

    @property
    def identity(self) -> dict[str, Any]:
        decoders = [experiment.identity for experiment in self._experiments]
        own = {"task": ["risks", _REVISION], "seed": self._best.setting.seed, "decoders": decoders}
        return {**self._best.noise.identity, **own, "anonymous": any(decoder["anonymous"] for decoder in decoders)}

    @cached_property
    def _trellis(self) -> Trellis | None:
        """Without it, a risk is 0 or 1, by the verdict."""
        try:
            trellis = Trellis(self._best.problem(None))
        except LimitError:
            return None
        return trellis if trellis.cosets <= _MOST_COSETS and not self._best.setting.postselected_observables else None

    @property
    def nanoseconds(self) -> float:
        return 2000.0 * len(self._experiments) + (self._trellis.nanoseconds if self._trellis else 0)

    def chunks(self, start: int, stop: int) -> Iterator[Chunk]:
        largest = 1 << min(14, max(6, int(math.log2(_CHUNK_NANOSECONDS / self.nanoseconds))))
        while start < stop:
            size = min(largest, max(256, 1 << max(0, start.bit_length() - 4)))
            yield start, min(start + size, stop)
            start += size

    def run(self, chunk: Chunk) -> Record:
        totals = [Risks() for _ in self._experiments]
        for first in range(chunk[0], chunk[1], self._best.batch_size):
            count = min(self._best.batch_size, chunk[1] - first)
            errors = self._drawn(self._best, first, count).x
            least, by_class = self._least_risks(errors)
            for total, experiment in zip(totals, self._experiments, strict=True):
                risks, kept = (
                    least
                    if experiment.spec.traits.optimal and experiment.criterion == "coset"
                    else self._risks(experiment, self._drawn(experiment, first, count), by_class)
                )
                excess, deficit = np.maximum(0, risks - least[0]), np.maximum(0, least[0] - risks)
                pairs = {
                    name: [math.fsum(terms), math.fsum(terms * terms)]
                    for name, terms in (("risk", risks), ("excess", excess), ("deficit", deficit))
                }
                total.add(
                    {"shots": count, "discards": int((~kept).sum()), "joint": math.fsum(excess * least[0]), **pairs}
                )
        repeatable = [experiment.repeatable for experiment in self._experiments]
        return {
            "risks": [vars(total) for total in totals],
            "each_repeatable": repeatable,
            "repeatable": all(repeatable),
        }

    @staticmethod
    def _drawn(experiment: Experiment, first: int, count: int) -> PauliBatch:
        batch = experiment.blank_batch(count)
        experiment.noise.draw(batch, np.empty(count, np.int64), int(experiment.setting.seed), first, None)
        return batch

    def _least_risks(self, errors: Packed) -> tuple[tuple[Floats, Flags], Floats | None]:
        """ML's risks and kept shots, and the risk of choosing each coset."""
        judge = self._best.judge(None)
        if not self._trellis:
            return _by_verdicts(judge.verdicts(errors)), None
        syndromes = judge.problem.sparse_checks.times(errors)
        kept, by_class = judge.keeps(syndromes), np.zeros((len(errors), self._trellis.cosets))
        distinct, which = np.unique(syndromes[kept], axis=0, return_inverse=True)
        posteriors = self._trellis.posteriors(distinct)
        risks, likeliest = 1 - posteriors, (np.arange(len(distinct)), posteriors.argmax(axis=1))
        posteriors[likeliest] = 0
        risks[likeliest] = posteriors.sum(axis=1)  # Subtracting would lose a tiny risk.
        by_class[kept] = risks[which.ravel()]
        return (by_class.min(axis=1), kept), by_class

    def _risks(self, experiment: Experiment, batch: PauliBatch, by_class: Floats | None) -> tuple[Floats, Flags]:
        if by_class is None or not self._trellis or experiment.criterion == "exact":
            return _by_verdicts(experiment.verdicts(batch))
        kept, converged, flips = np.ones(len(by_class), np.bool_), np.ones(len(by_class), np.bool_), []
        for part, errors in zip(experiment.parts, batch[:2], strict=False):
            judge = experiment.judge(part)
            answers, is_kept = judge.answers(judge.problem.sparse_checks.times(errors))
            kept &= is_kept
            converged &= judge.assess(errors, answers) != UNCONVERGED
            flips.append(unpack(judge.predictions(answers), judge.problem.num_observables))
        # The X logicals come first among the observables, and they see Z errors.
        classes = self._trellis.basis.classes_of(pack(np.hstack(flips[::-1])))
        return np.where(converged, by_class[np.arange(len(classes)), classes], 1.0) * kept, kept


def _by_verdicts(verdicts: Any) -> tuple[Floats, Flags]:
    return is_failure(verdicts).astype(np.float64), verdicts & OUTCOME_MASK != DISCARDED
