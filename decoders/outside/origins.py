"""Which code stands behind a decoder, so that another process or machine can show that it has the same."""

import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import inspect
import io
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from decoders.core.errors import InputError
from decoders.outside.local_modules import INSTALL_FOLDERS, is_local, local_modules

_fingerprints_at_import: dict[str, str] = {}


@dataclass(frozen=True)
class Origin:
    """`identify(name)` gave `expected` where the run began."""

    identify: Callable[[str], str]
    name: str
    expected: str
    optional: bool = False
    """The code may travel inside a pickle, so that a machine can do without it."""

    @property
    def files(self) -> list[Path]:
        return [] if self.identify is package_version else _files_behind(self.name)

    def difference(self) -> str | None:
        """What this machine has instead, as a phrase; None if it has the same."""
        try:
            found = self.identify(self.name)
        except (InputError, ImportError, OSError):
            return None if self.optional else f"has no {self.name}"
        if found == self.expected:
            return None
        return f"has other code behind {self.name} ({found}, where the run has {self.expected})"


def _hash(content: bytes) -> str:
    return "sha256 " + hashlib.sha256(content).hexdigest()[:16]


def package_version(package: str) -> str:
    return f"{package} {importlib.metadata.version(package)}"


def _file_of(source: str) -> Path:
    """Find `file.py` or `package.module` without running it."""
    if source.endswith(".py"):
        if not Path(source).is_file():
            raise InputError(f"the decoder file {source} does not exist.")
        return Path(source)
    parts = source.split(".")
    if parts[0] == "decoders":
        path = "/".join(parts)
        raise InputError(
            f"the module '{source}' would shadow qpcw's own package 'decoders'. "
            f"Name your file by its path instead: {path}{'/__init__' if Path(path).is_dir() else ''}.py:FACTORY"
        )
    spec = importlib.machinery.PathFinder.find_spec(parts[0], [str(Path.cwd())]) or importlib.util.find_spec(parts[0])
    for part in parts[1:]:
        spec = spec and importlib.machinery.PathFinder.find_spec(part, list(spec.submodule_search_locations or []))
    if spec is None:
        raise InputError(
            f"there is no decoder or importable module named '{source}'. Name your own as file.py:factory."
        )
    return Path(spec.origin or "")


def _files_behind(source: str) -> list[Path]:
    if not (path := _file_of(source)).is_file():
        return []
    # As the worker finds them. A module that this process has imported has done to sys.path what it does.
    roots = [path.resolve().parent if source.endswith(".py") else Path.cwd()]
    return [path, *local_modules(path, roots, may_run=source not in sys.modules)]


def _contents(files: list[Path]) -> bytes:
    """The first file, and then hashes that do not depend on where the others lie."""
    hashes = sorted(hashlib.sha256(file.read_bytes()).digest() for file in files[1:])
    return b"".join([*(file.read_bytes() for file in files[:1]), *hashes])


def fingerprint(source: str) -> str:
    """A hash of the file behind `file.py` or `package.module`, and of the user's own modules that it imports."""
    files = _files_behind(source)
    return _hash(_contents(files) if files else source.encode())


def installed_origins(module: str) -> list[Origin]:
    """The versions of the installed packages that provide a module, of which one file says little."""
    if module.endswith(".py") or not INSTALL_FOLDERS & set(_file_of(module).parts):
        return []
    packages = set(importlib.metadata.packages_distributions().get(module.partition(".")[0], []))
    return [Origin(package_version, package, package_version(package)) for package in sorted(packages)]


def _module_of(decoder: Any) -> Any:
    return inspect.getmodule(decoder) or inspect.getmodule(type(decoder))


class _NotingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickle names a class or function by its module, however deep in a partial or an attribute it lies."""

    modules: set[str]

    def persistent_id(self, thing: Any) -> None:
        if inspect.isclass(thing) or inspect.isfunction(thing):
            self.modules.add(thing.__module__)


def fingerprint_of_object(decoder: Any) -> str | None:
    """A hash of the object, and of the user's modules that it draws on; None if it cannot travel to a worker."""
    pickler = _NotingPickler(pickled := io.BytesIO())
    pickler.modules = set()
    try:
        pickler.dump(decoder)
    except Exception:  # Extension types refuse in many ways.
        return None
    modules = [_module_of(decoder), *map(sys.modules.get, pickler.modules)]
    own, *others = (Path(getattr(module, "__file__", None) or "").resolve() for module in modules)
    local = {file for path in (own, *others) if is_local(path) for file in (path, *local_modules(path))}
    return _hash(pickled.getvalue() + _contents([*[own] * own.is_file(), *sorted(local - {own})]))


def _fingerprint_as_imported(module: str) -> str:
    """A long-lived process goes on running a module that has since changed on disk."""
    if module not in sys.modules or module not in _fingerprints_at_import:
        _fingerprints_at_import[module] = fingerprint(module)
    return _fingerprints_at_import[module]


def origins_of_object(decoder: Any) -> list[Origin]:
    """A pickle names a class or function by its module, which each machine imports for itself."""
    module = getattr(_module_of(decoder), "__name__", "__main__")
    if module == "__main__" or module.partition(".")[0] in sys.stdlib_module_names:
        return []
    try:
        return [
            *installed_origins(module),
            Origin(_fingerprint_as_imported, module, fingerprint(module), optional=True),
        ]
    except (InputError, ImportError, ValueError):  # No file goes by the module's name.
        return []
