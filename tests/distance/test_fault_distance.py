from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from samples import every_error, memory_circuit, random_model, seeds

from decoders import LimitError
from qpcw_theory import bivariate_bicycle, info, load_code
from qpcw_theory.circuits.reductions import cut_to, fold, sector_detectors
from qpcw_theory.distance import fault_distance
from qpcw_theory.distance.decoded_words import decoded_words


def brute_force(problem):
    """(d, its count, d_N)."""
    errors = every_error(problem.num_columns)[1:]
    silent = errors[~(errors @ problem.checks.T % 2).any(axis=1)]
    weights = silent[(silent @ problem.observables.T % 2).any(axis=1)].sum(axis=1).tolist()
    return min(weights, default=None), weights.count(min(weights, default=0)), min(silent.sum(axis=1), default=None)


@pytest.mark.slow
@pytest.mark.parametrize("most", [2, 3, 4])
@given(seed=seeds)
def test_every_route_agrees_with_brute_force(most, seed):
    model = random_model(np.random.default_rng(seed), 14, 7 + seed % 4, most)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fault_distance, "SMALL_SEARCH", -1)
        patch.setattr(fault_distance, "_FIRST_ATTEMPTS", seed % 2 * 9)
        patch.setattr(fault_distance, "_SMALL_MODEL", 0)
        result = info(model, count=True)
    found = result.by_type.get("faults")
    assert (found and found.value, found.count if found else 0, result.d_N and result.d_N.value) == brute_force(
        model.problem()
    )
    if found:
        assert result.d.witness.count("F") == found.value and "D" not in result.d.witness and "L" in result.d.witness


@given(seeds)
def test_no_reduction_has_a_larger_distance(seed):
    rng = np.random.default_rng(seed)
    problem = random_model(rng, 13, 8).problem()
    some = np.flatnonzero(rng.random(problem.num_checks) < 0.7)
    for reduction in filter(None, [fold(problem), cut_to(problem, some, priors=False)]):
        assert brute_force(problem)[0] is None or brute_force(reduction.problem)[0] <= brute_force(problem)[0]


def repeated_checks(code, rounds):
    """Noisy qubits and noisy measurements, with the observables of Z errors."""
    problem, lines = code.problem(sector="z"), []
    height = problem.num_checks
    for layer in range(rounds):
        for checks, flips in zip(problem.checks.T, problem.observables.T, strict=True):
            targets = [
                *(f"D{layer * height + row}" for row in np.flatnonzero(checks)),
                *(f"L{k}" for k in np.flatnonzero(flips)),
            ]
            lines.append(f"error(0.01) {' '.join(targets)}")
        lines += [
            f"error(0.02) D{row} D{row + height}"
            for row in range(layer * height, (layer + 1) * height)
            if layer + 1 < rounds
        ]
    return stim.DetectorErrorModel("\n".join(lines))


def test_folding_proves_a_distance_that_the_model_is_too_large_for(monkeypatch):
    monkeypatch.setattr(fault_distance, "SMALL_SEARCH", 100)
    result = info(repeated_checks(load_code("bb:90"), 6))
    assert result.d.value == 10 and "folding" in result.d.low_by


def test_lightest_words_that_do_not_lift_raise_the_bound(monkeypatch):
    """The folding joins D0 and D1, and there F0 F1 is silent. Here it needs the link."""
    monkeypatch.setattr(fault_distance, "SMALL_SEARCH", -1)
    model = stim.DetectorErrorModel("error(0.1) D0 D2 D3 L0\nerror(0.1) D1 D2 D3\nerror(0.1) D0 D1\nerror(0.1) D2")
    with ThreadPoolExecutor(1) as pool:
        search = fault_distance.fault_distance(
            load_code(model).problem(), np.zeros(1, np.int64), pool, try_sector=False
        )
    assert (search.lower, search.upper) == (3, 3) and "do not lift" in search.lower_by


@pytest.mark.parametrize(
    "kind", ["surface_code:rotated_memory_x", "surface_code:unrotated_memory_z", "repetition_code:memory"]
)
def test_stims_circuits_have_the_distance_that_stim_finds(kind):
    circuit = memory_circuit(kind, 7, 7)
    result = info(circuit)
    assert result.d.value == len(circuit.shortest_graphlike_error()) == 7 and "shortest paths" in result.d.low_by


def test_a_sector_is_the_circuit_without_the_other_detectors():
    circuit = memory_circuit()
    places = circuit.get_detector_coordinates()
    own = {tuple(place[:2]) for place in places.values() if place[2] == 0}
    kept = [detector for detector, place in places.items() if tuple(place[:2]) in own]
    lines, counter = [], iter(places)
    for line in str(circuit.flattened()).splitlines():
        lines += [line] * (not line.startswith("DETECTOR") or next(counter) in kept)
    sector, reference = load_code(circuit, sector=True), load_code(stim.Circuit("\n".join(lines))).problem()

    def faults(problem):
        return dict(zip(map(bytes, problem.stacked().toarray().T), problem.priors, strict=True))

    assert sector.detectors.tolist() == kept and faults(sector.problem()) == pytest.approx(faults(reference), rel=1e-12)
    text = stim.DetectorErrorModel(sector.problem().model_text)
    assert list(text.get_detector_coordinates().values()) == [places[detector] for detector in kept]


def test_a_model_that_does_not_split_says_so(qpcw):
    memory_circuit("repetition_code:memory").to_file("c.stim")
    outcome = qpcw("info c.stim --sector --json")
    assert "does not split" in outcome.err and outcome.json["detectors"] == 8
    assert sector_detectors(load_code("c.stim").problem()) is None and "--errors" in qpcw("info steane --sector").err


@pytest.mark.slow
def test_a_claim_about_a_circuit(qpcw):
    memory_circuit().to_file("c.stim")
    Path("c.toml").write_text(
        '[[claim]]\ncode = "c.stim"\nsector = true\nd = 3\ndecoder = "matching"\nmin_failing_weight = 2'
    )
    assert qpcw("check c.toml --json").json["claims"][0]["observed"] == {"d": 3, "min_failing_weight": 2}


def test_decoding_reaches_the_published_bound_of_the_360_qubit_code():
    problem = bivariate_bicycle((30, 6), [(9, 0), (0, 1), (0, 2)], [(0, 3), (25, 0), (26, 0)]).problem(sector="x")
    word = min((decoded_words(problem, number)[0] for number in range(100)), key=np.sum)
    assert word.sum() <= 24 and not (problem.checks @ word % 2).any() and (problem.observables @ word % 2).any()


def test_a_model_past_the_limit_is_refused_before_it_is_unrolled():
    with pytest.raises(LimitError, match="1,000,000"):
        load_code(stim.DetectorErrorModel("repeat 3000000 {\nerror(0.1) D0 D1\nshift_detectors 1\n}"))


def test_a_model_whose_dense_matrix_would_be_refused_has_its_distance():
    ring = "error(0.1) D0 L0\nrepeat 70000 {\nerror(0.1) D0 D1\nshift_detectors 1\n}\nerror(0.1) D0\nerror(0.1) D0 L0"
    assert info(stim.DetectorErrorModel(ring)).d.value == 2
