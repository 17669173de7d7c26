"""The task of finding the orbits of one weight that hold a failure, and why they fail."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers
from decoders.core.interface import has_symmetry
from qpcw_theory.certificates.finder import certificate_for_part
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.diagnosis.error_space import ErrorSpace
from qpcw_theory.diagnosis.rivals import Rivals
from qpcw_theory.enumeration.census import chunk_decodes, first_stage, runs_on_lanes
from qpcw_theory.enumeration.orbits import group_digest, members_of, rank_chunks, representatives
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import OUTCOME_MASK, SENSITIVE, UNDECIDED, is_failure
from qpcw_theory.running.task import Chunk, Record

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


class ClassCensus:
    """A `Task` whose chunks are (weight, first rank, end rank). The orbits are the code's, whatever the decoders."""

    def __init__(self, space: ErrorSpace, experiments: Sequence[Experiment]) -> None:
        self.space, self._experiments = space, experiments
        firsts = [first_stage(experiment, None) for experiment in experiments]
        self._shares = [
            len(space.group.elements) > 1 and first is not None and has_symmetry(first) and runs_on_lanes(first)
            for first in firsts
        ]
        self.is_flooding_bp = [
            runs_on_lanes(first) and all(map(has_symmetry, experiment.judge(experiment.parts[0]).decoder.stages))
            for first, experiment in zip(firsts, experiments, strict=True)
        ]
        self._is_even = not isinstance(space.code, ErrorModel) or not space.problem.near_classes[1]

    @cached_property
    def identity(self) -> dict[str, Any]:
        decoders = [experiment.identity for experiment in self._experiments]
        return {
            "task": ["classes", _REVISION],
            "decoders": decoders,
            "anonymous": any(decoder["anonymous"] for decoder in decoders),
            "errors": self.space.name,
            "group": group_digest(self.space.group),
        }

    def superseded(self) -> tuple[dict[str, Any], str]:
        return self.identity, ""

    def chunks(self, weight: int) -> Iterator[Chunk]:
        fewest, most = min(map(chunk_decodes, self._experiments))
        order = len(self.space.group.elements)
        # Chunks stay small where every member is decoded, and where each may add to the record.
        fewest //= 1 if all(self._shares) else order
        return rank_chunks(self.space.group, weight, fewest, min(most, 2**16), expands=all(self._shares))

    def run(self, chunk: Chunk) -> Record:
        space, batch = self.space, self._experiments[0].batch_size
        record: Record = {"errors": 0, "sensitive": 0, "undecided": 0, "orbits": [], "rivals": 2}
        weight, start, stop = chunk
        for supports, sizes in representatives(space.group, weight, start, stop, batch):
            real = space.are_errors(supports)
            supports, sizes = supports[real], sizes[real]
            record["errors"] += int(sizes.sum())
            shared = [self._shared_verdicts(index, supports) for index in range(len(self._experiments))]
            rows = np.flatnonzero(np.any(shared, axis=0))
            step = max(1, batch // len(space.group.elements))
            for part in np.split(rows, range(step, len(rows), step)):
                self._add_orbits(record, supports[part], sizes[part], [verdicts[part] for verdicts in shared])
        return {**record, "repeatable": all(experiment.repeatable for experiment in self._experiments)}

    def _shared_verdicts(self, index: int, supports: Integers) -> Bits:
        """With SENSITIVE where each member needs a verdict of its own."""
        experiment = self._experiments[index]
        if not self._shares[index]:
            return np.full(len(supports), SENSITIVE, np.uint8)
        order = 0 if experiment.certify and self._is_even else len(self.space.group.elements)
        return self.space.verdicts(experiment, supports, group_order=order)

    def _add_orbits(self, record: Record, supports: Integers, sizes: Integers, shared: list[Bits]) -> None:
        if not len(supports):
            return
        members, starts = members_of(self.space.group, supports, sizes), np.cumsum(sizes) - sizes
        verdicts = np.repeat(shared, sizes, axis=1)
        for experiment, own in zip(self._experiments, verdicts, strict=True):
            if (is_open := own >= SENSITIVE).any():
                own[is_open] = self.space.verdicts(experiment, members[is_open])
        record["sensitive"] += int((verdicts >= SENSITIVE).any(axis=0).sum())
        verdicts &= OUTCOME_MASK
        record["undecided"] += int((verdicts == UNDECIDED).any(axis=0).sum())
        failing: Flags = np.logical_or.reduceat(is_failure(verdicts).any(axis=0), starts)
        for row in np.flatnonzero(failing):
            digits = [
                (own + ord("0")).tobytes().decode() for own in verdicts[:, starts[row] : starts[row] + sizes[row]]
            ]
            short = [text[0] if len(set(text)) == 1 else text for text in digits]
            record["orbits"].append(Orbit(supports[row].tolist(), int(sizes[row]), short, *self._causes(supports[row])))

    def orbits_of(self, record: Record) -> Iterator[Orbit]:
        """The causes in a record without "rivals" took one of some nearly equal priors for all, and are found again."""
        for orbit in (Orbit(*fields) for fields in record["orbits"]):
            is_current = self._is_even or "rivals" in record
            yield orbit if is_current else Orbit(*orbit[:3], *self._causes(np.array(orbit.least)))

    def _causes(self, support: Integers) -> tuple[str | None, bool]:
        rivalry = self._rivals.rivalry(support)
        return rivalry, rivalry is None and any(self.is_flooding_bp) and self._has_certificate(support)

    @cached_property
    def _rivals(self) -> Rivals:
        weighted, any_other = isinstance(self.space.code, ErrorModel), self._experiments[0].criterion == "exact"
        return Rivals(self.space.problem, weighted=weighted, any_other=any_other)

    @cached_property
    def _prior_classes(self) -> Integers | None:
        return self.space.problem.prior_classes() if isinstance(self.space.code, ErrorModel) else None

    def _has_certificate(self, support: Integers) -> bool:
        experiment = self._experiments[self.is_flooding_bp.index(True)]
        vector, n = self.space.vector(support), self.space.code.n
        for part in experiment.parts:
            error = vector[n * (part == "z") :][:n] if part else vector
            if certificate_for_part(experiment.judge(part).problem, part, error, self._prior_classes):
                return True
        return False
