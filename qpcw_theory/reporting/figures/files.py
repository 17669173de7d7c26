"""The palette, and figures as files. No figure touches pyplot's global state."""

import io
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from decoders.core.errors import InputError

BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
COLOURS = (BLUE, RED, GREEN, PINK, "#000000", ORANGE, SKY)
"""Okabe and Ito's colours, which colour-blind readers can tell apart. Markers differ too."""
MARKERS = "osD^vPX"
_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


def literal(text: str) -> str:
    """A user's name as a label: matplotlib reads $...$ as mathematics, and draws a box for a letter that it lacks."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    letters = (
        letter if letter.isascii() or font.get_char_index(ord(letter)) else ascii(letter)[1:-1] for letter in text
    )
    return "".join(letters).replace("$", r"\$")


def figure_format(path: Path) -> str:
    if (suffix := path.suffix.lower().lstrip(".")) not in _UNDATED:
        raise InputError(f"cannot tell what to draw to {path}. End the name in .svg, .png or .pdf.")
    return suffix


def figure_bytes(figure: Figure, format: str) -> bytes:
    """Journals refuse the Type 3 fonts that matplotlib puts in a PDF by default."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "qpcw", "pdf.fonttype": 42}):
        figure.savefig(
            buffer, format=format, dpi=200, metadata=_UNDATED[format], facecolor="white", bbox_inches="tight"
        )
    return buffer.getvalue()
