"""What every result records of its run."""

from dataclasses import dataclass

from decoders.core.options import Option


@dataclass(frozen=True)
class Setting:
    """What a result was computed with. `p` is None for an error model, which has its own priors.

    `approximated` says that the result rests on a model in which Stim treats disjoint noise as independent.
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

    @property
    def noise(self) -> float | None:
        """What a curve of rates runs over: p, or for an error model the factor on its priors."""
        return self.p or self.scale
