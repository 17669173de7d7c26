"""The method for decoders beside ML. A shot counts for its risk: the chance of failing, given its syndrome."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Floats, Integers, Packed, pack, unpack
from decoders.core.errors import LimitError
from decoders.ml.trellis import Trellis
from decoders.vector.stopwatch import working_seconds
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judged
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.verdict import DISCARDED, LOGICAL, OUTCOME_MASK, UNCONVERGED, is_failure, is_kept
from qpcw_theory.noise.draws import PauliBatch
from qpcw_theory.rates.intervals import Interval, quotient, sum_interval
from qpcw_theory.rates.method import DISCARDS_MORE, Question, RateMethod, why_no_ratio
from qpcw_theory.rates.pairs import Overlaps
from qpcw_theory.rates.plain_shots import DEFAULT_SHOTS, SHOTS_WHEN_AWAITING_FAILURES
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.shot_notes import Notes, notes_on
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.running.task import Chunk, Record

_REVISION, _CLOSE = 1, 1e-6
_MOST_COSETS, _CHUNK_NANOSECONDS = 2**10, 2e9
_SHOTS_NANOSECONDS, _PILOT_NANOSECONDS, _FEWEST_SHOTS = 6e10, 2e9, 1024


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
            setattr(self, key, np.add(getattr(self, key), value).tolist())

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


class _Judged(NamedTuple):
    risks: Floats
    verdicts: Bits
    effort: Integers | None


class RiskShots(JudgedChunks):
    """Its chunks are (first shot, end shot), of the shots that `simulate` draws. `best` is ML's."""

    def __init__(self, experiments: Sequence[Experiment], best: Experiment) -> None:
        super().__init__(*experiments)
        self._best = best

    @property
    def identity(self) -> dict[str, Any]:
        decoders = [experiment.identity for experiment in self.experiments]
        own = {"task": ["risks", _REVISION], "seed": self._best.setting.seed, "decoders": decoders}
        return {**self._best.channel.identity, **own, "anonymous": any(decoder["anonymous"] for decoder in decoders)}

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
        return 2000.0 * len(self.experiments) + (self._trellis.nanoseconds if self._trellis else 0)

    def chunks(self, start: int, stop: int) -> Iterator[Chunk]:
        largest = 1 << min(14, max(6, int(math.log2(_CHUNK_NANOSECONDS / self.nanoseconds))))
        while start < stop:
            size = min(largest, max(256, 1 << max(0, start.bit_length() - 4)))
            yield start, min(start + size, stop)
            start += size

    def judge(self, chunk: Chunk) -> Record:
        totals, seconds = [Risks() for _ in self.experiments], [0.0] * len(self.experiments)
        batches: list[list[Judged]] = [[] for _ in self.experiments]
        for first in range(chunk[0], chunk[1], self._best.batch_size):
            count, started = min(self._best.batch_size, chunk[1] - first), working_seconds()
            best, by_class = self._least_risks(self._best.shots(first, count)[0].x)
            seconds_of_best = working_seconds() - started
            for at, experiment in enumerate(self.experiments):
                is_ml, started = experiment.spec.traits.optimal and experiment.criterion == "coset", working_seconds()
                own = best if is_ml else self._risks(experiment, experiment.shots(first, count)[0], by_class)
                seconds[at] += seconds_of_best if is_ml else working_seconds() - started
                batches[at].append(Judged(own.verdicts, own.effort))
                excess, deficit = np.maximum(0, own.risks - best.risks), np.maximum(0, best.risks - own.risks)
                pairs = {
                    name: [math.fsum(terms), math.fsum(terms * terms)]
                    for name, terms in (("risk", own.risks), ("excess", excess), ("deficit", deficit))
                }
                discards, joint = int((~is_kept(own.verdicts)).sum()), math.fsum(excess * best.risks)
                totals[at].add({"shots": count, "discards": discards, "joint": joint, **pairs})
        notes = [{**notes_on(own), "seconds": round(spent, 6)} for own, spent in zip(batches, seconds, strict=True)]
        return {"risks": [vars(total) for total in totals], "notes": notes}

    def _least_risks(self, errors: Packed) -> tuple[_Judged, Floats | None]:
        """ML's, and the risk of choosing each coset. The decoder itself is asked only about close calls."""
        judge = self._best.judge(None)
        if not self._trellis:
            return _by_verdicts(judge.verdicts(errors), None), None
        syndromes = judge.problem.sparse_checks.times(errors)
        kept, by_class = judge.keeps(syndromes), np.zeros((len(errors), self._trellis.cosets))
        distinct, which = np.unique(syndromes[kept], axis=0, return_inverse=True)
        posteriors = self._trellis.posteriors(distinct)
        risks, likeliest = 1 - posteriors, (np.arange(len(distinct)), posteriors.argmax(axis=1))
        posteriors[likeliest] = 0
        risks[likeliest] = posteriors.sum(axis=1)  # Subtracting would lose a tiny risk.
        by_class[kept] = risks[which.ravel()]
        least, own = (
            by_class.min(axis=1),
            self._trellis.basis.classes_of(judge.problem.sparse_observables.times(errors)),
        )
        verdicts = np.where(kept, (by_class.argmin(axis=1) != own) * LOGICAL, DISCARDED).astype(np.uint8)
        if (close := np.flatnonzero(kept & ((by_class <= least[:, None] + _CLOSE).sum(axis=1) > 1))).size:
            verdicts[close] = judge.verdicts(errors[close])
        return _Judged(least, verdicts, None), by_class

    def _risks(self, experiment: Experiment, batch: PauliBatch, by_class: Floats | None) -> _Judged:
        (verdicts, effort, _), answers = experiment.judged(batch)
        if by_class is None or not self._trellis or experiment.criterion == "exact":
            return _by_verdicts(verdicts, effort)
        flips = [
            unpack(judge.predictions(own.corrections), judge.problem.num_observables)
            for judge, own in zip(map(experiment.judge, experiment.parts), answers, strict=True)
        ]
        # The X logicals come first among the observables, and they see Z errors.
        classes = self._trellis.basis.classes_of(pack(np.hstack(flips[::-1])))
        risks = np.where(verdicts & OUTCOME_MASK == UNCONVERGED, 1.0, by_class[np.arange(len(classes)), classes])
        return _Judged(risks * is_kept(verdicts), verdicts, effort)


