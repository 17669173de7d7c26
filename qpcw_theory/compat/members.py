"""Public members that only concern an earlier release. Classes below inherit them, so imports wait."""

from typing import Any


class EarlierModelMembers:
    @property
    def as_of_0_1(self) -> Any:
        """The `ErrorModel` as qpcw 0.1 read it, or None."""
        from qpcw_theory.compat.release_0_1 import earlier_model

        return earlier_model(self)
