"""How much work an answer may take."""

import math
import time
from dataclasses import dataclass, fields
from typing import Any

from decoders.core.errors import InputError, require_integer
from decoders.core.options import require_number


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A limit that is None is left to the function. One that a function has no use for is refused.

    Attributes:
        max_shots: of each point.
        max_failures: stop soon after every decoder has failed this often.
        min_weight, max_weight: the weights to count.
        max_decodes: leave out a weight that takes more.
        precision: go on until the 95% interval is within a factor 1 + `precision` of the rate.
        time_limit: seconds for all of it.
        methods: further ways to a rate, for the planner to choose from; docs/architecture.md has their interface.

    >>> Budget(precision=0.25, time_limit=60).given
    ('precision', 'time_limit')
    """

    max_shots: int | None = None
    max_failures: int | None = None
    min_weight: int | None = None
    max_weight: int | None = None
    max_decodes: int | None = None
    precision: float | None = None
    time_limit: float | None = None
    methods: tuple[Any, ...] | None = None

    def __post_init__(self) -> None:
        for name, value, least in (
            ("the number of shots", self.max_shots, 1),
            ("the number of failures", self.max_failures, 1),
            ("the minimum weight", self.min_weight, 1),
            ("the maximum weight", self.max_weight, self.min_weight or 0),
        ):
            require_integer(name, least if value is None else value, least)
        if self.precision is not None and not require_number("the precision", self.precision) > 0:
            raise InputError(
                f"the precision must be above 0, but it is {self.precision}. 0.25 asks for a factor of 1.25."
            )
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"the time limit must be 0 or more seconds, but it is {self.time_limit}.")

    @property
    def given(self) -> tuple[str, ...]:
        return tuple(field.name for field in fields(self) if getattr(self, field.name) is not None)

    def deadline(self) -> float:
        """On the monotonic clock, if the work starts now."""
        return time.monotonic() + (math.inf if self.time_limit is None else self.time_limit)


def share_of(deadline: float, share: float) -> float:
    """The time by which a share of what is left until a deadline has passed."""
    now = time.monotonic()
    return now + max(0.0, deadline - now) * share
