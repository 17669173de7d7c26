"""What a built circuit reaches, against the distance of its code."""

import time
from dataclasses import dataclass, field
from typing import Any

from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.distance.parameters import find_parameters
from qpcw_theory.memory.circuit import PHENOMENOLOGICAL, Memory
from qpcw_theory.memory.gates import depth_of
from qpcw_theory.memory.hooks import Hook
from qpcw_theory.memory.search import rate_schedule
from qpcw_theory.results import Result
from qpcw_theory.running.runner import Runner

_ANY_NOISE = 0.001


@dataclass(frozen=True)
class RemainingHook:
    """One fault on the ancilla of `check` leaves `error` on the data."""

    check: int
    error: str


@dataclass(frozen=True, repr=False)
class BuiltCircuit(Result):
    """A memory experiment. Each pair of bounds is proved, and gives the distance itself if they are equal.

    Attributes:
        circuit: a `stim.Circuit`.
        schedule: for each layer, its gates as [check, qubit]. None under phenomenological noise, which needs none.
        depth: the layers of two-qubit gates in a round.
        d_bounds: on the fewest faults of the circuit that flip an observable unseen, with noise on every operation.
        code_d_bounds: on the distance of the code; of a CSS code, for the errors that this basis sees.
        hooks: those of a logical error that is lighter than the code's, if one was found.
    """

    code: str
    rounds: int
    basis: str
    noise: str | None
    qubits: int
    depth: int | None
    d_bounds: tuple[int, int]
    code_d_bounds: tuple[int, int]
    hooks: tuple[RemainingHook, ...]
    circuit: Any = field(default=None, repr=False, compare=False, metadata={"stored": False})
    schedule: list[list[list[int]]] | None = field(default=None, repr=False, metadata={"stored": False})


def _named(memory: Memory, hook: Hook) -> RemainingHook:
    error = " ".join(f"{'IXZY'[letter]}{qubit}" for qubit, letter in sorted(hook.paulis))
    return RemainingHook(int(memory.gates.checks[hook.groups[0][0]]), error)


def summarize(memory: Memory, noise: str | None, deadline: float, runner: Runner) -> BuiltCircuit:
    code, gates, layers = memory.code, memory.gates, memory.layers
    part: Sector | None = ("z" if memory.basis == "x" else "x") if code.css else None

    def seconds(share: float) -> float:
        return max(0.0, share * (deadline - time.monotonic()))

    own = find_parameters(code, count=False, time_limit=seconds(0.2), runner=runner, with_d_N=False).by_type[
        part or "pauli"
    ]
    low, high, hooks, schedule = 1, None, tuple[RemainingHook, ...](), None
    if layers is not None:
        found = rate_schedule(gates, layers, time.monotonic() + seconds(0.3)).found[part]
        low, hooks = found.low, tuple(_named(memory, hook) for hook in found.hooks if found.high < own.high)
        high = own.high if code.css and low == own.high else None
        schedule = [
            [[int(gates.checks[at]), int(gates.qubits[at])] for at in (layers == layer).nonzero()[0]]
            for layer in sorted(set(layers.tolist()))
        ]
    if high is None:
        model = ErrorModel.from_stim(
            memory.circuit(f"{PHENOMENOLOGICAL if layers is None else 'uniform'}:{_ANY_NOISE}")
        )
        direct = find_parameters(model, count=False, time_limit=seconds(1), runner=runner, with_d_N=False).by_type[
            "faults"
        ]
        low, high = max(low, direct.low), min(direct.high, own.high) if code.css else direct.high
    circuit, depth = memory.circuit(noise), None if layers is None else depth_of(layers)
    facts = code.name, memory.rounds, memory.basis, noise, circuit.num_qubits, depth
    return BuiltCircuit(*facts, (low, high), (own.low, own.high), hooks if low < own.high else (), circuit, schedule)
