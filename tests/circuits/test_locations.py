import numpy as np
import pytest
import stim
from samples import CASES, memory_circuit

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


@pytest.mark.slow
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


@pytest.mark.parametrize("repeated", [False, True])
def test_the_noise_of_a_pad_is_placed_at_the_pad(qpcw, repeated):
    text = (CASES / "mpad-noisy.stim").read_text()
    circuit = stim.Circuit(f"REPEAT 2 {{\n{text}}}" if repeated else text)
    circuit.to_file("c.stim")
    places = qpcw("explain c.stim --error", "F0 F1", "--json", "--out", "f.png").json["locations"]
    assert [(place["instruction"], place["measurement"]) for place in places] == [("MPAD(0.01)", 2), ("MPAD(0.01)", 1)]
    assert places[0]["path"][-1][0] == 3


def test_a_fault_that_stim_cannot_place_says_so(qpcw, monkeypatch):
    memory_circuit().to_file("c.stim")
    monkeypatch.setattr(stim.Circuit, "explain_detector_error_model_errors", lambda *_, **__: [])
    assert "no known place" in qpcw("explain c.stim --error F3 --out f.png").out
    assert not qpcw("explain c.stim --error F3 --json").json["locations"][0]["placed"]


@pytest.mark.parametrize(("product", "letters"), [("X0 Z0 X1", "YX"), ("Y0 X1 Z0", "XX"), ("X0 Z1 Z1", "XI")])
def test_the_factors_on_one_qubit_are_multiplied(product, letters):
    circuit = stim.Circuit(f"R 0 1\nE(0.1) {product}\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]")
    assert explain(circuit, "F0").locations[0].pauli == letters


def test_a_biased_channel_has_the_terms_that_it_states():
    model = load_code(CASES / "zz-biased.stim")
    terms = {explain(model, f"F{fault}").locations[0].pauli for fault in range(model.n)}
    assert terms == {"IZ", "ZI", "ZZ"}
