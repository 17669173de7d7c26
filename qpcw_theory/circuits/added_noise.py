"""Standard noise for a circuit that has none. docs/circuits.md states each model."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from decoders.core.errors import InputError, import_extra, suggestion
from decoders.core.stim_models import require_unrollable
from decoders.core.stim_text import is_circuit, is_model
from qpcw_theory.circuits.ideal_ends import split_off_ends
from qpcw_theory.circuits.instructions import acts, gate_of, instructions, qubits_of


class _Rates(NamedTuple):
    one_qubit: float
    two_qubit: float
    reset: float
    result: float
    measured: float
    idle: float
    waiting: float


_MULTIPLES = {
    "uniform": ("1", "1", "1", "1", "1", "1", "0"),
    "si1000": ("0.1", "1", "2", "5", "1", "0.1", "2"),
}


MODELS = tuple(_MULTIPLES)


def _rates(model: str) -> _Rates:
    name, _, text = model.strip().lower().partition(":")
    if name not in _MULTIPLES:
        raise InputError(f"unknown noise '{name}'. {suggestion(name, _MULTIPLES)} Write it as uniform:0.001.")
    try:
        rates = _Rates(*(float(Decimal(text) * Decimal(multiple)) for multiple in _MULTIPLES[name]))
    except InvalidOperation:
        raise InputError(f"--noise needs a probability, as in {name}:0.001, but it is '{model}'.") from None
    if not 0 < rates.two_qubit <= max(rates) <= 0.5:
        raise InputError(
            f"the P of {name}:P must be above 0, and keep every probability at most 0.5, but it is {text}."
        )
    return rates


class NoisyCircuit(NamedTuple):
    circuit: Any
    assumptions: tuple[str, ...]


def with_noise(circuit: Any, model: str, *, noisy_ends: bool = False) -> NoisyCircuit:
    """`model` is such as "si1000:0.001"."""
    rates = _rates(model)
    if not is_circuit(circuit):
        what = "a detector error model, whose priors --scale multiplies" if is_model(circuit) else "not one"
        raise InputError(f"--noise is for Stim circuits, and this is {what}.")
    if any(_is_noisy(item) for item in instructions(circuit)):
        raise InputError("the circuit has noise of its own, so --noise does not apply. --scale multiplies that.")
    require_unrollable(circuit)
    opening, body, closing = (circuit[:0], circuit, circuit[:0]) if noisy_ends else split_off_ends(circuit)
    qubits = {qubit for item in instructions(body) if acts(item) for qubit in qubits_of(item.targets_copy())}
    assumptions = []
    if ends := " and ".join(verb for verb, end in (("open", opening), ("close", closing)) if len(end)):
        if not qubits:
            raise InputError(
                f"the circuit has only the wide MPPs that {ends} it, which get no noise. Pass --noisy-ends, or mark "
                "the qubits that wait between them with I."
            )
        assumptions.append(f"The wide MPPs that {ends} the circuit are ideal; --noisy-ends gives them noise.")
    if not circuit.num_ticks:
        assumptions.append("The circuit has no TICK, so it gets no idle noise.")
    noisy = _noisy_block(body, rates, qubits if circuit.num_ticks else set())
    return NoisyCircuit(opening + noisy + closing, tuple(assumptions))


def _is_noisy(item: Any) -> bool:
    return bool(gate_of(item).is_noisy_gate and any(item.gate_args_copy()))


def _noisy_block(block: Any, rates: _Rates, qubits: set[int]) -> Any:
    """A moment ends at a TICK, and at either end of a REPEAT block."""
    stim = import_extra("stim", "peers")
    noisy, busy, collapsed = stim.Circuit(), set[int](), set[int]()

    def end_moment() -> None:
        for rate, idle in ((rates.idle, busy and qubits - busy), (rates.waiting, collapsed and qubits - busy)):
            if rate and idle:
                noisy.append("DEPOLARIZE1", sorted(idle), rate)
        busy.clear()
        collapsed.clear()

    for item in block:
        if hasattr(item, "repeat_count"):
            end_moment()
            noisy.append(
                stim.CircuitRepeatBlock(item.repeat_count, _noisy_block(item.body_copy(), rates, qubits), tag=item.tag)
            )
        elif not acts(item):
            if item.name == "TICK":
                end_moment()
            noisy.append(item)
        else:
            for targets, groups in _layers(item):
                arguments = [rates.result] if gate_of(item).produces_measurements else []
                noisy.append(stim.CircuitInstruction(item.name, targets, arguments, tag=item.tag))
                for name, acted_on, rate in _noise_after(item, groups, rates):
                    noisy.append(name, acted_on, rate)
                busy.update(*groups)
                collapsed.update(*groups if not gate_of(item).is_unitary else ())
    end_moment()
    return noisy


def _layers(item: Any) -> Iterator[tuple[list[Any], list[list[int]]]]:
    """Runs of an instruction's targets that use no qubit twice, with the qubits of each operation that has noise."""
    combiner = [import_extra("stim", "peers").target_combiner()] * (item.name in ("MPP", "SPP", "SPP_DAG"))
    targets: list[Any] = []
    groups: list[list[int]] = []
    used: set[int] = set()
    for group in item.target_groups():
        if used & set(qubits := qubits_of(group)):
            yield targets, groups
            targets, groups, used = [], [], set()
        targets += [part for target in group for part in (*combiner, target)][len(combiner) :]
        used.update(qubits)
        if len(qubits) == len(group):  # A Pauli that a measurement controls is done in software.
            groups.append(list(dict.fromkeys(qubits)))
    yield targets, groups


def _noise_after(item: Any, groups: list[list[int]], rates: _Rates) -> Iterator[tuple[str, list[int], float]]:
    gate = gate_of(item)
    pairs = [qubit for group in groups if len(group) == 2 for qubit in group]
    others = [qubit for group in groups if len(group) != 2 for qubit in group]
    if gate.is_reset:
        yield "Z_ERROR" if item.name.endswith("X") else "X_ERROR", others, rates.reset
        return
    if pairs:
        yield "DEPOLARIZE2", pairs, rates.two_qubit if gate.is_unitary else rates.measured
    if others:
        yield "DEPOLARIZE1", others, rates.one_qubit if gate.is_unitary else rates.measured
