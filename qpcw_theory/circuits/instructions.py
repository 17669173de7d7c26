"""Stim's instructions, one operation at a time."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from decoders.core.errors import import_extra

Path: TypeAlias = tuple[tuple[int, ...], ...]
"""See `Location.path`."""
CORRELATED = ("E", "ELSE_CORRELATED_ERROR")


def unrolled(block: Any, prefix: Path = (), iteration: int = 0) -> Iterator[tuple[Path, Any]]:
    for offset, item in enumerate(block):
        path = (*prefix, (offset, iteration))
        if hasattr(item, "repeat_count"):
            body = item.body_copy()
            for repeat in range(item.repeat_count):
                yield from unrolled(body, path, repeat)
        else:
            yield path, item


def instructions(block: Any) -> Iterator[Any]:
    """Each as it is written, so once for a whole REPEAT block."""
    for item in block:
        yield from instructions(item.body_copy()) if hasattr(item, "repeat_count") else [item]


def gate_of(item: Any) -> Any:
    return import_extra("stim", "peers").gate_data(item.name)


def acts(item: Any) -> bool:
    """Whether it is a gate, a reset or a measurement of qubits."""
    gate = gate_of(item)
    is_measurement = gate.produces_measurements and item.name != "MPAD" and not item.name.startswith("HERALDED")
    return bool(gate.is_unitary or gate.is_reset or is_measurement)


def untagged(item: Any) -> str:
    return re.sub(r"^(\w+)\[[^\]]*\]", r"\1", str(item))


def qubits_of(targets: Sequence[Any]) -> list[int]:
    return [target.qubit_value for target in targets if target.qubit_value is not None]


def _target_text(target: Any) -> str:
    if target.is_measurement_record_target or target.is_sweep_bit_target:
        return f"{'rec' if target.is_measurement_record_target else 'sweep'}[{target.value}]"
    return f"{'!' * target.is_inverted_result_target}{target.pauli_type.replace('I', '')}{target.value}"


def line(name: str, arguments: Sequence[float], targets: Sequence[Any], tag: str = "") -> str:
    """One of an instruction's `target_groups` as text, with its numbers in full."""
    joint = "*" if name in ("MPP", "SPP", "SPP_DAG") else " "
    head = name + f"[{tag}]" * bool(tag) + f"({', '.join(map(repr, arguments))})" * bool(arguments)
    return f"{head} {joint.join(map(_target_text, targets))}"
