"""A Stim detector error model in the role of a code: weight counts faults."""

import copy
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError, LimitError
from decoders.core.options import require_number
from decoders.core.problem import SMALLEST_PRIOR, DecodingProblem, DeferredText
from decoders.core.stim_models import MAX_FAULTS, PriorError, flipped_by, model_from_problem, problem_from_model
from decoders.core.stim_text import Unrounded, exact_text, is_circuit
from qpcw_theory.circuits.circuit_models import (
    decomposed_model,
    model_for_decoders,
    model_of_circuit,
    text_for_decoders,
    why_no_faults,
)
from qpcw_theory.circuits.explainer import Location, explain_effects
from qpcw_theory.circuits.fault_text import flips_as_stated, named_faults, renumbered
from qpcw_theory.circuits.reductions import cut_to
from qpcw_theory.circuits.sectors import observables_basis
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike, Selection, read_selection
from qpcw_theory.symmetry.automorphisms import problem_symmetries

_NAMED = 8


class ErrorModel:
    """Independent faults, each with a prior and the detectors and observables that it flips."""

    sectors = ()
    error_sets = ("faults",)
    noise_kind = "faults"
    column_name = "fault"
    lattice = None
    selection: Selection | None = None
    assumptions: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    added_noise: str | None = None
    noise: Any = None
    rounds: int | None = None
    built_from: Any = None
    own_decoder: str | None = None
    decoders_model: "ErrorModel | None" = None
    """The one that decoders are built from, if a sinter task gives another than this."""
    has_gauges = False
    """Whether faults of prior 1/2 stand for random detectors, and so for no noise."""

    def __init__(self, problem: DecodingProblem, *, name: str = "error model") -> None:
        if not problem.num_columns:
            raise InputError(
                "the error model has no fault that flips a detector or an observable. Add noise to the circuit."
            )
        if problem.num_columns > MAX_FAULTS:
            raise LimitError(f"the error model has {problem.num_columns:,} faults, and the limit is {MAX_FAULTS:,}.")
        self.name = name
        self.n = problem.num_columns
        self._problem = problem
        self.origin: str | None = None
        self._program = Unrounded(None)
        self.approximated = False
        """Whether Stim had to treat a circuit's disjoint noise as independent faults."""
        self.scale: float | None = None
        """What the priors of `program` were multiplied by."""
        self.whole: ErrorModel | None = None
        """The model that this is the sector of."""
        self.whole_faults: Integers | None = None
        """For a sector: a fault of `whole` that stands for each of its own."""
        self.detectors: Integers | None = None
        """For a sector: the number that each detector has in `whole`, by which it goes."""

    @classmethod
    def from_stim(cls, program: Any, *, name: str = "error model") -> Self:
        """From a `stim.DetectorErrorModel` or a noisy `stim.Circuit`."""
        if is_circuit(program):
            model, approximated, gauges = model_of_circuit(program)
            try:
                problem = problem_from_model(model, text=text_for_decoders(program))
            except PriorError as error:
                (place,) = explain_effects(program, {0: error.effect})
                raise InputError(f"{place.gate}: {error}" if place.placed else str(error)) from error
            if not problem.num_columns:
                raise InputError(why_no_faults(program))
            result = cls(problem, name=name)
            result.approximated, result.has_gauges = approximated, bool(gauges)
            if gauges:
                result.assumptions = (
                    f"The circuit has gauge detectors, which are random without noise: {_listed(gauges)}. Faults of "
                    "prior 1/2 stand for that. They count towards weights and distances, and no scale changes them.",
                )
        else:
            result = cls(problem_from_model(program), name=name)
        result.program = program
        return result

    def decoded_with(self, model: Any) -> "ErrorModel":
        """With decoders built from a `stim.DetectorErrorModel` of the same detectors and observables."""
        if model == model_for_decoders(self.program):
            return self
        result, given, problem = copy.copy(self), ErrorModel.from_stim(model), self._problem
        if (given._problem.num_checks, given.k) != (problem.num_checks, self.k):
            raise InputError(
                f"the task's model has {given._problem.num_checks} detectors and {given.k} observables, but its "
                f"circuit has {problem.num_checks} and {self.k}."
            )
        result.origin = None
        if model == model_of_circuit(self.program).model:
            matrices = problem.sparse_checks, problem.given_priors(), problem.sparse_observables
            result._problem = DecodingProblem(*matrices, model_text=exact_text(model))
            return result
        result.decoders_model = given
        result.assumptions += (
            "Faults come from the task's circuit. Decoders are built from the task's own model, at every scale, and "
            "are judged by the observables that they predict, as in sinter.",
        )
        return result

    @property
    def resists_decomposition(self) -> bool:
        """Whether external decoders get the model of a circuit whole, since Stim cannot split it into edges."""
        return self._problem.from_circuit and decomposed_model(self.program) is None

    @property
    def program(self) -> Any:
        """The Stim circuit or model that this came from."""
        return self._program.program

    @program.setter
    def program(self, program: Any) -> None:
        self._program = Unrounded(program)

    def __repr__(self) -> str:
        return f"<ErrorModel {self.name}: {self.n} faults, {self._problem.num_checks} detectors>"

    def problem(self) -> DecodingProblem:
        return self._problem

    @property
    def k(self) -> int:
        """The observables."""
        return self._problem.num_observables

    @property
    def length(self) -> int:
        return self.n

    @property
    def sizes(self) -> dict[str, Any]:
        return {"css": None, "dim_B": None, "dim_N": None, "detectors": self._problem.num_checks}

    def problem_of(self, sector: str | None) -> DecodingProblem:
        """A model is decoded whole. `sector()` makes a smaller one."""
        return self._problem

    def sector_rows(self, sector: str) -> Integers:
        return np.arange(self._problem.num_checks)

    def symmetries(self, sector: str | None = None, *, near_priors: bool = False) -> list[Integers]:
        """Generators of a group of permutations of the faults that preserves the model.

        With `near_priors` it may exchange faults whose priors differ in the last bits, as Stim's do.
        """
        problem, selection = self._problem, self.selection
        if selection and selection.observables.any():  # A symmetry keeps the observables only up to checks.
            return []
        classes = problem.near_classes[0] if near_priors else problem.prior_classes()
        return problem_symmetries(problem, classes, selection.checks if selection else None)

    @property
    def is_sector(self) -> bool:
        return self.whole is not None

    def among_kept(self) -> "ErrorModel":
        """Faults and observables keep their numbers. A logical error then flips no post-selected observable."""
        if not (self.selection and self.selection.observables.any()):
            return self
        problem = self._problem
        is_check = np.append(np.ones(problem.num_checks, np.bool_), self.selection.observables)
        checks = problem.stacked().tocsr()[is_check]
        return ErrorModel(DecodingProblem(checks, problem.given_priors(), problem.sparse_observables), name=self.name)

    def postselected(self, detectors: DetectorsLike | None, observables: ObservablesLike | None) -> "ErrorModel":
        """With this selection in place of any other. A sector's detectors go by their numbers in the whole."""
        if self.whole:
            sector = self.whole.postselected(detectors, observables).sector()
            return (
                sector if self.scale == self.whole.scale else sector.scaled((self.scale or 1) / (self.whole.scale or 1))
            )
        selected = copy.copy(self)
        selected.selection = read_selection(
            detectors, observables, checks=self._problem.num_checks, logicals=self.k, program=self.program
        )
        selected.origin = self.origin and f"{self.origin} {selected.selection.flags}"
        return selected

    def locate(self, columns: Sequence[int]) -> tuple[Location, ...] | None:
        """None unless this came from a circuit. A sector's fault stands for one with the fewest other detectors."""
        if not is_circuit(self.program):
            return None
        whole = self.whole or self
        effects = {
            fault: whole.flipped_by([fault if self.whole_faults is None else self.whole_faults[fault]])
            for fault in columns
        }
        return explain_effects(self.program, effects) if effects else ()

    def sector(self) -> "ErrorModel":
        """Only the detectors in the observables' basis, and those that are post-selected.

        If the model does not split: itself, with a warning.
        """
        if self.whole:
            return self
        detectors, doubtful = observables_basis(self._problem, self.program)
        if detectors is None:
            warnings.warn(f"{self.name} does not split into sectors, so the whole model is used.", stacklevel=2)
            sector, detectors = copy.copy(self), np.arange(self._problem.num_checks)
        else:
            if self.selection:
                detectors = np.union1d(detectors, np.flatnonzero(self.selection.checks))
            sector = self._cut_to(detectors)
        kept = np.isin(doubtful, detectors)
        for some, fate in ((doubtful[kept], "keeps"), (doubtful[~kept], "drops")):
            doubt = f"The sector is in doubt: it {fate} {_listed(some.tolist())}, whose basis the faults do not settle."
            if some.size and doubt not in sector.assumptions:
                sector.assumptions += (doubt,)
        return sector

    def _cut_to(self, detectors: Integers) -> "ErrorModel":
        reduction = cut_to(self._problem, detectors, priors=True)
        cut, sector = reduction.problem, copy.copy(self)
        priors = cut.given_priors()
        text = DeferredText(partial(_sector_text, cut, detectors, self._program), self._problem.digest)
        sector._problem = DecodingProblem(cut.sparse_checks, priors, cut.sparse_observables, model_text=text)
        sector.name = f"{self.name} (sector)"
        sector.n = cut.num_columns
        sector.origin = self.origin and f"{self.origin} --sector"
        sector.whole = self
        sector.decoders_model = self.decoders_model and self.decoders_model._cut_to(detectors)
        sector.selection = self.selection and self.selection.of_rows(detectors)
        sector.detectors = detectors
        sector.whole_faults = reduction.plainest_preimages(self._problem.sparse_checks)
        return sector

    def scaled(self, scale: float) -> "ErrorModel":
        """With every prior multiplied by `scale`, but for those of gauge faults."""
        problem, scaled = self._problem, copy.copy(self)
        is_fixed = self.has_gauges & (problem.priors == 0.5)
        largest = problem.priors[~is_fixed].max(initial=SMALLEST_PRIOR)
        if not 0 < require_number("the scale", scale) * largest < 1:
            raise InputError(
                f"the scale must be above 0 and keep every prior below 1, but it is {scale}, "
                f"and the largest prior is {largest:g}."
            )
        scaled.scale = float(scale) * (self.scale or 1)
        if scale != 1:
            text = DeferredText(
                partial(_scaled_text, problem, float(scale), self.has_gauges),
                f"{problem.digest} times {float(scale)!r}",
                problem.from_circuit,
            )
            priors = np.where(is_fixed, problem.priors, problem.priors * scale)
            matrices = problem.sparse_checks, priors, problem.sparse_observables
            scaled._problem = DecodingProblem(*matrices, model_text=text)
        return scaled

    def flipped_by(self, faults: Sequence[int]) -> str:
        """Such as "D0 D4 L1"."""
        return flipped_by(self._problem, faults, self.detectors)

    def format_error(self, columns: Iterable[int]) -> str:
        """Such as "F3 F17 (D0 D4)": the faults, then the detectors and observables that they flip."""
        faults = sorted(columns)
        return " ".join(f"F{fault}" for fault in faults) + f" ({self.flipped_by(faults)})" if faults else "I"

    def parse_error(self, text: str) -> Bits:
        """Faults as `format_error` writes them. What they flip may be left out, and must be right if it is not."""
        faults = named_faults(text, self.n)
        if not flips_as_stated(text, self._problem, self.detectors):
            stored = None if self.whole or self.scale else renumbered(text, self._problem, self.program)
            if stored is None:
                raise InputError(
                    f"in {self.name} these faults are {self.format_error(faults)}, not '{text}'. "
                    "Is the error from another model?"
                )
            faults = stored
        return np.isin(np.arange(self.n), faults).astype(np.uint8)


def _listed(detectors: list[int]) -> str:
    more = f" and {len(detectors) - _NAMED:,} more" * (len(detectors) > _NAMED)
    return " ".join(f"D{detector}" for detector in detectors[:_NAMED]) + more


def _sector_text(sector: DecodingProblem, detectors: Integers, source: Unrounded) -> str:
    """With the detectors' coordinates, which some decoders need."""
    places = source.program.get_detector_coordinates(detectors.tolist()) if source.program is not None else {}
    coordinates = [", ".join(map(repr, places.get(name, ()))) for name in detectors.tolist()]
    text = exact_text(model_from_problem(sector))
    return re.sub(r"detector D(\d+)", lambda line: f"detector({coordinates[int(line[1])]}) D{line[1]}", text).replace(
        "()", ""
    )


def _scaled_text(problem: DecodingProblem, scale: float, has_gauges: bool) -> str:
    def scaled(error: re.Match[str]) -> str:
        prior = float(error[1])
        return f"error({prior if has_gauges and prior == 0.5 else min(1.0, prior * scale)!r})"

    return re.sub(r"error\(([^)]*)\)", scaled, exact_text(model_from_problem(problem).without_tags()))
