"""What a class of decoders states about itself, so that no caller has to know it by name."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Traits:
    """Symmetry, stages and the rounding bound can depend on options, so a built `Decoder` states those.

    Attributes:
        outside: it is someone else's code, which is slow to start and to call.
        iterates: its iterations measure the effort that a syndrome takes.
        priors: "llrs" if it adds their rounded logarithms, and "ignored" if no answer depends on them.
        certifiable: `bp/ladder.py` can run it in exact arithmetic.
        idealised: it stands for the SPA in exact arithmetic, and marks the shots that it cannot vouch for.
        optimal: it takes the likeliest coset, decided exactly.
        gaps: it gives each shot's gap.
        blind: its answer does not depend on the syndrome.
        lists_ties: `possible_corrections` gives all that it can answer on an orbit.
    """

    outside: bool = False
    iterates: bool = False
    priors: Literal["unknown", "llrs", "ignored"] = "unknown"
    certifiable: bool = False
    idealised: bool = False
    optimal: bool = False
    lists_ties: bool = False
    blind: bool = False
    gaps: bool = False


def traits_of(kind: type) -> Traits:
    """A subclass may decode in its own way, so it inherits none of the traits that proofs rest on."""
    traits: Traits = getattr(kind, "traits", Traits())
    if "traits" in vars(kind):
        return traits
    return replace(traits, certifiable=False, idealised=False, optimal=False, lists_ties=False, blind=False)
