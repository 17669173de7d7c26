"""A pandas Series of Pauli strings, printed or saved as CSV: an index, then a string."""

import re
from itertools import islice

from decoders.core.errors import InputError
from qpcw_theory.codes.paulis import dense_letters, sparse_factors
from qpcw_theory.formats.content import Content
from qpcw_theory.formats.readers import pauli_text, sparse_paulis
from qpcw_theory.formats.text import Line, cells, content_lines, is_title

_ROW = re.compile(r"""["']?(\d{1,9}|[SG]_?\d{1,9})["']?[\s,;:]++(.+)""", re.IGNORECASE)
_FOOTER = re.compile(r"(Name|Length|dtype):", re.IGNORECASE)
_MOST_TITLE_LINES = 5


def _row(line: Line) -> tuple[str, str] | None:
    """The index and the string."""
    match = _ROW.fullmatch(line.text)
    string = " ".join(cells(match[2])) if match else ""
    is_pauli = re.search("[IXYZixyz_]", string) and (dense_letters(string) or sparse_factors(string.rstrip(".")))
    return (match[1], string) if match and is_pauli else None


def _is_unindexed(lines: list[Line]) -> bool:
    """Without its index, a Series with no name is saved under the heading 0."""
    return len(lines) > 1 and cells(lines[0].text) == ["0"] and bool(re.match(r"""["'+-]*[IXYZ_]""", lines[1].text))


def recognises(text: str) -> bool:
    lines = list(islice(content_lines(text), _MOST_TITLE_LINES + 2))
    return any(map(_row, lines)) or _is_unindexed(lines)


def read(text: str) -> Content:
    lines = list(content_lines(text))
    placed = [(f"line {number}", " ".join(cells(line))) for number, line in lines[1:]]
    if not _is_unindexed(lines):
        placed = _indexed(lines)
    shortened = [place for place, string in placed if string.endswith("...")]
    if shortened and not any("." in string.removesuffix("...") for _, string in placed):
        raise InputError(f"{shortened[0]}: pandas has shortened this string. Save the Series with to_csv instead.")
    is_sparse = placed and sparse_factors(placed[0][1])
    return sparse_paulis.from_strings(placed) if is_sparse else pauli_text.from_strings(placed)


def _indexed(lines: list[Line]) -> list[tuple[str, str]]:
    has_footer = bool(lines and _FOOTER.match(lines[-1].text))
    indices: list[str] = []
    placed = []
    for line in lines[: len(lines) - has_footer]:
        if row := _row(line):
            indices.append(row[0])
            placed.append((f"line {line.number}", row[1]))
        elif not line.text.strip(". \t"):
            raise InputError(f"line {line.number}: pandas has left rows out. Save the Series with to_csv instead.")
        elif placed or not _is_heading(line):
            raise InputError(f"line {line.number}: expected an index and a Pauli string, as in '0 XZZXI'.")
    numbers = [int(index.lstrip("SGsg_")) for index in indices]
    if not has_footer and sorted(numbers) not in (list(range(base, base + len(numbers))) for base in (0, 1)):
        raise InputError("its index skips or repeats a number. If no row is missing, save it with index=False.")
    return placed


def _is_heading(line: Line) -> bool:
    is_damaged_row = _ROW.match(line.text) or re.search(r"\b[IXYZ_]{3,}\b", line.text)
    return cells(line.text) == ["0"] or (not is_damaged_row and is_title(line.text, "IXYZ_."))
