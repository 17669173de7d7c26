"""Where in its circuit a model's fault is."""

from collections.abc import Sequence

from decoders.core.stim_text import is_circuit
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.circuits.explainer import Location, explain_effects

__all__ = ["Location", "locate"]


def locate(model: ErrorModel, faults: Sequence[int]) -> tuple[Location, ...] | None:
    """None unless the model came from a circuit. A sector's fault stands for one with the fewest other detectors."""
    if not is_circuit(model.program):
        return None
    whole = model.whole or model
    effects = {
        fault: whole.flipped_by([fault if model.whole_faults is None else model.whole_faults[fault]])
        for fault in faults
    }
    return explain_effects(model.program, effects) if effects else ()
