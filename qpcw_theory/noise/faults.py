"""The faults of an error model, each with its own prior."""

from dataclasses import dataclass, replace
from typing import Any, Self

from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.noise.channel import Channel
from qpcw_theory.noise.noise import Noise


@dataclass(frozen=True)
class Faults(Noise):
    """The noise that a Stim circuit or model has. `level` multiplies every prior, as `scale` does."""

    level: float | None = None

    axis = "scale"
    typical_levels = (None,)

    def at(self, *, p: float | None = None, scale: float | None = None) -> Self:
        if p is not None:
            raise InputError(
                "--p does not apply to an error model, which has its own priors. "
                "In simulate, compare and estimate, --scale multiplies them. To sweep --noise, leave out its :P."
            )
        return self if scale is None else replace(self, level=scale)

    def on(self, code: Any) -> Channel:
        if code.noise_kind != "faults":
            raise InputError(f"the noise Faults is that of a Stim circuit or model, and {code.name} is a code.")
        return FaultChannel(code if self.level is None else code.scaled(self.level))


class FaultChannel(Channel):
    def __init__(self, model: ErrorModel) -> None:
        super().__init__(model)
        self.chances = model.problem().priors[:, None]
        self.recorded = {"p": None, "scale": model.scale, "merge": "rationals"}
        self.identity = {"p": None}

    def problem(self, sector: Sector | None) -> DecodingProblem:
        return self.code.problem()
