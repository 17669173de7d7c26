"""Finding, identifying and calling a user's own decoder."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import inspect
import operator
import sys
from pathlib import Path
from typing import Any

import cloudpickle
import scipy.sparse

from decoders.errors import InputError, suggestion
from decoders.problem import DecodingProblem


def _hash(content: bytes) -> str:
    return "sha256 " + hashlib.sha256(content).hexdigest()[:16]


def locate(source: str) -> tuple[str, str]:
    """Resolve `file.py` or `package.module` without running it. Returns (source, fingerprint)."""
    if source.endswith(".py"):
        path = Path(source).resolve()
        if not path.is_file():
            raise InputError(f"the decoder file {source} does not exist.")
        return str(path), _hash(path.read_bytes())
    parts = source.split(".")
    if parts[0] == "decoders":
        raise InputError(
            f"the module '{source}' would shadow qpcw's own package 'decoders'. "
            f"Name your file by its path instead: {'/'.join(parts)}.py:FACTORY"
        )
    spec = importlib.machinery.PathFinder.find_spec(parts[0], [str(Path.cwd())]) or importlib.util.find_spec(parts[0])
    for part in parts[1:]:
        spec = spec and importlib.machinery.PathFinder.find_spec(part, list(spec.submodule_search_locations or []))
    if spec is None:
        raise InputError(
            f"there is no decoder or importable module named '{source}'. Name your own as file.py:factory."
        )
    origin = Path(spec.origin or "")
    return source, _hash(origin.read_bytes() if origin.is_file() else source.encode())


def fingerprint_of_object(decoder: Any) -> str | None:
    """A hash of the object and the file that defines it; None if it cannot travel to a worker."""
    try:
        pickled = cloudpickle.dumps(decoder)
    except Exception:  # Extension types refuse in many ways.
        return None
    module = inspect.getmodule(decoder) or inspect.getmodule(type(decoder))
    path = Path(getattr(module, "__file__", None) or "")
    return _hash(pickled + (path.read_bytes() if path.is_file() else b""))


def use_object(decoder: Any, _problem: DecodingProblem) -> Any:
    return decoder


def call_factory(factory: Any, problem: DecodingProblem, /, **options: Any) -> Any:
    return factory(scipy.sparse.csr_matrix(problem.checks), problem.priors.copy(), **options)


def load_and_call(source: str, name: str, problem: DecodingProblem, /, **options: Any) -> Any:
    """Import the user's module, in a worker, and call its factory."""
    if source.endswith(".py"):
        # A private module name, so that a file called decoders.py does not replace our package.
        loader = importlib.machinery.SourceFileLoader("_user_decoder", source)
        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(loader.name, loader, origin=source))
        module.__file__ = source
        sys.path.insert(0, str(Path(source).parent))
        sys.modules[loader.name] = module
        loader.exec_module(module)
    else:
        sys.path.insert(0, str(Path.cwd()))
        module = importlib.import_module(source)
    try:
        factory = operator.attrgetter(name)(module)
    except AttributeError as error:
        callables = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"{source} defines no '{name}'. {suggestion(name, callables)}") from error
    return call_factory(factory, problem, **options)
