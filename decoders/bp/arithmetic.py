"""The numbers in which min-sum runs: doubles, float32, or integers with relay-bp's scaling and clamps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Floats
from decoders.core.errors import InputError
from decoders.core.options import choice, require_number
from decoders.vector.lane_kinds import LaneKind, lanes_of

DTYPES = {"float64": ("f64", "double", "doubles", "float"), "float32": ("f32",), "int": ("i32", "int32", "int64")}
OPTIONS = ("dtype", "data_scale_value", "max_data_value")
Numbers = NDArray[Any]


@dataclass(frozen=True)
class Arithmetic:
    """An integer stands for itself over `scale`, and is clamped at `limit`. `fitted` chooses its width."""

    number: np.dtype[Any]
    scale: float = 1.0
    limit: int = 0

    @classmethod
    def of(cls, dtype: Any, scale: float | None, limit: float | None) -> Self:
        name = choice("dtype", getattr(dtype, "__name__", dtype), DTYPES)
        if name != "int":
            if scale is not None or limit is not None:
                raise InputError(f"data_scale_value and max_data_value go with dtype=int, but it is {name}.")
            return cls(np.dtype(name))
        for option, value in (("data_scale_value", scale), ("max_data_value", limit)):
            if value is not None and not 1 <= require_number(option, value) < 2**31:
                raise InputError(f"{option} must be at least 1 and below 2^31, but it is {value}.")
        return cls(np.dtype(np.int32), float(scale or 1), int(limit or 0))

    @property
    def is_integer(self) -> bool:
        return self.number.kind == "i"

    @property
    def lane_kind(self) -> LaneKind:
        return lanes_of(self.number)

    @property
    def divisor(self) -> int:
        return int(self.scale)

    @property
    def reciprocal(self) -> tuple[int, int]:
        """(m, s): for any x from 0 up, x // divisor is the upper half of 2 x m, shifted by s (Granlund, Montgomery)."""
        shift = (self.divisor - 1).bit_length()
        return -(-(1 << 8 * self.number.itemsize - 1 + shift) // self.divisor), shift

    def fitted(self, column_degree: int, least_factor: float, strengths: tuple[float, ...]) -> Self:
        """With the narrowest integers in which nothing can overflow. With no limit given, the largest that allows.

        docs/arithmetic.md proves that `largest` bounds every intermediate value.
        """
        if not self.is_integer:
            return self
        divisor = self.divisor
        spread = max(
            (abs(divisor - value) + abs(value) for value in (int(self.scale * g) for g in strengths)), default=divisor
        )

        def largest(limit: int) -> int:
            base = limit // divisor * spread if strengths else limit
            product = divisor * limit if int(self.scale * least_factor) != divisor else 0
            return max(base + column_degree * limit, product, spread, limit)

        most = 0
        for bit in reversed(range(31)):
            most |= (largest(most | 1 << bit) < 2**31) << bit
        if not most or self.limit > most:
            raise InputError(
                f"with these options a sum or product could pass 2^31. On this problem max_data_value can be {most} "
                "at most; or lower data_scale_value."
            )
        limit = self.limit or most
        return replace(self, number=np.dtype(np.int16 if largest(limit) < 2**15 else np.int32), limit=limit)

    def converted(self, values: Floats) -> Numbers:
        """Of scaling factors or strengths."""
        return np.asarray(np.trunc(self.scale * values) if self.is_integer else values, self.number)

    def priors(self, llrs: Floats) -> Numbers:
        if self.is_integer:
            return np.asarray(np.clip(np.trunc(self.scale * llrs), -self.limit, self.limit), self.number)
        return self.converted(llrs)

    def require_nonzero(self, name: str, values: Floats) -> None:
        """A factor or a prior of 0 makes another decoder than the one that was asked for."""
        least = float(np.abs(values[values != 0]).min(initial=np.inf))
        if self.is_integer and self.scale * least < 1:
            raise InputError(
                f"{name} of {least:.3g} rounds to 0 in integers at data_scale_value={self.scale:g}. "
                f"Set data_scale_value to {math.ceil(1 / least):,} or more, such as {8 * math.ceil(1 / least):,}."
            )

    def is_near_a_step(self, llrs: Floats) -> bool:
        """Whether the last bits of a prior could change its integer."""
        scaled = self.scale * llrs
        return bool(((np.abs(scaled - np.rint(scaled)) < self.scale * 2.0**-32) & (np.abs(scaled) > 0.5)).any())

    def bases(self, priors: Numbers, strengths: Numbers) -> Numbers:
        """What is left of each prior beside the memory."""
        if not self.is_integer:
            return np.asarray(priors * (1 - strengths))
        return np.asarray(np.sign(priors) * (np.abs(priors) // self.divisor) * (self.divisor - strengths), self.number)

    def safe_iterations(self, largest: float, column_degree: int, strength: float) -> int:
        """How many leave every message finite, from priors and memories of at most this size."""
        if self.is_integer:
            return 2**62
        room = float(np.finfo(self.number).max) / 4 / max(1.0, largest)
        return (
            int(math.log(room) / math.log(column_degree + 2 * strength + 2)) if room > 1 and largest == largest else 0
        )


def integer_revision(options: Mapping[str, Any]) -> int:
    """Work of revision 1 stands unless a division in 16 bits could reach 2^15 before its shift."""
    try:
        arithmetic = Arithmetic.of(options.get("dtype", "float64"), *map(options.get, OPTIONS[1:]))
    except InputError:  # Building the decoder reports it.
        return 1
    limit, divisor = arithmetic.limit, arithmetic.divisor
    power = 1 << (divisor - 1).bit_length()
    return 1 + any(size < 2**15 <= -(-size * power // divisor) for size in (limit, limit * divisor))


DOUBLES_ARITHMETIC = Arithmetic(np.dtype(np.float64))
