"""From parsed arguments to the objects that the library takes."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import qpcw_theory
from decoders.errors import InputError


def import_igraph_quickly() -> None:
    """igraph imports pyplot if it can, which takes longer than most commands. We never plot through it."""
    if "matplotlib" not in sys.modules:
        modules: dict[str, Any] = sys.modules
        modules["matplotlib"] = None
        try:
            import igraph  # noqa: F401
        finally:
            del modules["matplotlib"]


def one_code(
    source: str | None, hx: str | None, hz: str | None, format: str | None, layout: str | None, select: str | None
) -> Any:
    import_igraph_quickly()
    return qpcw_theory.load_code(source, hx=hx, hz=hz, format=format, layout=layout, select=select)


def several_codes(
    sources: list[str] | None,
    hx: str | None,
    hz: str | None,
    format: str | None,
    layout: str | None,
    select: str | None,
) -> list[Any]:
    import_igraph_quickly()
    codes = [one_code(source, None, None, format, layout, select) for source in sources or ()]
    return [*codes, one_code(None, hx, hz, format, layout, select)] if hx or hz else codes


def specs(labels: list[str] | None, seed: int, timeout: float) -> list[Any] | None:
    from decoders.specs import decoder_spec

    return [decoder_spec(label, seed=seed, timeout=timeout) for label in labels] if labels else None


def spec(label: str, seed: int, timeout: float) -> Any:
    from decoders.specs import decoder_spec

    return decoder_spec(label, seed=seed, timeout=timeout)


def runner(jobs: int | None, scheduler: str | None, resume: Path | None, quiet: bool) -> Any:
    return qpcw_theory.Runner(jobs=jobs, scheduler=scheduler, resume=resume, progress=not quiet)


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
        from qpcw_theory.reporting.figure_files import figure_format

        figure_format(path)
        require_writable(path)
