"""From a file's matrices to a code. Commutation decides between readings; where it cannot, the user does."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError, LimitError, suggestion
from qpcw_theory.codes.stabilizer_code import StabilizerCode, swap_halves
from qpcw_theory.formats.content import Matrix, Stabilizers

_ARRANGEMENTS = ("xz", "zx", "interleaved", "self-dual", "pair")
_ORIENTATIONS = ("columns-first", "rows-first")
_RIVALS = (
    _ARRANGEMENTS,
    _ORIENTATIONS,
    ("zero-based", "one-based"),
    ("with-degrees", "without-degrees"),
    ("additive", "linear"),
)
LAYOUTS = tuple(word for rivals in _RIVALS for word in rivals)
Readings = dict[tuple[str, ...], Callable[[], StabilizerCode]]
"""The layout words that select a reading, and the function that builds it."""


class ReadingWarning(UserWarning):
    """A file was read in the likelier of two ways."""


def parse_layout(layout: str | None) -> set[str]:
    words = {word.strip().lower() for word in (layout or "").split(",")} - {""}
    for word in words - set(LAYOUTS):
        raise InputError(f"unknown layout '{word}'. {suggestion(word, LAYOUTS)}")
    return words


def _orientations(matrix: Matrix) -> dict[tuple[str, ...], Bits]:
    return {("columns-first",): matrix.bits, ("rows-first",): matrix.bits.T} if matrix.either_way else {(): matrix.bits}


def are_compatible(words: set[str]) -> bool:
    return all(len(words & set(rivals)) < 2 for rivals in _RIVALS)


def _select(readings: Readings, layout: set[str]) -> Readings:
    """A layout word rules out its rivals, and has no effect where there was no such choice."""
    excluded = {word for rivals in _RIVALS if layout & set(rivals) for word in rivals} - layout
    selected = {words: build for words, build in readings.items() if not excluded & set(words)}
    if not selected:
        raise InputError(f"the layout '{','.join(sorted(layout))}' does not fit this matrix.")
    return selected


def _valid(readings: Readings) -> tuple[dict[tuple[str, ...], StabilizerCode], list[InputError]]:
    """The distinct codes that the readings give, and why the others give none."""
    codes: dict[tuple[str, ...], StabilizerCode] = {}
    complaints = []
    for words, build in readings.items():
        try:
            code = build()
        except InputError as error:
            complaints.append(error)
            continue
        if not any(np.array_equal(code.stabilizers, other.stabilizers) for other in codes.values()):
            codes[words] = code
    return codes, complaints


def _only(codes: dict[tuple[str, ...], StabilizerCode]) -> StabilizerCode:
    if len(codes) > 1:
        choices = " or ".join(f"--layout {','.join(words)} (n = {code.n})" for words, code in codes.items())
        raise InputError(f"the checks commute in {len(codes)} readings that give different codes. Choose {choices}.")
    return next(iter(codes.values()))


def code_from_alternatives(readings: Readings, layout: set[str], likely: set[str], name: str) -> StabilizerCode:
    """The one code that the readings give; of several, the one with a `likely` word."""
    codes, complaints = _valid(_select(readings, layout))
    if not codes:
        raise complaints[0]
    preferred = [words for words in codes if likely & set(words)]
    if len(codes) == 1 or len(preferred) != 1:
        return _only(codes)
    others = " or ".join(
        f"--layout {','.join(words)} (n = {code.n}, k = {code.k})"
        for words, code in codes.items()
        if words not in preferred
    )
    message = f"{name} is read as '{','.join(preferred[0])}'. For another reading, pass {others}."
    warnings.warn(message, ReadingWarning, stacklevel=2)
    return codes[preferred[0]]


def classical_checks(matrix: Matrix, layout: set[str], name: str) -> Bits:
    """Any matrix is a classical code, so only its shape speaks for an orientation: checks are fewer than bits."""
    rows, columns = matrix.bits.shape
    if not matrix.either_way or "columns-first" in layout:
        return matrix.bits
    if "rows-first" in layout:
        return matrix.bits.T
    if rows >= columns:
        taken, other = _ORIENTATIONS if rows == columns else _ORIENTATIONS[::-1]
        message = f"{name} is read as '{taken}'. For its transpose, pass --layout {other}."
        warnings.warn(message, ReadingWarning, stacklevel=2)
    return matrix.bits.T if rows > columns else matrix.bits


def code_from_pair(hx: Matrix, hz: Matrix, layout: set[str]) -> StabilizerCode:
    readings: Readings = {
        x_words or z_words: partial(StabilizerCode.from_css, x, z)
        for x_words, x in _orientations(hx).items()
        for z_words, z in _orientations(hz).items()
        if x_words == z_words or not (x_words and z_words)
    }
    # The complaint to show is that of the likelier orientation: more qubits than checks.
    wide = hx.bits.shape[1] >= hx.bits.shape[0]
    codes, complaints = _valid(_select(readings, layout))
    if not codes:
        raise complaints[0 if wide else -1]
    return _only(codes)


def _require_order(checks: Matrix | Stabilizers, layout: set[str]) -> None:
    """Swapping X and Z keeps the checks commuting, so nothing else would show it."""
    if checks.z_first and not layout & set(_ARRANGEMENTS):
        raise InputError(
            "its words suggest that Z comes before X. Pass --layout zx if the left half is Z, or --layout xz if it "
            "is X. Of two matrices, label one Hx and the other Hz."
        )


def in_stated_order(whole: Stabilizers, layout: set[str]) -> Bits:
    _require_order(whole, layout)
    return swap_halves(whole.rows) if whole.by_position and "zx" in layout else whole.rows


def code_from_matrix(matrix: Matrix, layout: set[str], name: str) -> StabilizerCode:
    if matrix.sides and not layout & set(_ARRANGEMENTS):
        raise InputError(
            f"this matrix is named for the {min(matrix.sides).upper()} checks, so it is half of a code. Give both "
            "halves with --hx and --hz, or pass --layout self-dual if they are the same."
        )
    _require_order(matrix, layout)
    readings: Readings = {}
    if matrix.split:
        readings["pair",] = partial(StabilizerCode.from_css, *np.split(matrix.bits, [matrix.split]))
    for words, bits in _orientations(matrix).items():
        if bits.shape[1] % 2 == 0:
            readings["xz", *words] = partial(StabilizerCode, bits)
            if "zx" in layout:
                readings["zx", *words] = partial(StabilizerCode, swap_halves(bits))
            readings["interleaved", *words] = partial(StabilizerCode, np.hstack([bits[:, ::2], bits[:, 1::2]]))
        readings["self-dual", *words] = partial(StabilizerCode.from_css, bits, bits)
    selected = _select(readings, layout)
    codes, complaints = _valid(selected)
    if not codes:
        if (len(selected) == 1 and layout) or isinstance(complaints[-1], LimitError):
            raise complaints[0]
        tried = dict.fromkeys(words[0] for words in selected)
        raise InputError(
            f"this matrix is no code in any layout ({', '.join(tried)}). As '{next(iter(tried))}', {complaints[0]} "
            "If it is half of a CSS pair, give both with --hx and --hz."
        )
    evident = [words for words, code in codes.items() if _is_evident(words[0], code)]
    halved = [words for words in codes if matrix.halved and words == ("xz",)]
    for favoured, reason in ((evident, "which makes it CSS"), (halved, "since an empty column halves it")):
        if len(codes) > 1 and len(favoured) == 1:
            others = " or ".join(",".join(words) for words in codes if words not in favoured)
            message = f"{name} is read as '{','.join(favoured[0])}', {reason}. For another reading, pass --layout"
            warnings.warn(f"{message} {others}.", ReadingWarning, stacklevel=2)
            return codes[favoured[0]]
    code = _only(codes)
    if next(iter(codes))[0] == "self-dual" and "self-dual" not in layout:
        warnings.warn(
            f"{name} is read as both Hx and Hz. If it is half of a pair, use --hx and --hz.",
            ReadingWarning,
            stacklevel=2,
        )
    return code


def _is_evident(arrangement: str, code: StabilizerCode) -> bool:
    """Chance does not make rows pure X and pure Z, nor repeat a block."""
    if arrangement == "pair":
        return np.array_equal(code.hx, code.hz)
    return arrangement != "self-dual" and code.css and bool(code.hx.any() and code.hz.any())
