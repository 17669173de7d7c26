"""Work space for a loop over `decode`, where allocating it would take longer than decoding."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Space = TypeVar("Space")


class Scratch(threading.local):
    """Each thread has its own. That of a batch is not kept, so a decoder at rest holds no more than one shot needs."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Scratch, ()

    def space(self, shots: int, key: Hashable, make: Callable[[], Space]) -> Space:
        """It may be as the last shot left it."""
        if shots != 1:
            return make()
        if key not in self._kept:
            self._kept[key] = make()
        return cast(Space, self._kept[key])
