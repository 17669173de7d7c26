"""The task of counting one error set, cut into chunks of ranks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.interface import has_rounding_bound
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.enumeration.error_sets import ErrorSet, Judged
from qpcw_theory.enumeration.orbits import rank_chunks, representatives, whole_orbits
from qpcw_theory.enumeration.tally import MAX_WITNESSES, SENSITIVE_COLUMN, Odds, Tally
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.judging.verdict import DISCARDED, FAILURES, UNDECIDED
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record
from qpcw_theory.symmetry.groups import group_digest, group_elements, index_group

_REVISION = 1
_CHUNK_DECODES = (8192, 2**20)
_OUTSIDE_CHUNK_DECODES = (256, 2**13)
_CERTIFYING_CHUNK_DECODES = (1024, 2**14)
_SAMPLED_SUPPORTS = 1024
_RECOUNT_SUPPORTS = 2_000_000
"""Up to this many supports of a weight, an orbit with a sensitive verdict is decoded member by member."""


def chunk_decodes(experiment: Experiment) -> tuple[int, int]:
    """The fewest and the most in a chunk."""
    if experiment.spec.traits.outside:
        return _OUTSIDE_CHUNK_DECODES
    if experiment.nanoseconds:
        most = max(64, min(_CHUNK_DECODES[1], int(2e9 / experiment.nanoseconds)))
        return min(_CHUNK_DECODES[0], most // 4), most
    return _CERTIFYING_CHUNK_DECODES if experiment.certify else _CHUNK_DECODES


class Census(JudgedChunks):
    """Its chunks are (weight, first rank, end rank).

    If the decoder's first stage has the code's symmetry, that stage runs on one error an orbit. The orbits
    that it leaves in doubt are decoded member by member, so the count is the one that decoding every error
    gives. Only `spa` keeps doubtful verdicts, on large weights, and its count is then labelled an estimate.
    """

    def __init__(self, experiment: Experiment, errors: ErrorSet, part: Sector | None, *, symmetry: bool) -> None:
        super().__init__(experiment)
        self.errors = errors
        first, code = experiment.symmetric_stage(part) if symmetry else None, experiment.code
        is_bp = has_rounding_bound(first)
        # Where priors differ within an orbit, so may the verdicts of exact arithmetic.
        uneven = not experiment.channel.is_uniform and experiment.code.problem().near_classes[1] > 0
        self.recounts_orbits = is_bp and (uneven if experiment.certify else not experiment.spec.traits.idealised)
        elements = group_elements(code.symmetries(part, near_priors=is_bp) if first else [], code.n)
        self.group = index_group(np.hstack([elements, elements + code.n]) if errors.name == "binary" else elements)
        self.order = len(self.group.elements)
        self.recounts_orbits &= self.order > 1
        self._chunk_decodes = chunk_decodes(experiment)

    @cached_property
    def identity(self) -> dict[str, Any]:
        return {**self.experiment.identity, **self._plan()}

    def _plan(self) -> dict[str, Any]:
        return {"task": ["census", _REVISION], "errors": self.errors.name, "group": group_digest(self.group)}

    def size(self, weight: int) -> int:
        return int(math.comb(self.errors.sites, weight) * self.errors.letters**weight)

    def decodes(self, weight: int) -> int:
        """The fewest that a weight can take."""
        return -(-math.comb(self.errors.sites, weight) * self.errors.decodes(weight) // self.order)

    def expanded_share(self, weight: int) -> float:
        """With `recounts_orbits`: of a seeded sample of supports, the share whose orbits are decoded in full."""
        random, size = np.random.default_rng(0), min(_SAMPLED_SUPPORTS, self.errors.batch_size(weight))
        supports = np.sort([random.choice(self.errors.sites, weight, replace=False) for _ in range(size)])
        return float(np.mean(self.errors.judge(supports, group_order=self.order).counts[:, SENSITIVE_COLUMN] > 0))

    def count(self, weight: int, runner: Runner, *, stop_at_failure: bool = False) -> Tally:
        total, size = Tally(robust=True), self.size(weight)
        work = ((self, chunk) for chunk in self.chunks(weight))
        description = f"{self.experiment.code.name}, {errors_name(self.errors.name)} of weight {weight}"
        with runner.bar(description) as show, runner.results(work) as stream:
            for _, record in stream:
                total.add(Tally.from_record(record))
                show(total.errors / size)
                if stop_at_failure and total.witnesses:
                    return total
        if total.errors != size:
            raise AssertionError(f"the orbits of weight {weight} hold {total.errors} errors, and there are {size}")
        return total

    def judged(self, chunk: Chunk) -> Iterator[tuple[Integers, Judged, Integers]]:
        """Batches of supports, their verdicts, and the number of supports that each stands for, which may be 0."""
        weight, start, stop = chunk
        recount = self.recounts_orbits or (self.order > 1 and math.comb(self.errors.sites, weight) <= _RECOUNT_SUPPORTS)
        batch = self.errors.batch_size(weight)
        for supports, sizes in representatives(self.group, weight, start, stop, batch):
            judged = self.errors.judge(supports, group_order=self.order if self.recounts_orbits else 0)
            doubtful = (judged.counts[:, SENSITIVE_COLUMN] > 0) & recount & (self.recounts_orbits | (sizes > 1))
            yield supports, judged, sizes * ~doubtful
            for members in whole_orbits(self.group, supports[doubtful], sizes[doubtful], batch):
                yield members, self.errors.judge(members), np.ones(len(members), np.int64)

    def judge(self, chunk: Chunk) -> Record:
        total = Tally(robust=True)
        for _, judged, sizes in self.judged(chunk):
            total.add(replace(_weigh(judged, sizes), robust=self.recounts_orbits and bool(sizes.all())))
        return total.record()

    def chunks(self, weight: int) -> Iterator[Chunk]:
        fewest, most = (decodes // self.errors.decodes(weight) for decodes in self._chunk_decodes)
        return rank_chunks(self.group, weight, fewest, most, recounts_orbits=self.recounts_orbits)


def _weigh(judged: Judged, sizes: Integers) -> Tally:
    *outcomes, sensitive, extrapolated = _weighted_sums(judged.counts, sizes).tolist()
    witnesses = []
    if any(outcomes[verdict] for verdict in FAILURES):
        failing = np.flatnonzero(judged.failures * sizes)
        witnesses = [judged.witness(row) for row in failing[:MAX_WITNESSES].tolist()]
    return Tally(outcomes, sensitive, extrapolated, witnesses)


def _weighted_sums(counts: Integers, sizes: Integers) -> Integers:
    """The columns' sums over whole orbits, then the sensitive errors that were not themselves decoded."""
    return np.append(np.einsum("r,rc->c", sizes, counts), counts[:, SENSITIVE_COLUMN] @ np.maximum(0, sizes - 1))


class WeighedCensus(Census):
    """For an error model. It also sums the odds of the failures: the product of p / (1 - p) over their faults."""

    def _plan(self) -> dict[str, Any]:
        return {**super()._plan(), "weighed": True}

    def judge(self, chunk: Chunk) -> Record:
        total, odds = Tally(), self.experiment.channel.odds(None).ravel()
        for supports, judged, sizes in self.judged(chunk):
            doubtful = (judged.counts[:, SENSITIVE_COLUMN] * (sizes > 1) + judged.counts[:, UNDECIDED]) > 0
            each = odds[supports].prod(axis=1) * sizes
            sums = Odds.of(each, judged.failures > 0, doubtful, judged.counts[:, DISCARDED] > 0)
            total.add(replace(_weigh(judged, sizes), odds=sums))
        return total.record()
