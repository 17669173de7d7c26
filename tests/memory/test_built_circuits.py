"""Built circuits: Stim accepts them, they see every fault, and their distance is what is said."""

import json

import numpy as np
import pytest
import stim
from samples import random_code

from decoders import InputError, LimitError
from qpcw_theory import circuit, info, load_code, simulate
from qpcw_theory.formats.experiments import Rounds, memory_of
from qpcw_theory.memory.circuit import Memory
from qpcw_theory.memory.first_schedule import first_schedule
from qpcw_theory.memory.gates import Gates
from qpcw_theory.memory.search import rate_schedule

NAMES = ["four-two-two", "five-qubit", "steane", "shor", "reed-muller", "toric:2", "surface:3", "xzzx:3", "twisted:3"]


def some_codes():
    drawn = (random_code(np.random.default_rng(seed), 6, css=seed % 2 == 0) for seed in range(24))
    return [*map(load_code, NAMES), *(code for code in drawn if code.k and code.stabilizers.any())]


def shuffled(name):
    code, rng = load_code(name), np.random.default_rng(0)
    qubits = rng.permutation(code.n)
    return load_code(hx=rng.permutation(code.hx)[:, qubits], hz=rng.permutation(code.hz)[:, qubits])


@pytest.mark.parametrize("code", some_codes(), ids=lambda code: code.name)
def test_detectors_are_deterministic_and_the_hooks_bound_the_distance(code):
    searched = memory_of(code, Rounds(2), None)
    for layers in searched.layers, first_schedule(searched.gates):
        searched.gates.require_valid(layers)
        bounds = rate_schedule(searched.gates, layers, np.inf).found
        for basis, part in ("z", "x"), ("x", "z"):
            noisy = Memory(searched.gates, layers, basis, 2).circuit("uniform:0.001")
            assert noisy.detector_error_model().num_observables == code.k
            assert info(noisy).d.value >= bounds[part if code.css else None].low
    assert load_code(code, rounds=2, noise="phenomenological:0.01").k == code.k


@pytest.mark.parametrize(("name", "basis"), [("rotated:3", "z"), ("steane", "x"), ("five-qubit", "z")])
def test_one_fault_in_any_round_is_seen(name, basis):
    code = load_code(name)
    items = list(Memory(gates := Gates(code), first_schedule(gates), basis, 3).circuit(None).flattened())
    starts = [
        at + 1
        for at, item in enumerate(items)
        if item.name in ("R", "MR", "RX", "MRX") and items[at + 1].name in ("TICK", "DETECTOR")
    ]
    assert len(starts) == 4
    for at in starts:
        for qubit in range(code.n):
            faulty = stim.Circuit("\n".join(map(str, [*items[:at], f"Y_ERROR(1) {qubit}", *items[at:]])))
            assert faulty.compile_detector_sampler().sample(1).any()


@pytest.mark.parametrize(("name", "distance", "depth"), [("rotated:5", 5, 4), ("rotated:7", 7, 4), ("bb:72", 6, 9)])
def test_the_search_keeps_the_distance_of_shuffled_matrices(name, distance, depth):
    built = circuit(shuffled(name), 2, noise="uniform:0.001")
    assert built.d_bounds == built.code_d_bounds == (distance, distance) and built.depth <= depth and not built.hooks
    if depth == 4:
        assert len(built.circuit.shortest_graphlike_error()) == distance
        assert load_code(built.circuit, sector=True).problem().num_checks == 3 * (distance**2 - 1) // 2


def test_a_hook_that_no_order_avoids_is_named():
    built = circuit("steane", 2)
    assert (built.d_bounds, built.code_d_bounds) == ((2, 2), (3, 3))
    (hook,) = built.hooks
    assert {int(word[1:]) for word in hook.error.split()} < set(
        np.flatnonzero(load_code("steane").stabilizers[hook.check])
    )