def _by_verdicts(verdicts: Bits, effort: Integers | None) -> _Judged:
    return _Judged(is_failure(verdicts).astype(np.float64), verdicts, effort)


class BesideMl(RateMethod):
    name, needs = "risks", ("ratios",)

    def cost(self, question: Question) -> float | None:
        return None if question.best is None else _SHOTS_NANOSECONDS

    def rates(self, question: Question, runner: Runner) -> list[Rate] | None:
        """It gives up if shots would take too long to reach the precision."""
        experiments, budget, best = question.experiments, question.budget, question.best or 0
        task, totals = RiskShots(experiments, experiments[best]), [Risks() for _ in experiments]
        notes, overlaps = [Notes() for _ in experiments], Overlaps(len(experiments))
        affordable = max(_FEWEST_SHOTS, int(_SHOTS_NANOSECONDS / task.nanoseconds))
        is_open_ended = budget.max_failures or budget.precision
        most = budget.max_shots or (SHOTS_WHEN_AWAITING_FAILURES if is_open_ended else min(DEFAULT_SHOTS, affordable))
        with (
            runner.bar(question.place) as show,
            suppress(OutOfTimeError),
            runner.until(question.deadline),
            runner.results((task, chunk) for chunk in task.chunks(0, most)) as stream,
        ):
            for (first, shots), record in stream:
                noted = record.get("notes", [{}] * len(totals))
                for total, own, risks, note in zip(totals, notes, record["risks"], noted, strict=True):
                    total.add(risks)
                    own.add((first, shots), note)
                overlaps.add(noted)
                progress = max(shots / most, min(total.risk[0] for total in totals) / (budget.max_failures or math.inf))
                if budget.precision and shots >= _FEWEST_SHOTS:
                    rates = _rates_of(experiments, totals, best)
                    factor = max(found.factor for rate in rates for found in (rate.interval, rate.ratio) if found)
                    progress = max(progress, (math.log1p(budget.precision) / math.log(factor)) ** 2)
                    if shots * task.nanoseconds > _PILOT_NANOSECONDS and shots > progress * max(affordable, 30 * shots):
                        return None
                if progress >= 1:
                    break
                show(progress)
        rates = _rates_of(experiments, totals, best)
        return [replace(rate, notes=notes[at], overlaps=overlaps.of(at)) for at, rate in enumerate(rates)]


def _rates_of(experiments: Sequence[Experiment], totals: list[Risks], best: int) -> list[Rate]:
    rates = []
    for experiment, total in zip(experiments, totals, strict=True):
        no_ratio = why_no_ratio(experiment.setting) or (
            DISCARDS_MORE if total.discards != totals[best].discards else None
        )
        ratio = Interval(1.0, 1.0, 1.0) if experiment.spec.traits.optimal else total.ratio_to(totals[best])
        discarded: dict[str, Any] = {"discards": total.discards, "discard_rate": total.discards / max(1, total.shots)}
        rate = Rate(experiment.setting, *total.rate(), shots=total.shots, **discarded)
        rates.append(replace(rate, ratio=None if no_ratio else ratio, no_ratio=no_ratio))
    return rates
