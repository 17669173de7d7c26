"""The task of counting by decoding every error: under post-selection, and where each Pauli has odds of its own."""

from functools import cached_property
from typing import Any

import numpy as np

from qpcw_theory.enumeration.census import chunk_decodes
from qpcw_theory.enumeration.errors_of_weight import ErrorsOfWeight
from qpcw_theory.enumeration.tally import MAX_WITNESSES, Odds, Tally
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, SENSITIVE, UNDECIDED, Verdict, is_failure, is_kept
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1


class ListedCensus(JudgedChunks):
    """If `weighed`, it sums the errors' odds too."""

    def __init__(self, experiment: Experiment, space: ErrorSpace, *, weighed: bool) -> None:
        super().__init__(experiment)
        self.errors = ErrorsOfWeight(space, symmetry=False)
        self._space = space
        self._weighed = weighed

    @cached_property
    def identity(self) -> dict[str, Any]:
        name = "kept census" if self._space.undetected else "listed census"
        own = {"task": [name, _REVISION], "errors": self._space.name, "weighed": self._weighed}
        lacks_some = not self._space.possible.all()
        of_paulis = (
            self.experiment.channel.identity if (self._weighed and self.errors.letters > 1) or lacks_some else {}
        )
        return {**self.experiment.identity, **of_paulis, **own}

    def count(self, weight: int, size: int, runner: Runner, *, stop_at_failure: bool) -> Tally:
        total = Tally(odds=Odds() if self._weighed else None)
        work = ((self, chunk) for chunk in self.errors.chunks(weight, *chunk_decodes(self.experiment)))
        errors = "kept " * bool(self._space.undetected) + errors_name(self._space.name)
        with (
            runner.bar(f"{self.experiment.code.name}, {errors} of weight {weight}") as show,
            runner.results(work) as stream,
        ):
            for chunk, record in stream:
                total.add(Tally.from_record(record))
                show(self.errors.progress(chunk))
                if stop_at_failure and total.witnesses and self.errors.progress(chunk) < 1:
                    return total
        total.outcomes[DISCARDED] += size - total.errors
        return total

    def judge(self, chunk: Chunk) -> Record:
        total, space = Tally(), self._space
        odds = self.experiment.channel.odds(None).ravel()
        for supports, _ in self.errors.batches(chunk, self.experiment.batch_size):
            flagged = self.experiment.verdicts_of(space, supports)
            verdicts, fails = flagged & OUTCOME_MASK, is_failure(flagged)
            tally = Tally(np.bincount(verdicts, minlength=len(Verdict)).tolist(), int((flagged >= SENSITIVE).sum()))
            tally.witnesses = [np.flatnonzero(space.vector(row)).tolist() for row in supports[fails][:MAX_WITNESSES]]
            if self._weighed:
                selected = is_kept(flagged) == bool(space.undetected)
                tally.odds = Odds.of(odds[supports].prod(axis=1), fails, verdicts == UNDECIDED, selected)
            total.add(tally)
        return total.record()
