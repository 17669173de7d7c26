"""The result of checking claims, the paper's or a user's."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from qpcw_theory.results import Result

if TYPE_CHECKING:  # The command line imports this module, and --help must stay quick.
    from qpcw_theory.enumeration.failures import Enumeration
    from qpcw_theory.judging.setting import Setting

Status = Literal["holds", "fails", "undecided", "not-applicable"]
REMARKS = ("remark-half-d_N", "remark-d_N")
STATEMENTS = ("theorem-1", "theorem-2", "theorem-3", "theorem-4", *REMARKS)


@dataclass(frozen=True)
class Claim:
    """One statement about one code.

    Attributes:
        kind: what `observed` is: "exact", "certified", a bound or an estimate.
        witness: an error that `explain` takes; for a claim that fails, the counterexample if there is one.
        p_max: for Theorem 2 and the decoder `ml`, the p at which the theorem stops holding. Past n + k = 24, and
            for `theorem-3-all-L`, the p up to which it is proved.
        p, max_iter: what the decoder ran with, if one ran and has them.
        approximated, sector, assumptions, postselected, postselected_observables: what `scope_of` reads.
        command: for a claim of a file that fails, the whole command that shows it.
        broken: the parts of such a claim that fail, each with its own witness and command.
        failures: for a remark, the failing Paulis of the weight `observed`, if they were all counted.
        for_every_p: for a remark, whether a certificate shows that the witness fails at every p and iteration count.
    """

    id: str
    code: str
    status: Status
    expected: Any
    observed: Any
    kind: str | None = None
    detail: str = ""
    witness: str | None = None
    p_max: float | None = None
    p: float | None = None
    max_iter: int | None = None
    approximated: bool = False
    postselected: int = 0
    postselected_observables: int = 0
    sector: bool = False
    assumptions: tuple[str, ...] = ()
    command: str | None = None
    broken: tuple["Claim", ...] = ()
    failures: int | None = None
    for_every_p: bool | None = None

    def under(self, setting: "Setting") -> "Claim":
        """With what its decoder ran with."""
        limit = setting.decoder_options.get("max_iter")
        return replace(
            self, p=setting.p, max_iter=limit if isinstance(limit, int) else None, postselected=setting.postselected
        )

    def __str__(self) -> str:
        detail, witness = (
            f" ({self.detail})" if self.detail else "",
            f" Witness: {self.witness}" if self.witness else "",
        )
        outcome = f"{self.id} on {self.code} {self.status}"
        finding = f"{outcome}: expected {self.expected}, observed {self.observed}{detail}."
        if len(self.broken) > 1:
            return "\n  ".join([finding, *map(str, self.broken)])
        return finding + witness + (f" Run: {self.command}" if self.command else "")


@dataclass(frozen=True, repr=False)
class Verification(Result):
    claims: tuple[Claim, ...]

    @property
    def status(self) -> Status:
        """The worst status among the claims that apply."""
        statuses = {claim.status for claim in self.claims}
        ranked: tuple[Status, ...] = ("fails", "undecided", "holds")
        return next((status for status in ranked if status in statuses), "not-applicable")

    def starting_with(self, prefix: str) -> "Verification":
        return Verification(tuple(claim for claim in self.claims if claim.id.startswith(prefix)))


def status_of(holds: bool) -> Status:
    return "holds" if holds else "fails"


def equality_status(expected: float, low: float, high: float) -> Status:
    """For a value that is proved to lie in [low, high]."""
    return status_of(low == expected) if low == high or not low <= expected <= high else "undecided"


def lightest_failure_claim(name: str, result: "Enumeration", expected: int) -> Claim:
    lightest = result.min_failing_weight
    observed = f"> {result.weights[-1].weight}" if lightest is None else lightest
    status, kind = equality_status(expected, *result.failing_weight_bounds()), result.failing_weight_kind
    return Claim(name, result.setting.code, status, expected, observed, kind, "lightest failure", result.witness)


def at_most_status(limit: float, low: float, high: float) -> Status:
    """For a value that is proved to lie in [low, high]."""
    return "holds" if high <= limit else "fails" if low > limit else "undecided"
