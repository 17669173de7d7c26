"""The `key=value,key=value` options of decoders and code families. Nothing is evaluated."""

import inspect
import math
import numbers
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from decoders.core.arrays import Floats
from decoders.core.errors import InputError, suggestion

Option: TypeAlias = int | float | str | bool | None
_KINDS = {int: "a whole number", float: "a number", str: "a word", bool: "true or false"}


def parse_options(text: str, owner: str) -> dict[str, Option]:
    options: dict[str, Option] = {}
    for item in filter(None, map(str.strip, text.split(","))):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and key and value):
            raise InputError(f"options of '{owner}' are written key=value, but one is '{item}'.")
        if key in options:
            raise InputError(f"option '{key}' of '{owner}' is given twice.")
        options[key] = _literal(value)
    return options


def _literal(text: str) -> Option:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def keyword_defaults(function: Callable[..., Any]) -> dict[str, Option]:
    """A function's options: its keyword-only arguments that have defaults."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY and p.default is not p.empty}


def resolve_options(defaults: Mapping[str, Option], given: Mapping[str, Option], owner: str) -> dict[str, Option]:
    """The defaults, overridden by given values of the same type."""
    resolved = dict(defaults)
    for key, value in given.items():
        if key not in defaults:
            raise InputError(f"'{owner}' has no option '{key}'. {suggestion(key, defaults)}")
        kind = type(defaults[key])
        resolved[key] = float(value) if kind is float and type(value) is int else value
        if kind in _KINDS and not isinstance(resolved[key], kind):
            raise InputError(f"option '{key}' of '{owner}' must be {_KINDS[kind]}, but it is '{value}'.")
    return resolved


def require_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, but it is {value}.")
    return float(value)


def choice(name: str, value: object, spellings: Mapping[str, tuple[str, ...]]) -> str:
    """The key that `value` is, in any case, or is another spelling of."""
    for key, others in spellings.items():
        if str(value).lower() in (key, *others):
            return key
    raise InputError(f"unknown {name} '{value}'. {suggestion(str(value), spellings)}")


def read_array(name: str, source: Any) -> Floats:
    """Finite doubles, from an array or a .npy file. Nothing is unpickled."""
    is_file = isinstance(source, str | os.PathLike)
    try:
        # Mapping the file refuses one that declares more than it holds, before anything is allocated.
        given = np.lib.format.open_memmap(source, mode="r") if is_file else np.asarray(source)
        array = np.array(given.astype(np.float64, casting="same_kind"), order="C")
    except (OSError, ValueError, TypeError, EOFError) as error:
        where = f"{source} is not one" if is_file else "it is not"
        raise InputError(f"{name} must be an array of numbers or a .npy file of one, but {where} ({error}).") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it holds {array[~np.isfinite(array)][0]}.")
    return array
