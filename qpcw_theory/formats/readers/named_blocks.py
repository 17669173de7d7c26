"""Blocks under names such as Hx, Hz, Lx and Mapping. Their rows are bits, 1s and dots, or supports."""

import re

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.bit_rows import stack
from qpcw_theory.formats.content import SUBSYSTEM, Content, CssPair, Matrix, Reading, Stated
from qpcw_theory.formats.readers import dense_text
from qpcw_theory.formats.readers.named_arrays import side_of
from qpcw_theory.formats.readers.supports import Support, bits_from, in_either_base
from qpcw_theory.formats.text import Line, cells, content_lines, is_title, whole_number

_LABEL = re.compile(r"""["']?([A-Za-z][\w -]{0,40}+)["']?[ \t]*+(?:[:=][ \t]*+(.*)|[,; \t]*+$)""")
_SIZE = re.compile(r"""["']?([A-Za-z_]\w{0,40})["']?[ \t,;:=]++["']?(\d{1,18})(?:\.0*)?["',; \t]*+""", re.ASCII)
_NOT_CHECKS = re.compile(r"[lt]_?[xz]?\d*|([xz]_?)?(logical|destabili[sz]er).*|mapping")
_GAUGE = re.compile(r"g_?[xz]")
_ROW_COUNTS = {"x": ("xm", "mx"), "z": ("zm", "mz")}
Blocks = dict[str, list[Line]]


def _label(line: Line) -> tuple[str, str] | None:
    """The name of the block that a line opens, and the rest of the line."""
    match = _LABEL.match(line.text)
    return (re.sub("[ -]", "_", match[1].strip().lower()), match[2] or "") if match else None


def recognises(text: str) -> bool:
    return any((label := _label(line)) and side_of(label[0]) for line in content_lines(text))


def read(text: str) -> Content:
    blocks, sizes = _blocks(text)
    names = _check_names(blocks)
    stated = Stated(sizes.get("n"), sizes.get("k", _logical_count(blocks)))
    rows = [line for name in names.values() for line in blocks[name]]
    if not rows:
        raise InputError("its blocks of checks are empty. Is the file cut short?")
    if (last := next(reversed(blocks))) in names.values() and not blocks[last] and stated.k is None:
        raise InputError(f"it ends with an empty block '{last}'. Is the file cut short?")

    def reading(matrices: dict[str, Bits]) -> Reading:
        for side, keys in _ROW_COUNTS.items():
            for key in keys:
                if sizes.get(key) not in (None, count := len(matrices.get(side, ()))):
                    raise InputError(f"it states {key} = {sizes[key]}, but H{side} has {count} rows. Is it cut short?")
        if len(matrices) == 2:
            return CssPair(matrices["x"], matrices["z"], stated=stated)
        if any(_NOT_CHECKS.fullmatch(name) for name in blocks) or stated.k is not None:
            raise InputError(f"it has no block H{'z' if 'x' in matrices else 'x'}. Is the file cut short?")
        return Matrix(next(iter(matrices.values())), stated=stated, sides=frozenset(matrices))

    if not _are_supports(rows, stated.n):
        found = {side: _bits(blocks[name]) for side, name in names.items() if blocks[name]}
        empty = np.zeros((0, next(iter(found.values())).shape[1]), np.uint8)
        return reading({side: found.get(side, empty) for side in names})
    supports = {
        name: [_support(line) for line in blocks[name]] for name in (*names.values(), "lx", "lz") if name in blocks
    }
    if text.rstrip()[-1].isdigit() and len(rows) > 1 and sum(line.text[-1] != "," for line in rows) == 1:
        raise InputError("one row lacks the comma that ends the others. Is the file cut short?")
    return in_either_base(
        {index for block in supports.values() for row in block for index in row.indices},
        stated.n,
        lambda qubits, base: reading({side: bits_from(supports[name], qubits, base) for side, name in names.items()}),
    )


def _blocks(text: str) -> tuple[Blocks, dict[str, int]]:
    """The rows under each name, and the lines such as "n,34" that give a size."""
    blocks: Blocks = {}
    sizes: dict[str, int] = {}
    current: list[Line] | None = None
    for line in content_lines(text):
        label, size = _label(line), _SIZE.fullmatch(line.text)
        if label and (side_of(label[0]) or _NOT_CHECKS.fullmatch(label[0])):
            if label[0] in blocks:
                raise InputError(f"line {line.number}: the block '{label[0]}' is given twice.")
            current = blocks[label[0]] = [Line(line.number, label[1])] if cells(label[1]) else []
        elif label and not size and "gauge" in label[0] and (current is not None or label[1]):
            raise InputError(f"line {line.number}: '{label[0]}' {SUBSYSTEM}")
        elif size and (current is None or "=" in line.text):
            sizes[size[1].lower()] = int(size[2])
        elif current is not None and label and not re.search(r"\d", label[0]):
            raise InputError(f"line {line.number}: cannot tell whether the block '{label[0]}' holds checks.")
        elif current is not None:
            current.append(line)
        elif not is_title(line.text, "01"):
            raise InputError(f"line {line.number}: a row stands above the first name, such as Hx.")
    return blocks, sizes


def _check_names(blocks: Blocks) -> dict[str, str]:
    """The block of each side. Beside other checks, Gx and Gz are gauge generators."""
    names = [name for name in blocks if side_of(name)]
    chosen: dict[str, str] = {}
    for name in [name for name in names if not _GAUGE.fullmatch(name)] or names:
        if chosen.setdefault(side := side_of(name), name) != name:
            raise InputError(f"both '{chosen[side]}' and '{name}' may hold the {side.upper()} checks. Keep one.")
    if any(blocks[name] for name in names if name not in chosen.values()):
        raise InputError(f"it has gauge generators beside its checks. That {SUBSYSTEM}")
    return chosen


def _are_supports(rows: list[Line], qubits: int | None) -> bool:
    """A row of bits holds nothing past 1, and a support holds nothing twice."""
    entries = [cells(re.sub(r"[\[\]]", " ", line.text)) for line in rows]
    if all(len(row) == 1 for row in entries) and qubits in (None, len(entries[0][0])):
        return False
    return 2 * sum(any(re.fullmatch(r"[2-9]|[1-9]\d{1,3}", cell) for cell in row) for row in entries) >= len(rows)


def _support(line: Line) -> Support:
    bare = line.text[1:-1] if line.text[0] + line.text[-1] in ("[]", "()", "{}") else line.text
    return Support(f"line {line.number}", [whole_number(cell, line.number) for cell in cells(bare)])


def _bits(lines: list[Line]) -> Bits:
    if any(re.search(r"(?<![\d.])\.|\.\.|\.1|\.[ ,;]*$", line.text) for line in lines) and "[" not in lines[0].text:
        return stack([Line(number, row.replace(".", "0")) for number, row in lines])
    content = dense_text.from_lines([Line(number, dense_text.unwrapped(row)) for number, row in lines], [], set())
    if not isinstance(content, Matrix):
        raise InputError(f"line {lines[0].number}: a block must hold one matrix.")
    return content.bits


def _logical_count(blocks: Blocks) -> int | None:
    """Lx and Lz have k rows each, which shows whether checks are missing. In brackets, a line need not be a row."""
    x, z = blocks.get("lx", []), blocks.get("lz", [])
    return len(x) if x and len(x) == len(z) and "[" not in x[0].text else None
