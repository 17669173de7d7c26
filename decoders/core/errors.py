"""The exceptions that a user is meant to read."""

import difflib
import importlib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class LimitError(InputError):
    """Well-formed work that is too large to finish."""


class DecoderError(RuntimeError):
    """An external decoder raised, hung, exited or answered in the wrong shape."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown X": the nearest known word, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the package '{module}', which comes with the extra qpcw-theory[{extra}]. "
            f'Run: pip install ".[{extra}]" in a clone of qpcw, or pip install {module}'
        ) from error


def require_integer(name: str, value: object, minimum: int, maximum: int = 2**62) -> None:
    """Refuse anything but a whole number in [minimum, maximum]."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, but it is {value!r}.")
    if value.__index__() < minimum:
        raise InputError(f"{name} must be at least {minimum}, but it is {value}.")
    if value.__index__() > maximum:
        raise InputError(f"{name} must be at most {maximum:,}, but it is {value}.")
