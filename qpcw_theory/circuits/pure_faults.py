"""The faults of a circuit that lie in one basis, whichever Pauli stands for that basis on each qubit."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

from decoders.core.errors import import_extra
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import problem_from_model
from qpcw_theory.circuits.circuit_models import LENIENT
from qpcw_theory.circuits.instructions import acts, gate_of, qubits_of, unrolled, untagged


def _probed(circuit: Any) -> Iterator[str]:
    """Lines in which each noisy qubit has a channel with a tag of its own, so that Stim merges none of them."""
    tags = count()
    for _, item in unrolled(circuit):
        gate = gate_of(item)
        if gate.produces_measurements or not gate.is_noisy_gate:
            yield untagged(item)
        if gate.is_noisy_gate and not acts(item) and item.name != "MPAD":
            yield from (f"DEPOLARIZE1[{next(tags)}](0.1) {qubit}" for qubit in qubits_of(item.targets_copy()))


def pure_faults(circuit: Any, problem: DecodingProblem) -> DecodingProblem:
    """Of the three Paulis at a place, one that flips just what the other two flip apart is mixed. The rest are pure.

    So is a flipped measurement. The result has the detectors and observables of `problem`, and no real priors.
    """
    stim = import_extra("stim", "peers")
    model = stim.Circuit("\n".join(_probed(circuit))).detector_error_model(**LENIENT)
    places = defaultdict[str, list[str]](list)
    for number, text in enumerate(str(model).splitlines()):
        if text.startswith("error"):
            head, _, effect = text.partition(" ")
            places[head if "[" in head else str(number)].append(effect)
    pure: set[str] = set()
    for effects in places.values():
        *lighter, heaviest = sorted(effects, key=lambda effect: effect.count(" "))
        is_mixed = len(lighter) == 2 and len(" ".join(lighter)) == len(heaviest)
        pure.update(lighter if is_mixed else effects)
    lines = [f"detector D{problem.num_checks - 1}", f"logical_observable L{problem.num_observables - 1}"]
    return problem_from_model(
        stim.DetectorErrorModel("\n".join(lines + [f"error(0.1) {text}" for text in sorted(pure)]))
    )
