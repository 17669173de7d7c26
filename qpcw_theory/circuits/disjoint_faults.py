"""Can some faults of an approximated model occur together in the circuit? Those of one disjoint channel cannot."""

from typing import Any

import numpy as np

from qpcw_theory.circuits.explainer import Location
from qpcw_theory.circuits.instructions import CORRELATED


def can_occur(model: Any, error: str) -> bool:
    """True only if each fault has a place of its own. A fault may have other places, so False proves nothing."""
    places = model.locate(np.flatnonzero(model.parse_error(error)).tolist()) or ()
    return all(place.placed for place in places) and len(set(map(_channel, places))) == len(places)


def _channel(place: Location) -> object:
    """A chain of ELSE_CORRELATED_ERROR is one channel in many instructions, all between two ticks."""
    if place.instruction.partition("(")[0] in CORRELATED:
        return place.tick
    return place.path, place.qubits
