"""A model of circuit noise whose strength is p, so that each level has a circuit of its own."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from decoders.core.errors import InputError
from decoders.core.options import require_number
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.noise.channel import Channel
from qpcw_theory.noise.faults import FaultChannel
from qpcw_theory.noise.noise import Noise

DEFAULT_STRENGTH = 0.001


@dataclass(frozen=True, kw_only=True)
class Swept(Noise):
    """`build` gives the whole model under a noise such as "uniform:0.002"."""

    level: float | None = DEFAULT_STRENGTH
    model: str
    build: Callable[[str], ErrorModel] = field(repr=False)
    _built: dict[Any, tuple[ErrorModel, ErrorModel]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )
    typical_levels = (0.001, 0.002, 0.005)

    @property
    def label(self) -> str:
        return self.model

    def at(self, *, p: float | None = None, scale: float | None = None) -> Self:
        if scale is not None:
            raise InputError(f"--scale does not apply where --p sets the strength. Write {self.model}:P to scale that.")
        return super().at(p=p)

    def on(self, code: Any) -> Channel:
        level = require_number("p", self.level)
        if self._built.get("last", (None,))[0] is not code:  # The decoders of one point share it.
            self._built["last"] = code, code if level == DEFAULT_STRENGTH else self._at_level(code, level)
        channel = FaultChannel(self._built["last"][1])
        channel.recorded |= {"p": level, "added_noise": self.model}
        return channel

    def _at_level(self, code: ErrorModel, level: float) -> ErrorModel:
        whole, model = code.whole or code, copy.copy(self.build(f"{self.model}:{level!r}"))
        for key in ("name", "origin", "files", "selection", "rounds", "built_from", "own_decoder"):
            setattr(model, key, getattr(whole, key))
        return model.sector() if code.whole else model
