"""What a command does before its work."""

import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from decoders.core.errors import InputError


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


def require_writable(*paths: Path | None, apart_from: Iterable[str | Path | None] = ()) -> None:
    """Find a bad output path before the work, not after it."""
    for path in filter(None, paths):
        if any(path.resolve() == Path(other).resolve() for other in apart_from if other):
            raise InputError(f"{path} is also an input of this run, and would be overwritten. Choose another name.")
        existing = next(place for place in (path, *path.absolute().parents) if place.exists())
        if path.is_dir() or not os.access(existing, os.W_OK) or (existing != path and not existing.is_dir()):
            raise InputError(f"cannot write to {path}: it is a folder, or {existing} does not allow it.")


def require_figure(path: Path | None) -> None:
    if path:
        from qpcw_theory.reporting.figures.files import figure_format

        figure_format(path)
        require_writable(path)
