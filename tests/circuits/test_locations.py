import numpy as np
import pytest
import stim
from samples import memory_circuit

from qpcw_theory import explain, load_code


def replayed(circuit, locations):
    """What fires when just these faults are put into the noiseless circuit."""

    def unrolled(block, prefix, iteration):
        for offset, item in enumerate(block):
            path = (*prefix, (offset, iteration))
            if isinstance(item, stim.CircuitRepeatBlock):
                for repeat in range(item.repeat_count):
                    yield from unrolled(item.body_copy(), path, repeat)
            else:
                yield path, item

    faulty = stim.Circuit()
    for path, item in unrolled(circuit, (), 0):
        here, first = [place for place in locations if place.path == path], faulty.num_measurements
        assert all(place.tick == faulty.num_ticks and place.instruction.startswith(item.name) for place in here)
        if stim.gate_data(item.name).produces_measurements:
            for index, target in enumerate(item.targets_copy()):
                faulty.append(item.name, [target], sum(place.measurement == first + index for place in here) % 2)
        elif not stim.gate_data(item.name).is_noisy_gate:
            faulty.append(item)
        for place in here:
            for qubit, letter in zip(place.qubits, place.pauli, strict=True):
                faulty.append(f"{letter}_ERROR", [qubit], 1)
    events, flips = faulty.compile_detector_sampler().sample(1, separate_observables=True)
    return [f"{prefix}{index}" for prefix, bits in (("D", events), ("L", flips)) for index in np.flatnonzero(bits)]


@pytest.mark.parametrize("sector", [False, True])
@pytest.mark.parametrize("noisy_measurements", [False, True])
def test_locations_put_back_flip_exactly_the_errors_detectors(sector, noisy_measurements):
    circuit, rng = memory_circuit(rounds=12), np.random.default_rng(0)
    if noisy_measurements:
        circuit = stim.Circuit(str(circuit).replace("X_ERROR(0.003)", "I_ERROR").replace("MR ", "MR(0.01) "))
    model, flips = load_code(circuit, sector=sector), 0
    for _ in range(12):
        result = explain(model, model.format_error(rng.choice(model.n, 5, replace=False).tolist()), "min-sum")
        assert len(result.locations) == 5
        assert replayed(circuit, result.locations) == result.error.partition("(")[2].rstrip(")").split()
        flips += sum(place.measurement is not None for place in result.locations)
    assert noisy_measurements or not flips


def test_the_command_lists_and_draws_them(qpcw):
    memory_circuit().to_file("c.stim")
    (place,) = qpcw("explain c.stim --error F3 --json --out f.png").json["locations"]
    assert {"fault", "instruction", "qubits", "pauli", "tick"} <= set(place)
    assert f"tick {place['tick']}: {place['instruction']}" in qpcw("explain c.stim --error F3").out
    memory_circuit().detector_error_model().to_file("c.dem")
    assert qpcw("explain c.dem --error F3 --json").json["locations"] is None
