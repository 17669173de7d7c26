"""Adapters for the packages known by name. Each runs in a worker and returns an object that decodes."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.errors import InputError, import_extra, suggestion
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import model_from_problem
from decoders.outside.from_sinter import ObservablePredictor, compile_for
from decoders.outside.ldpc_adapters import ldpc_bp, ldpc_lsd, ldpc_osd


def matching(problem: DecodingProblem) -> Any:
    """PyMatching. An error model goes in as written, so the result is that of calling PyMatching on it."""
    pymatching = import_extra("pymatching", "peers")
    if problem.model_text is not None:
        matcher = pymatching.Matching.from_detector_error_model(model_from_problem(problem))
        return ObservablePredictor(lambda syndromes: np.pad(matcher.decode_batch(syndromes), ((0, 0), (0, 1))))
    _require_graph(problem)
    weights = np.log((1 - problem.priors) / problem.priors)
    return pymatching.Matching.from_check_matrix(problem.sparse_checks.scipy().tocsc(), weights=weights)


def warn_of_ignored_faults(problem: DecodingProblem) -> None:
    """PyMatching drops, without a word, the parts of a model's errors that flip more than two detectors."""
    if problem.model_text is None:
        return
    errors = (item for item in model_from_problem(problem).flattened() if item.type == "error" and item.args_copy()[0])
    ignored = sum(
        any(sum(target.is_relative_detector_id() for target in part) > 2 for part in error.target_groups())
        for error in errors
    )
    if not ignored:
        return
    if problem.from_circuit:
        message = (
            f"Stim cannot decompose {ignored:,} errors of this circuit into edges, and PyMatching ignores them. "
            "Use a decoder that takes any error, such as 'bp-osd' or 'relay'."
        )
    else:
        message = (
            f"PyMatching ignores the {ignored:,} errors of this model that are not decomposed into edges. "
            "Give the circuit instead, derive the model with decompose_errors=True, or use 'bp-osd'."
        )
    warnings.warn(message, stacklevel=2)


def _require_graph(problem: DecodingProblem) -> None:
    degrees = problem.sparse_checks.degrees
    if (degrees > 2).any():
        column = int(np.argmax(degrees > 2))
        raise InputError(
            f"matching needs at most two checks a column, but column {column} has {degrees[column]}. Try 'ldpc-osd'."
        )


def sinter_name(name: str) -> str:
    known = import_extra("sinter", "peers").BUILT_IN_DECODERS
    if name not in known:
        raise InputError(f"sinter has no decoder '{name}'. {suggestion(name, known)}")
    return name


def sinter_decoder(name: str, problem: DecodingProblem) -> ObservablePredictor:
    if problem.model_text is None and name.startswith(("pymatching", "fusion_blossom")):
        _require_graph(problem)  # These would silently drop the other columns.
    return compile_for(import_extra("sinter", "peers").BUILT_IN_DECODERS[name], problem)


PEERS: dict[str, tuple[str, Callable[..., Any]]] = {
    "ldpc-bp": ("ldpc", ldpc_bp),
    "ldpc-osd": ("ldpc", ldpc_osd),
    "ldpc-lsd": ("ldpc", ldpc_lsd),
    "matching": ("pymatching", matching),
    "sinter": ("sinter", sinter_decoder),
}
"""Name -> (package, adapter)."""
