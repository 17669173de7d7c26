"""What all text formats share: encodings, comments and title rows."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from decoders.core.errors import InputError

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_NARROW = ["utf_8", "latin_1"]
"""Not cp932, GBK or Big5: a wrong guess of one joins a sign to the X after it, and the row passes for a title."""
_COMMENT = re.compile(r"#(?!DIV/0|N/A|[A-Z]+[!?])|%|//|```")
"""A spreadsheet's error value, such as #REF!, is a bad entry and no comment."""
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_PARAMETERS = re.compile(r"\[\[ ?([2-9]|[1-9]\d+) ?[,;] ?\d+ ?([,;] ?\d+ ?)?\]\]")
_ROW_OF_BITS = re.compile(r"(?<![\w.])(([01](\.0*)?[\s,;]+){2}[01]|[01]{4,})(?!\w)")
_STATED = re.compile(r"\[\[ *(\d{1,9}) *[,;] *(\d{1,9}) *([,;][^\[\]\n]{0,20})?\]\]")
_LEGACY_CHARACTER = re.compile(rb"[\x80-\xff][\x40-\x7e]?")
_DATA_SHARE = 0.6
MOST_TITLE_LINES = 5


class Line(NamedTuple):
    number: int
    text: str


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Latin-1 text, with newlines as line ends."""
    from charset_normalizer import from_bytes  # A built-in code need not wait for it.

    # The library favours what reads as prose, and would take "1 1 w^2 w^2" for Chinese in UTF-16. Without a zero byte
    # it gets too short a sample to judge, and so takes the first encoding that fits.
    encodings, sample = (_WIDE, 512) if b"\0" in data else (_NARROW, 1)
    found = from_bytes(data, chunk_size=sample, threshold=math.inf, cp_isolation=encodings, preemptive_behaviour=False)
    if not found or _CONTROL.search(text := str(found[0])):
        raise InputError("it is neither text nor a known binary format. Is it cut short?")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def without_legacy_title(data: bytes) -> bytes:
    """Where the text is not Unicode, the first lines with plain letters for the characters of a legacy encoding.

    In cp932, GBK and Big5 a character's second byte may be ASCII, and would pass for an X, a bracket or a bar.
    """
    if data.isascii() or b"\0" in data:
        return data
    lines = data.split(b"\n", MOST_TITLE_LINES)
    for index, line in enumerate(lines[:MOST_TITLE_LINES]):
        plain, count = _LEGACY_CHARACTER.subn(b"q", line)
        if b"{" in plain:  # In JSON these characters are data.
            break
        is_legacy = line.decode(errors="ignore").encode() != line
        if count > 1 and is_legacy and not line.replace(b"\xa0", b"").isascii():  # That one is Latin-1's fixed space.
            lines[index] = plain
    return b"\n".join(lines)


def stated_parameters(text: str) -> tuple[int, int] | None:
    """The n and k of [[n, k]] or [[n, k, d]]."""
    match = _STATED.search(text)
    return (int(match[1]), int(match[2])) if match else None


def all_stated_parameters(text: str) -> list[tuple[int, int]]:
    """Of prose, in which [[1, 0]] is a matrix."""
    pairs = ((int(match[1]), int(match[2])) for match in _STATED.finditer(text))
    return list(dict.fromkeys(pair for pair in pairs if pair[0] > 1))


def comments(text: str) -> Iterator[Line]:
    number, counted = 1, 0
    for match in re.finditer(rf"(?:{_COMMENT.pattern})[#%/ \t]*(?P<words>.*)", text):
        number, counted = number + text.count("\n", counted, match.start()), match.start()
        yield Line(number, match["words"].strip())


def content_lines(text: str) -> Iterator[Line]:
    """The lines that hold more than separators, without their comments."""
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        stripped = _COMMENT.split(match[0], maxsplit=1)[0].strip()
        if stripped.strip(",; \t"):
            yield Line(number, stripped)


def is_title(line: str, alphabet: str) -> bool:
    """Whether a line is prose or column names. One that holds a row, or is mostly `alphabet`, is damaged data."""
    line = line[:2000]
    if _PARAMETERS.search(line):
        return True
    if alphabet == "01" and _ROW_OF_BITS.search(line):
        return False
    if alphabet[0].isdigit() and re.match(r"[^\W\d_]{2}", line):
        return True
    symbols = [symbol for symbol in line.upper() if symbol.isalnum() or symbol in alphabet]
    has_letters = any(symbol.isalpha() and symbol not in alphabet for symbol in symbols)
    has_names = alphabet[0].isdigit() and all(re.fullmatch(r"[A-Za-z_]+\d*", cell) for cell in cells(line)[:2])
    return has_letters and (has_names or sum(symbol in alphabet for symbol in symbols) < _DATA_SHARE * len(symbols))


def without_title(lines: Iterator[Line], alphabet: str) -> Iterator[Line]:
    for index, line in enumerate(lines):
        if index >= MOST_TITLE_LINES or not is_title(line.text, alphabet):
            yield line
            break
    yield from lines


def cells(line: str) -> list[str]:
    return line.translate(_SEPARATORS).split()


_SEPARATORS = str.maketrans(",;\"'", "    ")


def whole_number(cell: str, line: int) -> int:
    """Such as "12" or "12.0"."""
    if not re.fullmatch(r"\d{1,18}(\.0*)?", cell, re.ASCII):
        raise InputError(f"line {line}: expected a whole number, but found '{cell[:20]}'.")
    return int(cell.partition(".")[0])
