"""The files or arrays of one run, as detection events and observables."""

import hashlib
import os
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Packed, pack
from decoders.core.errors import InputError
from decoders.core.stim_text import STIM_LOCK, exact_text, is_circuit
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.recorded.sources import FORMATS, Content, Source, Span, source_of
from qpcw_theory.running.task import Chunk


class Given(NamedTuple):
    """`format` is that of the files whose suffix names none. If there is no such file, it is that of the shots."""

    dets: Any
    measurements: Any
    sweep: Any
    obs: Any
    format: str | None
    circuit: Any
    chosen: slice


def parse_slice(text: str | slice | None) -> slice:
    """
    >>> parse_slice("1::2"), parse_slice(":100")
    (slice(1, None, 2), slice(None, 100, None))
    """
    try:
        chosen = (
            text
            if isinstance(text, slice)
            else slice(*(int(part) if part.strip() else None for part in (text or ":").split(":")))
        )
    except (ValueError, TypeError):
        chosen = None
    if chosen is None or (isinstance(text, str) and ":" not in text) or not (chosen.step is None or chosen.step > 0):
        raise InputError(f"--slice is START:STOP:STEP with a positive step, such as 1::2 or :1000, but it is '{text}'.")
    return chosen


class Recording:
    """A chunk is the slice of its rows that is chosen, and then a span of each source."""

    def __init__(self, model: ErrorModel, given: Given) -> None:
        if (given.dets is None) == (given.measurements is None):
            raise InputError("give either detection events, by --dets, or raw results, by --measurements.")
        if given.dets is not None and (given.sweep is not None or given.circuit is not None):
            raise InputError("--sweep and --circuit go with --measurements. Detection events have them worked in.")
        self._model, self._chosen, self._detectors = model, given.chosen, (model.whole or model).problem().num_checks
        self._circuit = None if given.dets is not None else self._circuit_for(given)
        contents = {
            "dets": Content("detectors", self._detectors, (0, self._detectors, model.k)),
            "obs": Content("observables", model.k, (0, self._detectors, model.k), self._detectors),
        }
        for key, name in (
            (("measurements", "measurements"), ("sweep", "sweep bits")) if self._circuit is not None else ()
        ):
            count = getattr(self._circuit, "num_" + name.replace(" ", "_"))
            contents[key] = Content(name, count, (count, 0, 0))
        self._sources: dict[str, Source] = {
            key: source_of(source, _own_format(key, given), content)
            for key, content in contents.items()
            if (source := getattr(given, key)) is not None
        }
        self.knows_truth = "obs" in self._sources or self._circuit is not None

    def _circuit_for(self, given: Given) -> Any:
        circuit = self._model.program if given.circuit is None else given.circuit
        if not is_circuit(circuit):
            raise InputError("--measurements needs the circuit that made them. Give it as the model, or by --circuit.")
        if (circuit.num_detectors, circuit.num_observables) != (self._detectors, self._model.k):
            raise InputError(
                f"the circuit has {circuit.num_detectors} detectors and {circuit.num_observables} observables, but the "
                f"model has {self._detectors} and {self._model.k}."
            )
        if bool(circuit.num_sweep_bits) != (given.sweep is not None):
            raise InputError(f"the circuit has {circuit.num_sweep_bits} sweep bits, and --sweep goes with those.")
        return circuit

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_converter"}

    @cached_property
    def _converter(self) -> Any:
        return self._circuit.compile_m2d_converter() if self._circuit is not None else None

    @property
    def bits_a_shot(self) -> int:
        return sum(source.content.bits for source in self._sources.values())

    @property
    def identity(self) -> dict[str, Any]:
        """A chunk has the hash of its own bytes, so a file that has grown or was mended keeps its finished work."""
        circuit = None if self._circuit is None else hashlib.sha256(exact_text(self._circuit).encode()).hexdigest()
        detectors = None if self._model.detectors is None else self._model.detectors.tolist()
        return {
            "sources": {key: each.format for key, each in self._sources.items()},
            "circuit": circuit,
            "detectors": detectors,
        }

    def chunks(self, step: int) -> list[Chunk]:
        names = [source.name for source in self._sources.values()]
        counts, spans = zip(*(source.scan(step) for source in self._sources.values()), strict=True)
        if len(set(counts)) > 1:
            sizes = " and ".join(f"{name} has {count:,}" for name, count in zip(names, counts, strict=True))
            raise InputError(f"the numbers of shots differ: {sizes}. Is one from another model, or cut short?")
        chosen, chunks = range(counts[0])[self._chosen], []
        if not chosen:
            raise InputError(
                f"no shot to decode: {names[0]} has {counts[0]:,}{', and --slice takes none' * bool(counts[0])}."
            )
        for first, own in zip(range(0, counts[0], step), zip(*spans, strict=True), strict=True):
            start, stop = (
                max(chosen.start, first + (chosen.start - first) % chosen.step),
                min(chosen.stop, first + step),
            )
            chunks += [(start - first, stop - first, chosen.step, *(number for span in own for number in span))] * (
                start < stop
            )
        return chunks

    def read(self, chunk: Chunk) -> tuple[Bits, Packed | None]:
        """The events of the model's own detectors, unpacked; and the observables, if they are known."""
        spans = (Span(*chunk[at : at + 3]) for at in range(3, len(chunk), 3))
        rows = {
            key: each.read(span)[slice(*chunk[:3])]
            for (key, each), span in zip(self._sources.items(), spans, strict=True)
        }
        if self._circuit is not None:
            with STIM_LOCK:
                raw = {"measurements": rows["measurements"], "sweep_bits": rows.get("sweep")}
                rows["dets"], flips = self._converter.convert(**raw, separate_observables=True, bit_packed=True)
            rows.setdefault("obs", flips)
        events, kept = np.unpackbits(rows["dets"], 1, self._detectors, "little"), self._model.detectors
        flips = pack(np.unpackbits(rows["obs"], 1, self._model.k, "little")) if self.knows_truth else None
        return events if kept is None else events[:, kept], flips


def _own_format(key: str, given: Given) -> str | None:
    files = {
        name: file
        for name, file in given._asdict().items()
        if name in Given._fields[:4] and isinstance(file, str | os.PathLike)
    }
    unnamed = [name for name, file in files.items() if Path(file).suffix.lower().lstrip(".") not in FORMATS]
    return given.format if key in (unnamed or ("dets", "measurements")) else None


def shots_in(chunk: Chunk) -> int:
    return len(range(*chunk[:3]))
