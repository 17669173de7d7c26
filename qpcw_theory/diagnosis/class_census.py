"""The task of finding the orbits of one weight that hold a failure, and why they fail."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers
from decoders.core.interface import has_rounding_bound, has_symmetry
from decoders.core.problem import DecodingProblem
from qpcw_theory.certificates.finder import certificate_for_part
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.diagnosis.rivals import Rivals
from qpcw_theory.enumeration.census import chunk_decodes
from qpcw_theory.enumeration.errors_of_weight import ErrorsOfWeight
from qpcw_theory.enumeration.orbits import members_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, SENSITIVE, UNDECIDED, is_failure
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.running.task import Chunk, Record
from qpcw_theory.symmetry.groups import group_digest

_REVISION = 1


class Orbit(NamedTuple):
    """An orbit on which some decoder fails, as a record lists it.

    `verdicts` has a string for each decoder: a digit for each member in the order of `members_of`, or one for all.
    """

    least: list[int]
    size: int
    verdicts: list[str]
    rivalry: str | None
    has_certificate: bool

    def outcomes(self, decoder: int) -> Bits:
        digits = np.frombuffer(self.verdicts[decoder].encode(), np.uint8) - np.uint8(ord("0"))
        return np.broadcast_to(digits, self.size)


class ClassCensus(JudgedChunks):
    """Its chunks are those of `ErrorsOfWeight`. The orbits are the code's."""

    def __init__(self, space: ErrorSpace, experiments: Sequence[Experiment]) -> None:
        super().__init__(*experiments)
        self.space, self.errors = space, ErrorsOfWeight(space, symmetry=True)
        is_bp = [has_rounding_bound(experiment.symmetric_stage()) for experiment in experiments]
        self._shares = [starts_with_bp and len(space.group.elements) > 1 for starts_with_bp in is_bp]
        self.is_flooding_bp = [
            starts_with_bp and all(map(has_symmetry, experiment.judge(experiment.parts[0]).decoder.stages))
            for starts_with_bp, experiment in zip(is_bp, experiments, strict=True)
        ]
        self.is_even = not space.problem.near_classes[1]

    @cached_property
    def identity(self) -> dict[str, Any]:
        decoders = [experiment.identity for experiment in self.experiments]
        return {
            "task": ["classes", _REVISION],
            "decoders": decoders,
            "anonymous": any(decoder["anonymous"] for decoder in decoders),
            "errors": self.space.name,
            "group": group_digest(self.space.group),
            **({} if self.space.possible.all() else self.experiment.channel.identity),
        }

    def chunks(self, weight: int) -> Iterator[Chunk]:
        fewest, most = min(map(chunk_decodes, self.experiments))
        order = len(self.space.group.elements)
        # Chunks stay small where every member is decoded, and where each may add to the record.
        fewest //= 1 if all(self._shares) else order
        return self.errors.chunks(weight, fewest, min(most, 2**16), recounts_orbits=all(self._shares))

    def judge(self, chunk: Chunk) -> Record:
        space, batch = self.space, self.experiments[0].batch_size
        record: Record = {"errors": 0, "sensitive": 0, "undecided": 0, "orbits": [], "rivals": 2, "discarded": 0}
        for supports, sizes in self.errors.batches(chunk, batch):
            record["errors"] += int(sizes.sum())
            shared = [self._shared_verdicts(index, supports) for index in range(len(self.experiments))]
            rows = np.flatnonzero(np.any(shared, axis=0))
            step = max(1, batch // len(space.group.elements))
            for part in np.split(rows, range(step, len(rows), step)):
                self._add_orbits(record, supports[part], sizes[part], [verdicts[part] for verdicts in shared])
        return record

    def migrated(self, record: Record) -> Record:
        """One without the key "rivals" took one of some nearly equal priors for all. Its causes are found again."""
        if self.is_even or "rivals" in record:
            return record
        return record | {"orbits": [[*orbit[:3], *self.causes(np.array(orbit[0]))] for orbit in record["orbits"]]}

    def need_own_decodes(self, supports: Integers) -> Flags:
        """The errors whose orbits the first decoder must decode member by member."""
        return self._shared_verdicts(0, supports) >= SENSITIVE

    def _shared_verdicts(self, index: int, supports: Integers) -> Bits:
        """With SENSITIVE where each member needs a verdict of its own."""
        experiment = self.experiments[index]
        if not self._shares[index]:
            return np.full(len(supports), SENSITIVE, np.uint8)
        order = 0 if experiment.certify and self.is_even else len(self.space.group.elements)
        return experiment.verdicts_of(self.space, supports, group_order=order)

    def _add_orbits(self, record: Record, supports: Integers, sizes: Integers, shared: list[Bits]) -> None:
        if not len(supports):
            return
        members, starts = members_of(self.space.group, supports, sizes), np.cumsum(sizes) - sizes
        verdicts = np.repeat(shared, sizes, axis=1)
        for experiment, own in zip(self.experiments, verdicts, strict=True):
            if (is_open := own >= SENSITIVE).any():
                own[is_open] = experiment.verdicts_of(self.space, members[is_open])
        record["sensitive"] += int((verdicts >= SENSITIVE).any(axis=0).sum())
        verdicts &= OUTCOME_MASK
        record["undecided"] += int((verdicts == UNDECIDED).any(axis=0).sum())
        record["discarded"] += int((verdicts[0] == DISCARDED).sum())
        failing: Flags = np.logical_or.reduceat(is_failure(verdicts).any(axis=0), starts)
        for row in np.flatnonzero(failing):
            digits = [
                (own + ord("0")).tobytes().decode() for own in verdicts[:, starts[row] : starts[row] + sizes[row]]
            ]
            short = [text[0] if len(set(text)) == 1 else text for text in digits]
            record["orbits"].append(Orbit(supports[row].tolist(), int(sizes[row]), short, *self.causes(supports[row])))

    def causes(self, support: Integers) -> tuple[str | None, bool]:
        rivalry = self._rivals.rivalry(support)
        return rivalry, rivalry is None and any(self.is_flooding_bp) and self._has_certificate(support)

    @cached_property
    def _rivals(self) -> Rivals:
        experiment = self.experiments[0]
        weighted = experiment.code.noise_kind == "faults"
        problem, selection = self.space.problem, self.space.code.selection
        if selection and selection.observables.any():  # Choosing a rival that differs on one discards the shot.
            stacked, height = problem.stacked().tocsr(), problem.num_checks
            is_check = np.append(np.ones(height, np.bool_), selection.observables)
            problem = DecodingProblem(stacked[is_check], problem.given_priors(), stacked[~is_check])
        return Rivals(problem, weighted=weighted, any_other=experiment.criterion == "exact")

    @cached_property
    def _prior_classes(self) -> dict[Sector | None, Integers]:
        experiment = self.experiments[self.is_flooding_bp.index(True)]
        return {part: experiment.problem(part).prior_classes() for part in experiment.parts}

    def _has_certificate(self, support: Integers) -> bool:
        experiment = self.experiments[self.is_flooding_bp.index(True)]
        vector, n = self.space.vector(support), self.space.code.n
        for part in experiment.parts:
            error = vector[n * (part == "z") :][:n] if part else vector
            if certificate_for_part(experiment.judge(part).problem, part, error, self._prior_classes[part]):
                return True
        return False
