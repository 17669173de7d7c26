"""A search through a JSON document for its codes."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from decoders.core.errors import InputError
from qpcw_theory.formats.content import Content, Several
from qpcw_theory.formats.readers import json_records
from qpcw_theory.formats.readers.json_records import Fields, holds_checks, is_pauli, lower_keys

_START = re.compile(r"""\A(?:[^\n{]*+\n){0,8}?\s*+(?=(\[\s*+)?\{\s*+["}])""")
_NAMES = ("name", "id", "key", "label", "code_name", "index")
_NOT_CHECKS = re.compile(r"logicals?(_op\w*|_basis)?|gauge(_\w*)?|destabili[sz]ers?|normali[sz]er", re.IGNORECASE)
_INHERITED = re.compile(r"[nkq]|param(eter)?s|.*gauge.*")
_DEEPEST = 20
Found = tuple[tuple[str, ...], Fields]
"""The keys that lead to a record, and its fields."""


def recognises(text: str) -> bool:
    return bool(_START.match(text))


def title(text: str) -> str:
    """What stands above the document."""
    return start[0] if (start := _START.match(text)) else ""


def read(text: str) -> Content | Several:
    skipped = title(text)
    try:
        document = json.loads(
            "\n" * skipped.count("\n") + text[len(skipped) :], parse_float=_number, object_pairs_hook=distinct_keys
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}).") from error
    return from_document(document)


def distinct_keys(pairs: list[tuple[str, Any]]) -> Fields:
    if len(fields := dict(pairs)) < len(pairs):
        (key, _), *_ = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key[:40]!r} is given twice.")
    return fields


def holds_a_code(document: Any) -> bool:
    return any(_records(document, (), {}))


def from_document(document: Any) -> Content | Several:
    if isinstance(document, dict) and document and all(key.isdigit() and is_pauli(document[key]) for key in document):
        document = list(document.values())  # A pandas Series.
    fields = lower_keys(document) if isinstance(document, dict) else {"checks": document}
    found = [] if holds_checks(fields) else list(_records(document, (), {})) or _bare_lists(document)
    if not found:
        return json_records.read(fields)
    shared = 0
    while all(len(path) > shared + 1 and path[shared] == found[0][0][shared] for path, _ in found):
        shared += 1
    codes = {"/".join(path[shared:]): partial(json_records.read, record) for path, record in found}
    if len(codes) < len(found):
        raise InputError("two of its codes have the same key.")
    return Several(dict(codes))


def _number(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value


def _records(value: Any, path: tuple[str, ...], outer: Fields) -> Iterator[Found]:
    """A record inherits the sizes and gauge generators of the objects around it."""
    fields = lower_keys(value) if isinstance(value, dict) else {}
    if holds_checks(fields):
        yield path, {"code_name": " ".join(path[-1:])} | outer | fields
    elif isinstance(value, dict | list) and len(path) < _DEEPEST:
        outer = outer | {key: item for key, item in fields.items() if _INHERITED.fullmatch(key)}
        for key, item in value.items() if isinstance(value, dict) else _named(value):
            if not _NOT_CHECKS.fullmatch(key):
                yield from _records(item, (*path, key), outer)


def _named(items: list[Any]) -> list[tuple[str, Any]]:
    """A record goes by its name. Its place in the list stands in for a missing name, and follows a repeated one."""
    records = {at: lower_keys(item) for at, item in enumerate(items) if isinstance(item, dict)}
    names = {
        at: next((str(record[key]) for key in _NAMES if isinstance(record.get(key), str | int)), str(at))
        for at, record in records.items()
    }
    uses = Counter(names.values())
    return [(name if uses[name] == 1 else f"{name}@{at}", items[at]) for at, name in names.items()]


def _bare_lists(document: Any) -> list[Found]:
    """Lists of Pauli strings by name. One alone may be anything, but from several the user picks."""
    entries = document.items() if isinstance(document, dict) else ()
    found: list[Found] = [
        ((key,), {"stabilizers": value})
        for key, value in entries
        if isinstance(value, list) and any(map(is_pauli, value)) and "logical" not in key.lower()
    ]
    return found if len(found) > 1 and not any("gauge" in key.lower() for (key,), _ in found) else []
