"""Decoders written for sinter: they have `compile_decoder_for_dem` or `decode_via_files`, and predict observables."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError, suggestion
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import model_from_problem, require_edges

MEMBER_OPTION = "decoder"
"""The option that picks one out of a dict of sinter decoders."""
_MATCHERS = ("PyMatchingDecoder", "FusionBlossomDecoder")
"""The classes of sinter that take edges only."""


class ObservablePredictor:
    """Marks a batch function whose answers are flipped observables, and then a bit that discards the shot."""

    def __init__(self, decode_batch: Callable[[Bits], Any]) -> None:
        self.decode_batch = decode_batch


def is_for_sinter(thing: Any) -> bool:
    """Whether this is a sinter decoder, the class of one, or a dict that holds some."""
    members = thing.values() if isinstance(thing, Mapping) else [thing]
    return any(hasattr(member, "compile_decoder_for_dem") or hasattr(member, "decode_via_files") for member in members)


def _implements(decoder: Any, method: str) -> bool:
    """sinter's base class has both methods, and neither decodes."""
    found = getattr(decoder, method, None)
    inherited = getattr(found, "__qualname__", "") == f"Decoder.{method}" and found.__module__.startswith("sinter.")
    return found is not None and not inherited


def needs_files(decoder: Any) -> bool:
    return _implements(decoder, "decode_via_files") and not _implements(decoder, "compile_decoder_for_dem")


class _ThroughFiles:
    """A compiled decoder made of `decode_via_files`, which sinter too falls back to."""

    def __init__(self, decoder: Any, model: Any) -> None:
        self._decoder = decoder
        self._detectors = model.num_detectors
        self._observables = model.num_observables
        self._folder = Path(tempfile.mkdtemp(prefix="qpcw-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        model.to_file(self._folder / "model.dem")

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        shape = len(bit_packed_detection_event_data), (self._observables + 7) // 8
        with tempfile.TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as call:
            events, flips, scratch = (Path(call, name) for name in ("events.b8", "flips.b8", "scratch"))
            bit_packed_detection_event_data.tofile(events)
            scratch.mkdir()
            self._decoder.decode_via_files(
                num_shots=shape[0],
                num_dets=self._detectors,
                num_obs=self._observables,
                dem_path=self._folder / "model.dem",
                dets_b8_in_path=events,
                obs_predictions_b8_out_path=flips,
                tmp_dir=scratch,
            )
            answer = np.fromfile(flips, np.uint8) if flips.exists() else np.zeros(0, np.uint8)
        if answer.size != shape[0] * shape[1]:
            raise InputError(f"wrote {answer.size} bytes of predictions where {shape[0] * shape[1]} are needed")
        return answer.reshape(shape)


def _compile(decoder: Any, model: Any) -> Any:
    if needs_files(decoder):
        return _ThroughFiles(decoder, model)
    try:
        return decoder.compile_decoder_for_dem(dem=model)
    except NotImplementedError:
        if not _implements(decoder, "decode_via_files"):
            raise
        return _ThroughFiles(decoder, model)


def pick(offered: Any, member: object = None) -> Any:
    """The decoder that `member` names, or the only one."""
    if not isinstance(offered, Mapping):
        if member is not None:
            raise InputError(f"{MEMBER_OPTION}={member} picks from a dict of sinter decoders, but this is one decoder.")
        return offered
    members = {str(key): value for key, value in offered.items() if is_for_sinter(value)}
    if member is None and len(members) > 1:
        raise InputError(
            f"it holds {len(members)} sinter decoders. Pick one, as in NAME:{MEMBER_OPTION}={next(iter(members))}. "
            f"{suggestion('', members)}"
        )
    key = next(iter(members)) if member is None else str(member)
    if key not in members:
        raise InputError(f"it holds no sinter decoder '{key}'. {suggestion(key, members)}")
    return members[key]


def compile_for(decoder: Any, problem: DecodingProblem) -> ObservablePredictor:
    """Hand a sinter decoder the problem's model, with its decomposition and coordinates."""
    instance = decoder() if isinstance(decoder, type) else decoder
    kinds = (kind.__name__ for kind in type(instance).__mro__ if kind.__module__.startswith("sinter."))
    if not problem.from_circuit and any(kind in _MATCHERS for kind in kinds):  # A circuit gives what sinter gives.
        require_edges(problem)
    compiled = _compile(instance, model_from_problem(problem))

    def decode_batch(syndromes: Bits) -> Bits:
        events = np.packbits(syndromes, axis=1, bitorder="little")
        answer = np.asarray(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events))
        return _unpack_predictions(answer, len(syndromes), problem.num_observables)

    return ObservablePredictor(decode_batch)


def _unpack_predictions(answer: Bits, shots: int, observables: int) -> Bits:
    """NumPy pads and trims as it unpacks, which would turn a malformed answer into a verdict."""
    width = (observables + 7) // 8
    # sinter allows one more byte, which asks to discard the shot.
    if answer.dtype != np.uint8 or answer.shape not in ((shots, width), (shots, width + 1)):
        raise InputError(f"returned {answer.dtype} of shape {answer.shape} where uint8 of {(shots, width)} is needed")
    discards = answer[:, width:].any(axis=1, keepdims=True)
    flips = np.unpackbits(answer[:, :width] * ~discards, axis=1, bitorder="little")
    if flips[:, observables:].any():
        raise InputError(f"predicted an observable beyond the model's {observables}")
    return np.hstack([flips[:, :observables], discards])
