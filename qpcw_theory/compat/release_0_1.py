"""qpcw 0.1 numbered a circuit's faults otherwise, and some of its work has since been corrected."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from decoders.core.stim_models import Prior, problem_from_model
from decoders.core.stim_text import is_circuit
from qpcw_theory.circuits.circuit_models import model_of_circuit
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.enumeration.census import Census
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.running.task import Task
from qpcw_theory.sampling.circuit_shots import CircuitShots
from qpcw_theory.sampling.shots import Shots
from qpcw_theory.symmetry.groups import group_digest

_MOST_FAULTS = 50_000


class EarlierTask(NamedTuple):
    identity: dict[str, Any]
    why: str


def _merged_in_doubles(probabilities: Sequence[Prior]) -> Prior:
    return reduce(lambda old, new: new * (1 - old) + old * (1 - new), probabilities)


def _partly_decomposed(circuit: Any) -> Any:
    try:
        return circuit.detector_error_model(
            decompose_errors=True, ignore_decomposition_failures=True, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError):
        return model_of_circuit(circuit).model


def earlier_model(model: Any) -> ErrorModel | None:
    """The model as that release read it, to which its witnesses and resume files refer."""
    if model.program is None or model.whole or model.scale or model.n > _MOST_FAULTS:
        return None
    program = _partly_decomposed(model.program) if is_circuit(model.program) else model.program
    try:
        return ErrorModel(problem_from_model(program, merge=_merged_in_doubles), name=model.name)
    except InputError:
        return None


def reread_witness(model: ErrorModel, text: str) -> Bits | None:
    """The detectors in a witness's brackets tell the two numberings apart."""
    earlier = earlier_model(model)
    if not earlier or not earlier._flips_as_stated(faults := earlier._named_faults(text), text):
        return None
    columns = {model.flipped_by([fault]): fault for fault in range(model.n)}
    effects = [earlier.flipped_by([fault]) for fault in np.flatnonzero(faults).tolist()]
    if not all(effect in columns for effect in effects):
        return None
    return np.isin(np.arange(model.n), [columns[effect] for effect in effects]).astype(np.uint8)


def _earlier_experiment(experiment: Experiment, identity: dict[str, Any]) -> tuple[Code, str]:
    """Change a task's identity into the earlier one. Returns the code as it was read, and what was wrong."""
    spec, reasons = experiment.spec, []
    if spec.traits.optimal:
        identity["decoder"] = [spec.name, spec.options, "revision 1"]
        reasons.append("'ml' took cosets within a relative 1e-12 for tied")
    if (version := spec.version or "").endswith(", order-dependent"):
        identity["decoder"] = [spec.name, spec.options, version.removesuffix(", order-dependent")]
        reasons.append("this schedule was not known to depend on earlier calls")
    if earlier := earlier_model(experiment.code):
        identity["problems"] = [earlier.problem().digest]
        identity.pop("priors", None)
        identity.pop("undecomposed", None)
        reasons.append("faults were taken from a circuit's decomposed model, and priors were merged in doubles")
    return earlier or experiment.code, ", and ".join(reasons)


def earlier_task(task: Task) -> EarlierTask | None:
    if not isinstance(task, Census | Shots):
        return None
    identity, spec = dict(task.identity), task.experiment.spec
    code, why = _earlier_experiment(task.experiment, identity)
    if isinstance(task, Census):
        group = task.group_of(code, symmetry=spec.traits.idealised or not task.recounts_orbits)
        identity["group"] = group_digest(group)
    if isinstance(task, CircuitShots):
        del identity["circuit"]
        why += "; disjoint noise was sampled as if it were independent"
    work = "counts" if isinstance(task, Census) else "shots"
    return EarlierTask(identity, f"the {work} of '{spec.label}' on {code.name} are from qpcw 0.1, in which {why}")
