"""Which errors does this decoder fail on? `__init__.pyi` lists the public names, which load on first use."""

import importlib.util
import sys
from pathlib import Path

import lazy_loader

__version__ = "0.4.0"


def _clash() -> str | None:
    """If `import decoders` would not give the package that is installed beside this one: why, and the way out."""
    spec, ours = importlib.util.find_spec("decoders"), Path(__file__).parents[1] / "decoders" / "__init__.py"
    theirs = Path(spec.origin) if spec and spec.origin else ours
    separate = "Install qpcw in a virtual environment of its own"
    if theirs.resolve() == ours.resolve():
        if ours.is_file() and b"attach_stub" in ours.read_bytes():
            return None
        return (
            f"another package called 'decoders' has replaced or removed files of qpcw's own in {ours.parent}. "
            f"{separate}, or uninstall the other and install qpcw again with --force-reinstall."
        )
    is_package = theirs.name == "__init__.py"
    clash = f"{theirs.parent if is_package else theirs} shadows qpcw's own package 'decoders'."
    if {"site-packages", "dist-packages"} & set(theirs.parts):
        return f"{clash} {separate}, or uninstall the other package."
    return (
        f"{clash} Rename it. Or name your decoder by path, as in 'decoders{'/FILE' * is_package}.py:factory', and keep "
        "its folder off sys.path: run a script with `python -P`, and tests with "
        "`python -P -m pytest --import-mode=importlib`."
    )


if _message := _clash():
    if Path(sys.argv[0]).stem != "qpcw" and "qpcw_theory" not in sys.orig_argv[2:3]:
        raise ImportError(_message)
    # The command cannot start, so this is the only place that can give it its message and status.
    print(f"qpcw: {_message}", file=sys.stderr)
    sys.exit(2)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
