"""The result of checking claims, the paper's or a user's."""

from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["holds", "fails", "undecided", "not-applicable"]


@dataclass(frozen=True)
class Claim:
    """One statement about one code.

    Attributes:
        kind: what `observed` is: "exact", "certified", a bound or an estimate.
        witness: an error that `explain` takes; for a claim that fails, the counterexample if there is one.
        p_max: for Theorem 2 and the decoder `ml`, the p at which the theorem stops holding.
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

    def __str__(self) -> str:
        detail, witness = (
            f" ({self.detail})" if self.detail else "",
            f" Witness: {self.witness}" if self.witness else "",
        )
        outcome = f"{self.id} on {self.code} {self.status}"
        return f"{outcome}: expected {self.expected}, observed {self.observed}{detail}.{witness}"


@dataclass(frozen=True)
class Verification:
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
