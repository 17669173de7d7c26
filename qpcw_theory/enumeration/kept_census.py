"""The task of counting under post-selection. The errors that the selected checks see are never made."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.enumeration.tally import MAX_WITNESSES, Tally
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, SENSITIVE, UNDECIDED, Verdict, is_failure
from qpcw_theory.noise import silent_sets
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import Undetected
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1
_STEPS_A_DECODE = 2000
_CHUNK_DECODES = 2**15


def kept_decodes(undetected: Undetected, weight: int) -> int:
    """An estimate, which also has the search in it."""
    sets, steps = undetected.size(weight)
    return math.ceil(min(1e300, sets + steps / _STEPS_A_DECODE))


def kept_chunks(undetected: Undetected, weight: int) -> Iterator[Chunk]:
    """(weight, first position, end position) of an error's first site."""
    sites = len(undetected.is_bound)
    step = max(1, sites * _CHUNK_DECODES // max(_CHUNK_DECODES, kept_decodes(undetected, weight)))
    return ((weight, first, min(sites, first + step)) for first in range(0, sites, step))


def kept_supports(undetected: Undetected, chunk: Chunk, batch: int) -> Iterator[Integers]:
    return silent_sets.listed(undetected.tree, chunk[0], batch, *chunk[1:])


class KeptCensus:
    """A `ChunkedTask`. It decodes every kept error, so it needs no symmetry. If `weighed`, it sums their odds too."""

    def __init__(self, experiment: Experiment, space: ErrorSpace, undetected: Undetected, *, weighed: bool) -> None:
        self.experiment = experiment
        self._space = space
        self._undetected = undetected
        self._weighed = weighed

    @cached_property
    def identity(self) -> dict[str, Any]:
        own = {"task": ["kept census", _REVISION], "errors": self._space.name, "weighed": self._weighed}
        return {**self.experiment.identity, **own}

    def decodes(self, weight: int) -> int:
        return kept_decodes(self._undetected, weight)

    def count(self, weight: int, size: int, runner: Runner, *, stop_at_failure: bool) -> Tally:
        total = Tally()
        work = ((self, chunk) for chunk in kept_chunks(self._undetected, weight))
        description = f"{self.experiment.code.name}, kept {errors_name(self._space.name)} of weight {weight}"
        with runner.bar(description) as show, runner.results(work) as stream:
            for chunk, record in stream:
                total.add(Tally(**record))
                self.experiment.note(repeatable=total.repeatable)
                show(chunk[2] / self._space.sites)
                if stop_at_failure and total.witnesses and chunk[2] < self._space.sites:
                    return total
        total.outcomes[DISCARDED] += size - total.errors
        total.odds = total.odds or ["0"] * 4 * self._weighed
        return total

    def run(self, chunk: Chunk) -> Record:
        total, space = Tally(), self._space
        odds = self.experiment.noise.odds(None).ravel()
        for supports in kept_supports(self._undetected, chunk, self.experiment.batch_size):
            flagged = self.experiment.verdicts_of(space, supports)
            verdicts, fails = flagged & OUTCOME_MASK, is_failure(flagged)
            tally = Tally(np.bincount(verdicts, minlength=len(Verdict)).tolist(), int((flagged >= SENSITIVE).sum()))
            tally.witnesses = [np.flatnonzero(space.vector(row)).tolist() for row in supports[fails][:MAX_WITNESSES]]
            if self._weighed:
                each = odds[supports].prod(axis=1)
                parts = each[fails], (), each[verdicts == UNDECIDED], each[verdicts != DISCARDED]
                tally.odds = [str(Fraction(math.fsum(part))) for part in parts]
            total.add(tally)
        total.repeatable = self.experiment.repeatable
        return total.record()
