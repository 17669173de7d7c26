"""Rows [x | z] as codetables.de prints them, bare or in a saved page."""

import re

from decoders.core.errors import InputError
from qpcw_theory.formats.bit_rows import bit_row, bits_of
from qpcw_theory.formats.content import Content, Stabilizers, Stated, require_shape
from qpcw_theory.formats.text import Line, content_lines, is_title

_BAR = re.compile(r"^[ \t\[01,;]*[01][ \t,;]*\|[ \t,;]*[01]", re.MULTILINE)
_TAG = re.compile(r"<[^<>\n]*>")
_STATED = re.compile(r"\[\[ ?(\d{1,9}) ?, ?(\d{1,9}) ?(?:, ?\d+ ?)?\]\]")


def recognises(text: str) -> bool:
    return "|" in text and bool(_BAR.search(_TAG.sub("", text)))


def read(text: str) -> Content:
    page = re.search(r"<pre\b", text, re.IGNORECASE)
    if page and not re.search(r"</pre>", text, re.IGNORECASE):
        raise InputError("the page ends inside its matrix. Is the file cut short?")
    lines = list(content_lines(_TAG.sub("", text)))
    barred = [index for index, line in enumerate(lines) if _BAR.match(line.text)]
    if not barred:
        raise InputError("it has no rows such as [1 0 1|0 0 1].")
    first, last = barred[0], barred[-1]
    for line in lines[max(0, first - 1) : first] + lines[last + 1 : last + 2]:
        if ("|" in line.text and "[" in line.text) or (not is_title(line.text, "01") and set(line.text) & set("01")):
            raise InputError(f"line {line.number}: expected a row such as [1 0 1|0 0 1].")
    rows: list[str] = []
    for number, row in lines[first : last + 1]:
        halves = [bit_row(Line(number, half)) for half in row.strip("[],; \t").split("|")]
        if len(halves) != 2 or len(halves[0]) != len(halves[1]) or (rows and 2 * len(halves[0]) != len(rows[0])):
            raise InputError(f"line {number}: every row needs the same number of bits on each side of one bar.")
        rows.append("".join(halves))
        require_shape(len(rows), len(rows[0]))
    stated = _STATED.search(text, page.start()) if page else None
    if stated and int(stated[1]) - int(stated[2]) > len(rows):
        raise InputError(f"the page describes {stated[0]}, but only {len(rows)} rows could be read.")
    sizes = Stated(int(stated[1]), int(stated[2])) if stated else Stated()
    return Stabilizers(bits_of(rows), by_position=True, stated=sizes)
