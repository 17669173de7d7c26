"""One table type, which the terminal, Markdown and HTML all render."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """All text is literal: each renderer escapes it."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()


def cell(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {cell(item)}" for key, item in value.items())
    if isinstance(value, float):
        return f"{value:.3g}"
    if isinstance(value, int) and abs(value) > 9999:
        return f"{value:,}"
    return "-" if value is None else str(value)


def table(title: str, columns: Sequence[str], rows: Iterable[Iterable[object]], notes: Iterable[str] = ()) -> Table:
    return Table(title, columns, [[cell(value) for value in row] for row in rows], [note for note in notes if note])


def typeset(formula: str) -> str:
    """sympy's 12*L**2 as 12L²."""
    superscripts = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", "*")
    return re.sub(r"\*\*\d+", lambda power: power[0].translate(superscripts), formula).replace("*", "")
