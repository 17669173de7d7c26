"""Results from their JSON: the inverse of `json_output.plain`."""

import dataclasses
import types
import typing
from typing import Any

from qpcw_theory.distance.info import CodeInfo


def restore(kind: Any, value: Any) -> Any:
    """A value of the annotated type. Unknown keys are passed over, and fields that are absent take their defaults."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if value is None:
        return None
    if origin in (types.UnionType, typing.Union):
        options = [option for option in arguments if option is not types.NoneType]
        return restore(options[0], value) if len(options) == 1 else value
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        # Stored data that lacks the key tells a sector by its name.
        given = {"sector": str(value.get("code")).endswith(" (sector)")} if "approximated" in value else {}
        if "discard_bounds" in value:  # Stored data that lacks the key gave a discard rate the label of its rate.
            given["discard_kind"] = value["kind"]
        given |= {**value, "setting": value, **(_distances(value) if kind is CodeInfo else {})}
        hints = typing.get_type_hints(kind)
        return kind(**{name: restore(hint, given[name]) for name, hint in hints.items() if name in given})
    if origin is dict:
        return {arguments[0](key): restore(arguments[1], item) for key, item in value.items()}
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(restore(*pair) for pair in zip(arguments, value, strict=True))
    if origin in (list, tuple):
        return origin(restore(arguments[0], item) for item in value)
    return value


def _distances(info: dict[str, Any]) -> dict[str, Any]:
    def distance(name: str, count: int | None = None) -> dict[str, Any] | None:
        if not (bounds := info.get(f"{name}_bounds")):
            return None
        values = (*bounds, info[f"{name}_witness"], count, *info.get(f"{name}_arguments", ()))
        return dict(zip(("low", "high", "witness", "count", "low_by", "high_by"), values, strict=False))

    keys = {True: {"x": "d_x", "z": "d_z"}, False: {"pauli": "d"}, None: {"faults": "d"}}[info["css"]]
    by_type = {name: distance(key, info.get("min_logicals", {}).get(name)) for name, key in keys.items()}
    return {
        "d": distance("d"),
        "d_N": distance("d_N"),
        "by_type": {name: found for name, found in by_type.items() if found},
        "counted": "min_logicals" in info,
    }
