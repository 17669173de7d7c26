"""Adapters for the packages known by name. Each runs in a worker and returns an object that decodes."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.c_library import scalar_logs
from decoders.core.errors import InputError, import_extra, suggestion
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import errors_beyond_edges, model_from_problem, require_edges
from decoders.outside.from_sinter import ObservablePredictor, compile_for
from decoders.outside.ldpc_adapters import ldpc_bp, ldpc_lsd, ldpc_osd


def matching(problem: DecodingProblem) -> Any:
    """PyMatching. An error model goes in as written, so the result is that of calling PyMatching on it."""
    pymatching = import_extra("pymatching", "peers")
    require_edges(problem)
    if problem.model_text is not None:
        matcher = pymatching.Matching.from_detector_error_model(model_from_problem(problem))
        return ObservablePredictor(lambda syndromes: np.pad(matcher.decode_batch(syndromes), ((0, 0), (0, 1))))
    weights = scalar_logs((1 - problem.priors) / problem.priors)
    return pymatching.Matching.from_check_matrix(problem.sparse_checks.scipy().tocsc(), weights=weights)


def warn_of_ignored_faults(problem: DecodingProblem) -> None:
    """For a matching decoder of sinter, which on a circuit runs just as it does there."""
    if problem.from_circuit and (ignored := errors_beyond_edges(problem)):
        warnings.warn(
            f"Stim cannot decompose this circuit into edges, so the decoder gets the undecomposed model, as in sinter, "
            f"and ignores {ignored:,} of its errors. 'bp-osd' and 'relay' take any error.",
            stacklevel=2,
        )


def sinter_name(name: str) -> str:
    known = import_extra("sinter", "peers").BUILT_IN_DECODERS
    if name not in known:
        raise InputError(f"sinter has no decoder '{name}'. {suggestion(name, known)}")
    return name


def sinter_decoder(name: str, problem: DecodingProblem) -> ObservablePredictor:
    return compile_for(import_extra("sinter", "peers").BUILT_IN_DECODERS[name], problem)


def tesseract(problem: DecodingProblem, *, preset: str = "short-beam") -> ObservablePredictor:
    """One of the decoders that its authors offer to sinter."""
    known = import_extra("tesseract_decoder", "peers").make_tesseract_sinter_decoders_dict()
    presets = {name.removeprefix("tesseract-"): decoder for name, decoder in known.items()}
    if preset not in presets:
        raise InputError(f"tesseract has no preset '{preset}'. {suggestion(preset, presets)}")
    return compile_for(presets[preset], problem)


PEERS: dict[str, tuple[str, Callable[..., Any]]] = {
    "ldpc-bp": ("ldpc", ldpc_bp),
    "ldpc-osd": ("ldpc", ldpc_osd),
    "ldpc-lsd": ("ldpc", ldpc_lsd),
    "matching": ("pymatching", matching),
    "sinter": ("sinter", sinter_decoder),
    "tesseract": ("tesseract_decoder", tesseract),
}
"""Name -> (package, adapter)."""
