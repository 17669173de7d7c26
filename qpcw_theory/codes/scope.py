"""The one place that says what a number is a number of. Text, JSON, CSV, reports and claims take it from here."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # The command line imports this module, and --help must stay quick.
    from qpcw_theory.codes.any_code import Code

_MODEL = "the approximated model"


@dataclass(frozen=True)
class Scope:
    """The whole problem or a sector; the circuit or its approximated model; all shots or the kept ones.

    Attributes:
        approximated: the model treats the circuit's disjoint noise as independent faults.
        assumptions: sentences on how the circuit was read.
    """

    sector: bool = False
    approximated: bool = False
    kept: bool = False
    assumptions: tuple[str, ...] = ()

    @property
    def problem(self) -> str:
        """
        >>> Scope().problem, Scope(sector=True, approximated=True).problem
        ('the whole problem', 'the sector of the approximated model')
        """
        return " of ".join(["the sector"] * self.sector + [_MODEL] * self.approximated) or "the whole problem"

    @property
    def text(self) -> str:
        return "the kept shots of " * self.kept + self.problem

    @property
    def optimum(self) -> str:
        return f"the best possible decoder of {self.problem}"

    def label(self, kind: str) -> str:
        """Nothing is exact, or a bound, of a circuit by being so of its approximated model.

        >>> Scope(approximated=True).label("exact")
        'exact, of the approximated model'
        """
        return f"{kind}, of {_MODEL}" if self.approximated and kind else kind

    @property
    def notes(self) -> list[str]:
        sector = "These numbers are of the sector: a decoder sees only the detectors in the observables' basis."
        model = (
            "This rests on an approximated model: Stim treats the circuit's disjoint noise as independent faults. "
            "The circuit's own numbers can differ, by any factor at low noise."
        )
        return [sector] * self.sector + [model] * self.approximated + list(self.assumptions)


def recorded_scope(code: "Code") -> dict[str, Any]:
    """The fields in which a result keeps its scope."""
    selection = code.selection
    return {
        "sector": code.is_sector,
        "approximated": code.approximated,
        "assumptions": code.assumptions,
        "postselected": int(selection.checks.sum()) if selection else 0,
        "postselected_observables": int(selection.observables.sum()) if selection else 0,
    }


def has_scope(result: Any) -> bool:
    return hasattr(getattr(result, "setting", result), "postselected_observables")


def scope_of(result: Any) -> Scope:
    """Of a result that has the fields of `recorded_scope`, itself or in its `setting`. A decoder may discard too."""
    facts = getattr(result, "setting", result)
    counts = (result, *getattr(result, "weights", ()))
    discards = any(getattr(part, name, 0) for part in counts for name in ("discard_rate", "discarded"))
    kept = bool(facts.postselected or facts.postselected_observables or discards)
    return Scope(facts.sector, facts.approximated, kept, tuple(facts.assumptions))


def scope_notes(results: Iterable[Any]) -> list[str]:
    """For one table of several results."""
    return list(dict.fromkeys(note for result in results for note in scope_of(result).notes))
