"""Schedules as JSON: a list of layers, each a list of [check, qubit]."""

import json
import os
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.errors import InputError
from qpcw_theory.formats.text import decode_text
from qpcw_theory.memory.gates import Gates

FORMAT = 1
ScheduleLike: TypeAlias = str | os.PathLike[str] | list[list[list[int]]]


def schedule_text(layers: list[list[list[int]]]) -> str:
    rows = ",\n".join(f"  {json.dumps(layer)}" for layer in layers)
    return f'{{"format": {FORMAT}, "layers": [\n{rows}\n]}}\n'


def read_schedule(source: ScheduleLike, gates: Gates) -> Integers:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the schedule"
    try:
        layers = _layers_of(_parsed(Path(name)) if isinstance(source, str | os.PathLike) else source, gates)
        gates.require_valid(layers)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    return layers


def _parsed(path: Path) -> Any:
    from qpcw_theory.formats.reading import read_bytes  # The readers' imports are slow.

    try:
        document = json.loads(decode_text(read_bytes(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}.") from error
    if isinstance(document, dict) and type(document.get("format", FORMAT)) is not int:
        raise InputError(f'"format" must be a whole number without quotes, as in "format": {FORMAT}.')
    if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is {document['format']!r}, and this qpcw reads format {FORMAT}. Upgrade qpcw.")
    return document.get("layers") if isinstance(document, dict) else document


def _layers_of(listed: Any, gates: Gates) -> Integers:
    try:
        placed = [((check, qubit), layer) for layer, pairs in enumerate(listed) for check, qubit in pairs]
        known = {pair: gate for gate, pair in enumerate(zip(gates.checks.tolist(), gates.qubits.tolist(), strict=True))}
        numbers = [known.get(pair) for pair, _ in placed]
    except (TypeError, ValueError) as error:
        raise InputError("a schedule is a list of layers, and each of those a list of [check, qubit].") from error
    layers = np.full(len(gates), -1)
    for gate, ((check, qubit), layer) in zip(numbers, placed, strict=True):
        if gate is None or layers[gate] >= 0:
            fault = "is no gate of this code" if gate is None else "comes twice"
            raise InputError(f"in layer {layer}, check {check} on qubit {qubit} {fault}. All are counted from 0.")
        layers[gate] = layer
    for gate in np.flatnonzero(layers < 0)[:1]:
        raise InputError(f"check {gates.checks[gate]} on qubit {gates.qubits[gate]} is in no layer.")
    return layers
