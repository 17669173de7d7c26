"""Stim's objects as text that loses no digit, and is the same on every machine.

Stim prints a circuit's numbers with 6 digits, and pickles that text. A model's get as many as a long double has:
19 on x86-64 Linux, 16 on Apple silicon and Windows.
"""

import re
import threading
from collections.abc import Callable, Iterator
from typing import Any

from decoders.core.errors import import_extra

_ARGUMENTS = re.compile(r"(?m)^( *\w+(?:\[[^\]\n]*\])?)\([^)]*\)")
STIM_LOCK = threading.Lock()
"""Stim's bindings deadlock if two threads make their first NumPy array at once."""


def is_circuit(program: Any) -> bool:
    return hasattr(program, "detector_error_model")


def is_model(program: Any) -> bool:
    return hasattr(program, "num_errors")


def _arguments(block: Any) -> Iterator[list[float]]:
    for item in block:
        if hasattr(item, "repeat_count"):
            yield from _arguments(item.body_copy())
        elif values := item.gate_args_copy() if hasattr(item, "gate_args_copy") else item.args_copy():
            yield values


def _rewritten(program: Any, write: Callable[[float], str]) -> str:
    arguments = _arguments(program)
    return _ARGUMENTS.sub(lambda line: f"{line[1]}({', '.join(map(write, next(arguments)))})", str(program))


def _nineteen_digits(value: float) -> str:
    return f"{value:.19g}"


def exact_text(program: Any) -> str:
    """Of a circuit or a model. A model's is the one that Stim prints on x86-64 Linux, as resume keys hold that."""
    if is_circuit(program):
        return _rewritten(program, repr)
    probe = f"error({_nineteen_digits(1 / 3)}) D0"
    prints_alike = str(import_extra("stim", "peers").DetectorErrorModel(probe)) == probe
    return str(program) if prints_alike else _rewritten(program, _nineteen_digits)


class Unrounded:
    """Holds a circuit or a model, or None, so that a pickle keeps its numbers."""

    def __init__(self, program: Any) -> None:
        self.program = program

    def __reduce__(self) -> tuple[Any, ...]:
        if self.program is None:
            return Unrounded, (None,)
        return _parse, (type(self.program), exact_text(self.program))


def _parse(kind: Any, text: str) -> Unrounded:
    return Unrounded(kind(text))
