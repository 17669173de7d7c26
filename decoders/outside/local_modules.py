"""The user's own files that a decoder's file imports, at any depth. Installed packages go by their versions."""

import ast
import importlib.machinery
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_OURS = ("decoders", "qpcw_theory")
_DYNAMIC = (b"sys.path", b"import_module", b"__import__", b"addsitedir")
_PROBE_SECONDS = 120
_PROBE = """
import contextlib, os, runpy, sys
file, *sys.path[:] = sys.argv[1:]
with contextlib.suppress(BaseException):
    runpy.run_path(file, run_name="_user_decoder")
for module in list(sys.modules.values()):
    sys.__stdout__.buffer.write(b"\\0" + os.fsencode(getattr(module, "__file__", None) or "") + b"\\0")
"""


def local_modules(file: Path, roots: Sequence[Path] = (), *, may_run: bool = False) -> list[Path]:
    """Read off the import statements, which finds those inside functions too. `roots` come before sys.path.

    With `may_run`, a file that chooses its imports as it runs is also loaded, in another process.
    """
    if not is_local(file := file.resolve()):
        return []
    search = [*map(str, roots), *sys.path]
    found = _reached([file], search)
    if may_run and any(word in path.read_bytes() for path in found for word in _DYNAMIC):
        loaded = _loaded_by(file, search)
        found = _reached([*found, *loaded], [*search, *sorted({str(path.parent) for path in loaded})])
    return sorted(found - {file})


def is_local(file: Path) -> bool:
    ours = [Path(__file__).resolve().parents[2] / name for name in _OURS]
    others = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib")]
    return file.is_file() and not INSTALL_FOLDERS & set(file.parts) and not any(map(file.is_relative_to, ours + others))


def _reached(files: list[Path], search: Sequence[str]) -> set[Path]:
    found: set[Path] = set()
    while files:
        if (file := files.pop().resolve()) not in found and is_local(file):
            found.add(file)
            files += _imported_by(file, search) if file.suffix == ".py" else ()
    return found


def _imported_by(file: Path, search: Sequence[str]) -> Iterator[Path]:
    with suppress(SyntaxError, ValueError):  # Loading the decoder reports it.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    yield from _files_of(alias.name, search)
            elif isinstance(node, ast.ImportFrom):
                start = [str(file.joinpath(*[".."] * node.level).resolve())] if node.level else search
                yield from (Path(folder, "__init__.py") for folder in start[: bool(node.level)])
                for alias in node.names:
                    yield from _files_of(f"{node.module or ''}.{alias.name}".lstrip("."), start)


def _files_of(name: str, search: Sequence[str]) -> Iterator[Path]:
    """Each package on the way is run too."""
    for part in name.split("."):
        if not (spec := importlib.machinery.PathFinder.find_spec(part, list(search))):
            return
        if spec.origin:
            yield Path(spec.origin)
        # The path of a namespace package would look for its parent among the imported modules.
        search = [str(Path(folder, part)) for folder in search if Path(folder, part).is_dir()]


def _loaded_by(file: Path, search: Sequence[str]) -> list[Path]:
    with suppress(subprocess.TimeoutExpired):  # Its worker will pass its own limit, and say so.
        command = [sys.executable, "-c", _PROBE, str(file), *search]
        printed = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=_PROBE_SECONDS).stdout
        return [path for name in printed.split(b"\0")[1::2] if is_local(path := Path(name.decode()).resolve())]
    return []
