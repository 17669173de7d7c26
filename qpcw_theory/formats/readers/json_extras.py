"""The keys of a record that are not its checks, and yet bear on the code. None of them is ignored."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.codes.paulis import dense_letters
from qpcw_theory.formats.content import SUBSYSTEM, Stated
from qpcw_theory.formats.headings import stated_in
from qpcw_theory.formats.readers import json_matrices, pauli_text
from qpcw_theory.formats.readers.json_matrices import as_numbers
from qpcw_theory.formats.sides import may_put_z_first, sides_of_checks

Fields = dict[str, Any]
_QUBITS = ("n", "physical_qubit_count", "num_qubits", "n_qubits", "num_physical_qubits", "num_data_qubits")
_LOGICALS = ("k", "logical_qubit_count", "num_logical_qubits", "num_logicals")
_PARAMETERS = ("parameters", "params", "code_parameters", "code_params", "nkd")
_TITLES = ("name", "title", "label", "code", "code_name")
_ABOUT = ("metadata", "meta", "info", "properties", "attributes")
_ORDERS = ("order", "ordering", "layout", "convention", "format", "columns")
_FIELDS = ("q", "field", "field_order", "field_size", "local_dimension", "qudit_dimension")
_NO_CHECKS = re.compile(r"logical|destab|normali[sz]er|meta|seed|classical")


def _with_nested(fields: Fields, keys: Iterable[str]) -> Fields:
    """With the keys of the objects under `keys`. The record's own go first."""
    inner = (value for key in keys if isinstance(value := fields.get(key), dict))
    return {key.lower(): value for nested in inner for key, value in nested.items()} | fields


def stated_by(fields: Fields) -> Stated:
    """Unknown sizes are saved as null, "?" or -1."""
    fields = _with_nested(fields, _ABOUT)
    given = next((as_numbers(fields[key]) for key in _PARAMETERS if key in fields), None)
    given = given[0] if isinstance(given, list) and len(given) == 1 else given
    listed = dict(zip("nk", given, strict=False)) if isinstance(given, list) and len(given) in (2, 3) else given
    sizes = {**(listed if isinstance(listed, dict) else {}), **fields}
    n, k = (
        next((value for key in keys if type(value := as_numbers(sizes.get(key))) is int and value >= 0), None)
        for keys in (_QUBITS, _LOGICALS)
    )
    titles = [
        text
        for key in (*_PARAMETERS, *_TITLES)
        if isinstance(text := fields.get(key), str) and re.search(r"\[\[|⟦", text)
    ]
    return Stated(n, k).completed_by(stated_in(" ; ".join(titles)))


def _is_set(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_is_set, value.values()))
    return bool(as_numbers(value)) and str(value).lower() not in ("false", "none", "no", "?", "-1")


def require_qubit_stabilizers(fields: Fields) -> None:
    gauges = [key for key in _with_nested(fields, fields) if "gauge" in key]
    for key in gauges:
        if _is_set(_with_nested(fields, fields)[key]):
            raise InputError(f"its '{key[:40]}' {SUBSYSTEM}")
    # Some databases call every code a subsystem code. A stated k, or an empty list of gauges, shows what it is.
    for key, value in fields.items() if not gauges and stated_by(fields).k is None else ():
        if ("subsystem" in key and _is_set(value)) or (key.endswith("type") and "subsystem" in str(value).lower()):
            raise InputError(f"its '{key[:40]}' {SUBSYSTEM}")
    for key in _FIELDS:
        order = re.fullmatch(r"(?:GF|F)?[(_]?(\d{1,9})\)?", str(fields.get(key)), re.IGNORECASE)
        if order and order[1] not in ("2", "4"):
            raise InputError(f"its '{key}' is {order[0]}, and qpcw handles qubit codes only.")
    for key in fields:
        if "transpose" in key and fields[key] is True:
            raise InputError(f"it sets '{key[:40]}'. Save the matrices with a row for each check, and leave that out.")


def puts_z_first(fields: Fields) -> bool:
    return any(may_put_z_first(str(fields[key])) for key in _ORDERS if key in fields)


def with_other_checks(stated: Stated, fields: Fields) -> Stated:
    """Every list of checks must lie in the code, whichever of them it is built from."""
    return replace(stated, checks=tuple(_listed_checks(fields)))


def _listed_checks(fields: Fields) -> Iterator[tuple[str, Bits]]:
    for key, value in fields.items():
        if _NO_CHECKS.search(key) or not isinstance(value, list) or not value:
            continue
        side = sides_of_checks(key)
        with suppress(InputError):  # Then it holds something else, such as supports or coordinates.
            if re.search("stab|check", key) and all(isinstance(row, str) and dense_letters(row) for row in value):
                yield key, pauli_text.from_strings([(key, row) for row in value]).rows
            elif len(side) == 1 and json_matrices.is_matrix(value):
                bits = json_matrices.matrix(value, key)
                yield key, np.hstack([bits * (side == "x"), bits * (side == "z")])
