"""The wide MPPs with which a circuit is prepared and read out, and which no device could measure."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from decoders.core.errors import import_extra
from qpcw_theory.circuits.instructions import acts, qubits_of

_WIDE = 3


class Parts(NamedTuple):
    opening: Any
    body: Any
    closing: Any


def split_off_ends(circuit: Any) -> Parts:
    """Three circuits that add up to this one."""
    stim = import_extra("stim", "peers")
    items = [piece for item in circuit for piece in _one_product_each(item)]
    start = _ideal_run(items)
    stop = len(items) - _ideal_run(reversed(items[start:]))
    parts = Parts(stim.Circuit(), stim.Circuit(), stim.Circuit())
    for at, item in enumerate(items):
        parts[(at >= start) + (at >= stop)].append(item)
    return parts


def _one_product_each(item: Any) -> Iterator[Any]:
    """Stim joins neighbouring MPPs, even those of two rounds."""
    if item.name != "MPP":
        yield item
        return
    stim = import_extra("stim", "peers")
    for group in item.target_groups():
        targets = [part for target in group for part in (stim.target_combiner(), target)][1:]
        yield stim.CircuitInstruction("MPP", targets, tag=item.tag)


def _ideal_run(items: Iterable[Any]) -> int:
    """How many items from one end are ideal: the moments of MPPs that have a wide one.

    Any other operation ends them, and so does a product that comes again, since it starts another round.
    """
    seen: set[frozenset[tuple[int, str]]] = set()
    ideal, widest = 0, 0
    for count, item in enumerate(items, 1):
        if item.name == "MPP":
            (group,) = item.target_groups()
            if (product := frozenset((target.value, target.pauli_type) for target in group)) in seen:
                break
            seen.add(product)
            widest = max(widest, len(set(qubits_of(group))))
            ideal = count if widest >= _WIDE else ideal
        elif hasattr(item, "repeat_count") or acts(item) or (item.name == "TICK" and 0 < widest < _WIDE):
            break
        elif item.name == "TICK":
            widest = 0
    return ideal
