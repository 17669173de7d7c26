"""Results as JSON. The keys are a contract: they may be added to, and never removed or changed."""

import dataclasses
from typing import Any

import numpy as np

import qpcw_theory
from qpcw_theory.codes.scope import has_scope, scope_of
from qpcw_theory.rates import per_round

FORMAT = 1


def plain(value: Any) -> Any:
    """Dataclasses become objects, with the fields of a `setting` beside their own, and the `scope` of their numbers."""
    if dataclasses.is_dataclass(value):
        fields = {
            field.name: plain(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if field.metadata.get("stored", True)
            and not (field.metadata.get("if known") and getattr(value, field.name) is None)
        }
        if isinstance(value, per_round.PerRound) and value.setting.rounds:
            fields |= {key: getattr(value, key) for key in value.keys_per_round}
        if has_scope(value):
            fields["scope"] = scope_of(value).text
        return _info_fields(value, fields) if "by_type" in fields else {**fields.pop("setting", {}), **fields}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def to_json(result: Any) -> dict[str, Any]:
    """The object that a command prints with --json, from the result of its function.

    Args:
        result: what any public function returned.

    Returns:
        Plain dicts, lists and numbers, with the keys "format" and "version".

    >>> to_json(qpcw_theory.info("steane"))["d"]
    3
    """
    return {"format": FORMAT, "version": qpcw_theory.__version__, **plain(result)}


def _info_fields(info: Any, fields: dict[str, Any]) -> dict[str, Any]:
    del fields["by_type"]
    sectors = {f"d_{sector}": info.by_type.get(sector) for sector in "xz" if info.css}
    for name, distance in {"d": info.d, "d_N": info.d_N, **sectors}.items():
        fields[name] = distance and distance.value
        fields[f"{name}_bounds"] = distance and [distance.low, distance.high]
        fields[f"{name}_arguments"] = distance and [distance.low_by, distance.high_by]
        fields[f"{name}_witness"] = distance and distance.witness
    fields.update(t=info.d and info.d.radius, t_N=info.d_N and info.d_N.radius)
    if fields["unavoidable"] is None:
        del fields["unavoidable"]
    if fields.pop("counted"):
        names = {True: ["x", "z"], False: ["pauli"], None: ["faults"]}[info.css]
        fields["min_logicals"] = {name: info.by_type[name].count if name in info.by_type else 0 for name in names}
    return fields
