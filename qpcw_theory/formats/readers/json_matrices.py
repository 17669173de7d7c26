"""Matrices in JSON: rows of bits, supports, or SciPy's compressed rows. Numbers may be saved as text."""

import json
import re
from itertools import pairwise
from typing import Any

import numpy as np

from decoders.core.arrays import Bits, as_bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import require_shape
from qpcw_theory.formats.readers.supports import Support, bits_from


def as_numbers(value: Any) -> Any:
    """A value with numbers for the text that spells them: "7", "[0, 3]" or "(3, 7)"."""
    if isinstance(value, list):
        return [item if type(item) is int else as_numbers(item) for item in value]
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"\d{1,18}(\.0*)?", value.strip(), re.ASCII):
        return int(value.partition(".")[0])
    if re.fullmatch(r"[\[(][\d\s,\[\]]*+[\])]?", value.strip(), re.ASCII):
        listed = re.sub(r"(?<=[\d\]])\s++(?=[\d\[])", ",", value.replace("(", "[").replace(")", "]"))
        try:
            return json.loads(listed)
        except ValueError:
            return value
    return value


def is_compressed(value: Any) -> bool:
    return isinstance(value, dict) and bool({"indices", "indptr"} & {key.lower() for key in value})


def is_matrix(value: Any) -> bool:
    if isinstance(value, list) and value:
        return isinstance(value[0], list) or (isinstance(value[0], str) and bool(re.fullmatch("[01]+", value[0])))
    return is_compressed(value) or (isinstance(value, str) and value.startswith("[[") and "[" in value[2:])


def rows_of(value: Any) -> Any:
    """A matrix that is not compressed, as lists of numbers."""
    if isinstance(value, list):
        value = [list(row) if isinstance(row, str) and row.isdigit() else row for row in value]
    return as_numbers(value)


def matrix(value: Any, name: str) -> Bits:
    if is_compressed(value):
        return _compressed({key.lower(): as_numbers(item) for key, item in value.items()}, name)
    return as_bits(rows_of(value), name)


def supports(value: Any, name: str) -> list[Support]:
    rows = as_numbers(value)
    if not isinstance(rows, list):
        raise InputError(f"{name} must be a list of supports.")
    return [Support(f"{name}[{at}]", _integers(row, f"{name}[{at}]")) for at, row in enumerate(rows)]


def _integers(value: Any, name: str) -> list[int]:
    if not isinstance(value, list) or not all(type(item) is int for item in value):
        raise InputError(f"{name} must be a list of whole numbers, but it is {json.dumps(value)[:60]}.")
    return value


def _compressed(fields: dict[str, Any], name: str) -> Bits:
    indices, starts, shape = (_integers(fields.get(key), f"{name}.{key}") for key in ("indices", "indptr", "shape"))
    if len(shape) != 2:
        raise InputError(f"{name}.shape must give rows and columns, but it is {str(shape)[:60]}.")
    require_shape(*shape)
    storage = str(fields.get("format", "csr")).lower()
    if storage not in ("csr", "csc"):
        raise InputError(f"{name}.format must be csr or csc, but it is {storage[:20]!r}.")
    count, width = shape if storage == "csr" else shape[::-1]
    if len(starts) != count + 1 or starts[0] or starts[-1] != len(indices) or sorted(starts) != starts:
        raise InputError(f"{name}.indptr must rise from 0 to {len(indices)} in {count + 1} numbers, to fit the shape.")
    data = fields.get("data", [1] * len(indices))
    if not isinstance(data, list) or len(data) != len(indices) or any(value not in (0, 1) for value in data):
        raise InputError(f"{name}.data must hold a 0 or a 1 for each of the {len(indices)} indices.")
    rows = [
        Support(f"{name}[{row}]", [indices[at] for at in range(start, end) if data[at]])
        for row, (start, end) in enumerate(pairwise(starts))
    ]
    bits = bits_from(rows, width, 0)
    return bits if storage == "csr" else np.ascontiguousarray(bits.T)
