"""Which errors does this decoder fail on? `__init__.pyi` lists the public names, which load on first use."""

import importlib.util
from pathlib import Path

import lazy_loader

__version__ = "0.3.0"


def _refuse_shadowed_decoders() -> None:
    spec = importlib.util.find_spec("decoders")
    # The two packages are installed side by side.
    ours = Path(__file__).parents[1] / "decoders" / "__init__.py"
    if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
        theirs = Path(spec.origin)
        by_path = "decoders/FILE.py" if spec.submodule_search_locations else "decoders.py"
        raise ImportError(
            f"{theirs.parent if spec.submodule_search_locations else theirs} shadows qpcw's own package 'decoders'. "
            f"Rename it. Or name your decoder by path, as in '{by_path}:factory', and keep its folder off sys.path: "
            "run a script with `python -P`, and tests with `python -P -m pytest --import-mode=importlib`."
        )


_refuse_shadowed_decoders()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
