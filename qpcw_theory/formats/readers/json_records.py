"""One JSON object as a code: its checks under any of their usual keys, and the n and k beside them."""

import re
from dataclasses import replace
from typing import Any

from decoders.core.errors import InputError
from qpcw_theory.codes.paulis import dense_letters, sparse_factors
from qpcw_theory.formats.assembly import product_of_seeds
from qpcw_theory.formats.content import Content, CssPair
from qpcw_theory.formats.readers import json_extras, json_matrices, pauli_text, sparse_paulis
from qpcw_theory.formats.readers.json_matrices import is_compressed, is_matrix
from qpcw_theory.formats.readers.named_arrays import choose_names, matrix_named, side_of
from qpcw_theory.formats.readers.supports import bits_from, in_either_base

Fields = dict[str, Any]
_GENERATORS = re.compile(
    r"([xz]_?)?(stab(ili[sz]er)?|generator|check|pauli)s?(_?(generators|strings|[xz]))?|[hs]_?[xz]?"
)
_OTHER_GENERATORS = ("isotropic_generators", "pauli_stabilizers", "stabilizers", "stabilisers", "generators")
_WHOLE = re.compile(r"pcm|(stabili[sz]er|(parity_)?check|symplectic)_matrix")
_SEEDS = ("seed_matrix_1", "seed_matrix_2")


def lower_keys(mapping: Fields) -> Fields:
    return {key.lower(): value for key, value in mapping.items()}


def is_pauli(value: Any) -> bool:
    return isinstance(value, str) and bool(dense_letters(value) or sparse_factors(value))


def holds_checks(fields: Fields) -> bool:
    """Whether a key names checks, and its value looks like some."""
    return bool(_sides(fields) or _strings(fields) or _named_matrices(fields))


def _named_matrices(fields: Fields) -> Fields:
    return {
        key: value
        for key, value in fields.items()
        if is_matrix(value) and (side_of(key) or _GENERATORS.fullmatch(key) or _WHOLE.fullmatch(key) or key in _SEEDS)
    }


def read(fields: Fields) -> Content:
    json_extras.require_qubit_stabilizers(fields)
    stated = json_extras.with_other_checks(json_extras.stated_by(fields), fields)
    z_first = json_extras.puts_z_first(fields)
    if sides := _sides(fields):
        name, x, z = sides
        if name == "checks" and stated.n is not None and not is_compressed(x) and not is_pauli(next(iter(x), None)):
            pair = (json_matrices.supports(rows, f"checks.{side}") for side, rows in (("X", x), ("Z", z)))
            hx, hz = (bits_from(rows, stated.n, 0) for rows in pair)
            return CssPair(hx, hz, stated=stated)
        fields = {"hx": x, "hz": z}
    if strings := _strings(fields):
        if sparse_factors(strings[0][1]):
            return sparse_paulis.from_strings(strings, stated)
        return replace(pauli_text.from_strings(strings), stated=stated)
    matrices = _named_matrices(fields) | {
        key: value
        for key, value in fields.items()
        if is_matrix(value)
        and not re.search("logical|gauge", key)
        and (is_compressed(value) or isinstance(value[0], list))
    }
    if all(key in matrices for key in _SEEDS) and not any(map(side_of, matrices)):
        code = product_of_seeds(*(json_matrices.matrix(matrices[key], key) for key in _SEEDS))
        return CssPair(code.hx, code.hz, stated=stated)
    names = _matrix_names(matrices)
    if any(is_compressed(matrices[name]) for name in names):
        if len(names) == 1 and stated.k is not None and (side_of(names[0]) or names[0] in _SEEDS):
            raise InputError(f"it holds {names[0]}, but not the matrix that goes with it.")
    elif len(names) == 2 and _are_supports([matrices[name] for name in names]):
        first, second = (json_matrices.supports(matrices[name], name) for name in names)
        return in_either_base(
            {index for row in first + second for index in row.indices},
            stated.n,
            lambda n, base: CssPair(bits_from(first, n, base), bits_from(second, n, base), stated=stated),
        )
    bits = [json_matrices.matrix(matrices[name], name) for name in names]
    if len(bits) == 2:
        return CssPair(bits[0], bits[1], stated=stated)
    matrix = matrix_named(bits[0], names[0])
    return replace(matrix, stated=stated, z_first=matrix.z_first or z_first)


def _holds_rows(value: Any) -> bool:
    return is_matrix(value) or (isinstance(value, list) and any(map(is_pauli, value)))


def _sides(fields: Fields) -> tuple[str, Any, Any] | None:
    """The key and the two values of an entry such as checks: {X: ..., Z: ...}."""
    for key, value in sorted(fields.items(), key=lambda item: item[0] != "checks"):
        sides = lower_keys(value) if _GENERATORS.fullmatch(key) and isinstance(value, dict) else {}
        if all(isinstance(sides.get(side), list | dict) for side in "xz"):
            for other in (name for name in sides.keys() - {"x", "z"} if _holds_rows(sides[name])):
                raise InputError(f"{key} has '{other[:40]}' beside X and Z. Give all checks as Pauli strings.")
            return key, sides["x"], sides["z"]
    return None


def _strings(fields: Fields) -> list[tuple[str, str]]:
    """The Pauli strings, each with its place."""
    lists = {
        key: value
        for key, value in fields.items()
        if _GENERATORS.fullmatch(key) and isinstance(value, list) and any(isinstance(item, str) for item in value)
    }
    has_matrices = bool(_named_matrices(fields))
    # Beside matrices, words such as x1 and y2 are likelier to generate a group than to be checks.
    if not any(
        dense_letters(str(item)) if has_matrices else is_pauli(item) for value in lists.values() for item in value
    ):
        lists = {}
    if not lists and not has_matrices:
        for key in _OTHER_GENERATORS:
            value = fields.get(key)
            value = re.split(r"[,;\n]", value.strip()) if isinstance(value, str) else value
            if isinstance(value, list) and any(map(is_pauli, value)):
                lists = {key: value}
                break
    return [(f"{key}[{index}]", str(item)) for key, value in lists.items() for index, item in enumerate(value)]


def _matrix_names(matrices: Fields) -> list[str]:
    whole = [key for key in matrices if _WHOLE.fullmatch(key)]
    return whole if len(whole) == 1 and not any(map(side_of, matrices)) else choose_names(list(matrices))


def _are_supports(values: list[Any]) -> bool:
    """Most supports name a qubit past 1, and a damaged matrix of bits has few such rows."""
    rows = [row for value in values for row in json_matrices.rows_of(value)]
    beyond_bits = [row for row in rows if isinstance(row, list) and any(type(at) is int and at > 1 for at in row)]
    return 2 * len(beyond_bits) >= len(rows)
