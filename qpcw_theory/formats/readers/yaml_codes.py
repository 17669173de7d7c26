"""YAML with the keys that JSON has. Only plain data is ever built."""

import re
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]

from decoders.core.errors import InputError, LimitError
from qpcw_theory.formats.content import Content, Several
from qpcw_theory.formats.readers import json_codes

_KEY = r"""["']?\w[\w .-]{0,80}+["']?:"""
_START = re.compile(rf"^(---|%YAML|(- +)?{_KEY}(\s|$)|- +[-\[])", re.MULTILINE)
_LIST = re.compile(rf"^( *+(- +)?{_KEY}( +[&!#].*+)? *+\n(\s*+#.*+\n)*+\s*+-\s|- +[-\[])", re.MULTILINE)
_DEEPEST, _MOST_VALUES = 50, 2**25
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):  # type: ignore[misc]
    def construct_mapping(self, node: Any, deep: bool = False) -> dict[str, Any]:
        json_codes.distinct_keys([(str(key.value), None) for key, _ in node.value])
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


def _number(_loader: Any, node: Any) -> Any:
    """YAML would take the row of bits 0011 for an octal number."""
    is_whole = re.fullmatch(r"(?![01]{2,}$)-?\d{1,18}(\.0*)?", node.value)
    return int(node.value.partition(".")[0]) if is_whole else node.value


for _kind in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _number)
_Loader.add_constructor("tag:yaml.org,2002:python/tuple", lambda loader, node: loader.construct_sequence(node, True))


def recognises(text: str) -> bool:
    """Labelled rows look much like YAML, so it takes a list with dashes, or a document that loads and has checks."""
    if not _START.search(text, 0, 2**16):
        return False
    if _LIST.search(text):
        return True
    try:
        document = _document(text)
    except InputError:
        return False
    return json_codes.holds_a_code(document) and not re.search(r"\[[ \t]*+\d\.?[ \t]+\d|\w\(\[", text)


def read(text: str) -> Content | Several:
    return json_codes.from_document(_document(text))


def title(text: str) -> str:
    """What stands above the document."""
    start = _START.search(text)
    return text[: start.start()] if start and text.count("\n", 0, start.start()) < 100 else ""


def _document(text: str) -> Any:
    text = text.replace("\xa0", " ")
    above = title(text)
    if re.search(r"(?m)^\s*-\s", above):
        above = ""
    text = "\n" * above.count("\n") + text[len(above) :]
    try:
        _require_small(text)
        documents = [document for document in yaml.load_all(text, _Loader) if document is not None]
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or "a bad character"
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}this is not valid YAML ({problem}).") from error
    return documents[0] if len(documents) == 1 else documents


def _require_small(text: str) -> None:
    """The loader recurses, and a few aliases can stand for any number of values."""
    total, sizes, opened = 0, dict[str | None, int](), list[tuple[str | None, int]]()
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        elif isinstance(event, yaml.AliasEvent):
            is_cycle = any(anchor == event.anchor for anchor, _ in opened)
            total += _MOST_VALUES if is_cycle else sizes.get(event.anchor, 0)
        total += 1
        if len(opened) > _DEEPEST or total > _MOST_VALUES:
            raise LimitError(f"its YAML passes the limit of {_DEEPEST} levels or {_MOST_VALUES:,} values.")