def test_a_schedule_is_saved_and_given_back(qpcw, tmp_path):
    first = qpcw(
        "circuit rotated:3 --rounds 3 --noise si1000:0.001 --out a.stim --save-schedule s.json --seed 4 --json"
    )
    again = qpcw("circuit rotated:3 --rounds 3 --noise si1000:0.001 --out b.stim --schedule s.json --json")
    assert first.json == again.json and (first.json["depth"], first.json["d_bounds"]) == (4, [3, 3])
    assert "REPEAT 2" in (text := (tmp_path / "a.stim").read_text()) and text == (tmp_path / "b.stim").read_text()
    assert circuit("rotated:3", seed=4).schedule == json.loads((tmp_path / "s.json").read_text())["layers"]


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([[[0, 0], [1, 1]], [[0, 1], [1, 0]]], "is in no layer"),
        ([[[0, 0]], [[0, 0]]], "comes twice"),
        ([[[0, 7]]], "is no gate"),
        ([[0, 0]], "a list of layers"),
        ([[[check, qubit] for check in (0, 1)] for qubit in range(4)], "two gates in one layer"),
        ([[[0, qubit], [1, (qubit + 1) % 4]] for qubit in range(4)], "disturb each other"),
    ],
)
def test_a_bad_schedule_is_refused(layers, message):
    with pytest.raises(InputError, match=message):
        circuit("four-two-two", schedule=layers)


@pytest.mark.parametrize("noise", ["uniform", "si1000", "phenomenological"])
@pytest.mark.parametrize("choices", [{}, {"sector": True, "postselect": "D0"}])
@pytest.mark.filterwarnings("ignore:.*does not split")
def test_a_sweep_has_the_circuit_of_each_strength(noise, choices):
    swept, fixed = (load_code("rotated:3", rounds="d", noise=text, **choices) for text in (noise, f"{noise}:0.02"))
    own, other = simulate(swept, "osd-search", p=0.02, max_shots=500), simulate(fixed, "osd-search", max_shots=500)
    assert own.points[0].run_id == other.points[0].run_id and own.points[0].failures == other.points[0].failures > 0
    assert (own.points[0].setting.p, own.points[0].setting.rounds) == (0.02, 3)


def test_phenomenological_noise_has_a_fault_for_each_qubit_and_result():
    problem = load_code("toric:3", rounds=4, noise="phenomenological:0.03").problem()
    assert problem.priors.tolist() == [0.03] * 4 * (18 + 9)


def test_polynomials_give_the_built_in_code():
    for text in "bb:l=12,m=6,a=x^3+y+y^2,b=y^3+x+x^2", "BB: l=12, m=6, a=x**3 + y + y², b=y^-3 + x*y^6 + xx":
        assert np.array_equal(load_code(text).stabilizers, load_code("bb:144").stabilizers)
    assert load_code("gb:l=5,a=1+x,b=1+x^3").k == 2


@pytest.mark.parametrize(
    ("source", "keywords", "error", "message"),
    [
        ("steane", {"rounds": 1_000_000}, LimitError, "up to 32,258 rounds"),
        ("bb:l=100000,m=100000,a=x,b=y", {}, LimitError, "qubits"),
        ("bb:l=3,m=3,a=x,b=__import__('os')", {}, InputError, "is no term"),
        ("gb:l=3,a=x,b=y", {}, InputError, "is no term"),
        ("bb:l=3,a=x,b=y", {}, InputError, "needs just l, m, a, b"),
        ("steane", {"rounds": "many"}, InputError, "whole number"),
        ("steane", {"rounds": 2, "noise": "bit-flip"}, InputError, "has no rounds"),
        ("steane", {"noise": "uniform"}, InputError, "--rounds builds one"),
        ("steane", {"noise": "biased"}, InputError, "biased:eta=NUMBER"),
        ("steane", {"noise": "bit-flip:0.1"}, InputError, "by --p"),
        ("steane", {"basis": "x"}, InputError, "give --rounds too"),
    ],
)
def test_bad_input_is_refused(source, keywords, error, message):
    with pytest.raises(error, match=message):
        load_code(source, **keywords)
