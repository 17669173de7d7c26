"""What runs on a Dask worker: first the proof that it has the same code as the client, then chunks."""

import pickle
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import qpcw_theory
from decoders.core.errors import DecoderError, InputError
from qpcw_theory.running.installation import source_digest
from qpcw_theory.running.task import Chunk, Record


def gatekeeper() -> Callable[..., tuple[str, str | None, Any]]:
    """A function for workers that returns (worker, how its qpcw differs or None, the result of a call).

    It is nested and uses no global, so it travels whole and runs beside any qpcw, or none.
    """
    expected = f"qpcw {qpcw_theory.__version__} (source {source_digest()})"

    def call_if_same(function: str, *arguments: Any, dask_worker: Any = None) -> tuple[str, str | None, Any]:
        from importlib import import_module

        worker = dask_worker or import_module("distributed").get_worker()
        name = worker.address if worker.name == worker.address else f"'{worker.name}' at {worker.address}"
        found = "no qpcw that imports"
        try:
            version = import_module("qpcw_theory").__version__
            found = f"qpcw {version} (other source)"
            found = f"qpcw {version} (source {import_module('qpcw_theory.running.installation').source_digest()})"
        except (ImportError, AttributeError):
            pass
        if found != expected:
            return name, f"has {found}, where the run has {expected}", None
        difference, value = getattr(import_module("qpcw_theory.running.dask_worker"), function)(*arguments)
        return name, difference, value

    return call_if_same


def check_origins(pickled_origins: bytes) -> tuple[str | None, None]:
    """The first way in which this machine's decoder is not the client's."""
    return next(filter(None, (origin.difference() for origin in pickle.loads(pickled_origins))), None), None


@lru_cache(maxsize=8)
def _load(pickled_origins: bytes, pickled_task: bytes) -> Any:
    if difference := check_origins(pickled_origins)[0]:
        raise ImportError(difference)
    try:
        return pickle.loads(pickled_task)
    except (ImportError, AttributeError) as error:
        raise ImportError(f"cannot load the decoder ({error})") from error


def run_chunk(
    pickled_origins: bytes, pickled_task: bytes, chunk: Chunk
) -> tuple[str | None, Record | Exception | None]:
    """An error meant for the user is returned, so that the client can say where it arose."""
    try:
        task = _load(pickled_origins, pickled_task)
    except ImportError as error:
        return str(error), None
    try:
        return None, dict(task.run(chunk))
    except (InputError, DecoderError) as error:
        return None, error
