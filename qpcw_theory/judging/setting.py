"""What every result records of its run."""

from dataclasses import dataclass, field

from decoders.core.options import Option

IF_KNOWN = {"if known": True}
"""Marks a field that JSON leaves out if it is None."""


@dataclass(frozen=True)
class Setting:
    """What a result was computed with. `p` is None for an error model, which has its own priors.

    `scope_of` reads `sector`, `approximated`, `assumptions` and the post-selection. `added_noise` is that of --noise,
    or a code's noise if that is not depolarizing.
    `prior` is the double that a code's decoder gets for 2p/3, and `merge` is how a model's equal errors were merged.
    `rounds` and `observables` are those of a memory experiment, for the rates per round.
    `postselected` counts the detectors that discard a shot. `arithmetic` is "doubles", "float32", "int" or "real".
    """

    code: str
    decoder: str
    decoder_options: dict[str, Option]
    decoder_version: str | None
    p: float | None
    seed: int
    criterion: str
    version: str
    approximated: bool = False
    scale: float | None = None
    prior: float | None = None
    merge: str | None = None
    postselected: int = 0
    postselected_observables: int = 0
    arithmetic: str = "doubles"
    sector: bool = False
    assumptions: tuple[str, ...] = ()
    added_noise: str | None = None
    rounds: int | None = field(default=None, metadata=IF_KNOWN)
    observables: int | None = field(default=None, metadata=IF_KNOWN)

    @property
    def noise(self) -> float | None:
        """What a curve of rates runs over: p, or for an error model the factor on its priors."""
        return self.p or self.scale

    @property
    def axis(self) -> str:
        """The name of `noise`."""
        return "scale" if self.scale else "p"

    @property
    def axis_label(self) -> str:
        of_p = "physical error rate p (depolarizing)" if self.prior else "physical error rate p"
        return "factor on the physical error rates" if self.scale or not self.p else of_p


def errors_name(errors: str) -> str:
    """An error set in a sentence: "faults", or such as "x errors"."""
    return errors if errors == "faults" else f"{errors} errors"
