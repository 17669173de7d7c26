"""Adapters for ldpc, PyMatching and sinter. Each runs in a worker and returns an object that decodes."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from decoders.arrays import Bits
from decoders.errors import InputError, import_extra, require_integer, suggestion
from decoders.problem import DecodingProblem
from decoders.stim_models import model_from_problem


class ObservablePredictor:
    """Marks a batch function whose answers are flipped observables, not corrections."""

    def __init__(self, decode_batch: Callable[[Bits], Any]) -> None:
        self.decode_batch = decode_batch


def _ldpc(kind: str, problem: DecodingProblem, **options: Any) -> Any:
    """ldpc's defaults differ from its documentation and 0 is a magic value, so everything is passed, checked."""
    require_integer("max_iter", options["max_iter"], 1, 2**31 - 1)
    if not 0 < options["ms_scaling_factor"] <= 1:
        raise InputError(f"ms_scaling_factor must be in (0, 1], but it is {options['ms_scaling_factor']}.")
    return getattr(import_extra("ldpc", "peers"), kind)(
        scipy.sparse.csr_matrix(problem.checks),
        error_channel=problem.priors.tolist(),
        input_vector_type="syndrome",
        **options,
    )


def ldpc_bp(
    problem: DecodingProblem,
    *,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    return _ldpc(
        "BpDecoder",
        problem,
        bp_method=bp_method,
        max_iter=max_iter,
        schedule=schedule,
        ms_scaling_factor=ms_scaling_factor,
    )


def ldpc_osd(
    problem: DecodingProblem,
    *,
    osd_method: str = "osd_0",
    osd_order: int = 0,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    if osd_order:
        # An order above n - rank writes out of bounds inside ldpc.
        rank = import_extra("ldpc.mod2", "peers").rank(scipy.sparse.csr_matrix(problem.checks))
        require_integer("osd_order (at most n - rank)", osd_order, 0, problem.num_columns - rank)
    return _ldpc(
        "BpOsdDecoder",
        problem,
        osd_method=osd_method,
        osd_order=osd_order,
        bp_method=bp_method,
        max_iter=max_iter,
        schedule=schedule,
        ms_scaling_factor=ms_scaling_factor,
    )


def ldpc_lsd(
    problem: DecodingProblem,
    *,
    lsd_method: str = "lsd_0",
    lsd_order: int = 0,
    bits_per_step: int = 1,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    require_integer("bits_per_step", bits_per_step, 1, 2**31 - 1)
    return _ldpc(
        "BpLsdDecoder",
        problem,
        lsd_method=lsd_method,
        lsd_order=lsd_order,
        bits_per_step=bits_per_step,
        bp_method=bp_method,
        max_iter=max_iter,
        schedule=schedule,
        ms_scaling_factor=ms_scaling_factor,
    )


def matching(problem: DecodingProblem) -> Any:
    """PyMatching. An error model goes in as written, so the result is that of calling PyMatching on it."""
    pymatching = import_extra("pymatching", "peers")
    if problem.model_text is not None:
        return ObservablePredictor(
            pymatching.Matching.from_detector_error_model(model_from_problem(problem)).decode_batch
        )
    _require_graph(problem)
    weights = np.log((1 - problem.priors) / problem.priors)
    return pymatching.Matching.from_check_matrix(scipy.sparse.csc_matrix(problem.checks), weights=weights)


def warn_of_ignored_faults(problem: DecodingProblem) -> None:
    """PyMatching drops, without a word, the parts of a model's errors that flip more than two detectors."""
    lines = re.findall(r"^\s*error.*", problem.model_text or "", re.MULTILINE)
    if ignored := sum(any(len(re.findall(r" D\d", part)) > 2 for part in line.split("^")) for line in lines):
        warnings.warn(
            f"PyMatching ignores the {ignored:,} errors of this model that are not decomposed into edges. "
            "Give the circuit instead, or derive the model with decompose_errors=True.",
            stacklevel=2,
        )


def _require_graph(problem: DecodingProblem) -> None:
    degrees = problem.checks.sum(axis=0)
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
    built_in = import_extra("sinter", "peers").BUILT_IN_DECODERS[name]
    decoder = built_in.compile_decoder_for_dem(dem=model_from_problem(problem))

    def decode_batch(syndromes: Bits) -> Bits:
        events = np.packbits(syndromes, axis=1, bitorder="little")
        flips = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return np.unpackbits(flips, axis=1, count=len(problem.observables), bitorder="little")

    return ObservablePredictor(decode_batch)


PEERS: dict[str, tuple[str, Callable[..., Any]]] = {
    "ldpc-bp": ("ldpc", ldpc_bp),
    "ldpc-osd": ("ldpc", ldpc_osd),
    "ldpc-lsd": ("ldpc", ldpc_lsd),
    "matching": ("pymatching", matching),
    "sinter": ("sinter", sinter_decoder),
}
"""Name -> (package, adapter)."""
