"""Which errors does this decoder fail on? `__init__.pyi` lists the public names, which load on first use."""

import importlib.util
from pathlib import Path

import lazy_loader

__version__ = "0.1.0"


def _refuse_shadowed_decoders() -> None:
    spec = importlib.util.find_spec("decoders")
    if spec and spec.origin and not Path(spec.origin).with_name("minimum_weight.py").exists():
        raise ImportError(
            f"{spec.origin} shadows qpcw's own package 'decoders'. Rename it, or start Python with -P "
            "and name your decoder by path, as in 'decoders.py:factory'."
        )


_refuse_shadowed_decoders()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
