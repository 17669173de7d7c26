"""Results as flat rows."""

from collections.abc import Iterator
from dataclasses import fields as fields_of
from typing import Any

from qpcw_theory.judging.setting import Setting
from qpcw_theory.reporting.json_output import plain

_LISTS = ("points", "rows", "weights", "classes", "claims")
_DETAILS = tuple(field.name for field in fields_of(Setting) if field.name not in ("code", "decoder", "p", "scale"))


def _flat(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Lists are left to the JSON, but for a pair of bounds and the first witness."""
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}_")
        elif not isinstance(value, list):
            yield prefix + key, value
        elif key.endswith(("_bounds", "_interval")):
            yield from zip((f"{prefix}{key}_low", f"{prefix}{key}_high"), value, strict=True)
        elif key == "witnesses":
            yield f"{prefix}witness", next(iter(value), None)


def rows_of(result: Any) -> list[dict[str, Any]]:
    """The details of the setting come last, as pandas shows only the first and last columns."""
    return [dict(sorted(row.items(), key=lambda item: item[0].startswith(_DETAILS))) for row in _rows(result)]


def _rows(result: Any) -> list[dict[str, Any]]:
    """Each row also has what holds of the whole result, unless it has a key of that name itself."""
    fields = plain(result)
    if "best" in fields:
        return [{"role": role, **dict(_flat(fields[role]))} for role in ("start", "best")]
    shared, key = dict(_flat(fields)), next((key for key in _LISTS if key in fields), None)
    if key is None:
        return [shared]
    if "errors" in shared:  # In a row it is a count.
        shared["error_set"] = shared.pop("errors")
    rows = zip(getattr(result, key), fields[key], strict=True)
    return [shared | dict(_flat(own)) | ({"kind": row.kind} if hasattr(row, "kind") else {}) for row, own in rows]
