"""What a command does before its work."""

import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qpcw_theory.writing.writer import Output, Writer


def import_igraph_quickly() -> None:
    """igraph imports pyplot if it can, which takes longer than most commands. We never plot through it."""
    if "matplotlib" not in sys.modules:
        modules: dict[str, Any] = sys.modules
        modules["matplotlib"] = None
        try:
            import igraph  # noqa: F401
        finally:
            del modules["matplotlib"]


def time_left(limit: float, started: float) -> float:
    """Loading counts against a time limit. A limit that is no good is passed on, to be refused."""
    return max(0.0, limit - (time.monotonic() - started)) if limit > 0 else limit


def writer_for(codes: Iterable[Any], decoders: Iterable[Any] | None, runner: Any, force: bool) -> Writer:
    from qpcw_theory.formats.inputs import input_files

    return Writer(input_files(codes, decoders or (), runner), force=force)


def reserve_figure(writer: Writer, path: Path | None) -> Output | None:
    if not path:
        return None
    from qpcw_theory.reporting.figures.files import figure_format

    figure_format(path)
    return writer.reserve(path, "figure")
