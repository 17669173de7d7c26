"""Work that decodes. Its records carry what the replays saw from any thread, machine or resume file to the labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.running.task import Chunk, Record


class JudgedChunks(ABC):
    """A `ChunkedTask`, given an `identity`. Whoever reads its records need only ask the experiments for labels."""

    def __init__(self, *experiments: Experiment) -> None:
        self.experiments: Sequence[Experiment] = experiments
        self.experiment = experiments[0]

    @abstractmethod
    def judge(self, chunk: Chunk) -> Record: ...

    def run(self, chunk: Chunk) -> Record:
        record, each = self.judge(chunk), [experiment.repeatable for experiment in self.experiments]
        return record | {"repeatable": all(each)} | ({"each_repeatable": each} if len(each) > 1 else {})

    def received(self, record: Record) -> None:
        """If the record does not say which decoder has a memory, any that is not ours may."""
        each = record.get("each_repeatable", [True] * len(self.experiments))
        for experiment, repeatable in zip(self.experiments, each, strict=True):
            is_suspect = all(each) and not record["repeatable"] and (len(each) == 1 or not experiment.spec.is_ours)
            experiment.note(repeatable=repeatable and not is_suspect)
