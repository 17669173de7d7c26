"""The sector is the detectors in the observables' basis: no fewer, no more, or else it is said to be in doubt."""

import numpy as np
import pytest
import stim
from samples import CASES, memory_circuit

from qpcw_theory import compare, load_code


def surgery(rounds, noise):
    """Three patches of distance 3 in an L, and the two merges of a CNOT. A detector's coordinate is 1 for Z."""

    def checks(rows, columns):
        found = []
        for row in range(rows[0] - 1, rows[1]):
            for column in range(columns[0] - 1, columns[1]):
                corners = [(row + down, column + right) for down in (0, 1) for right in (0, 1)]
                qubits = [7 * r + c for r, c in corners if r in range(*rows) and c in range(*columns)]
                basis, is_side = "XZ"[(row + column) % 2], column in (columns[0] - 1, columns[1] - 1)
                if len(qubits) == 4 or (len(qubits) == 2 and is_side == (basis == "Z")):
                    found.append((basis, frozenset(qubits)))
        return found

    def measure(check, earlier):
        lines.append(f"MPP({noise}) " + "*".join(f"{check[0]}{qubit}" for qubit in sorted(check[1])))
        record.append(check)
        if earlier is not None:
            targets = " ".join(f"rec[{at - len(record)}]" for at in [*earlier, len(record) - 1])
            lines.append(f"DETECTOR({'XZ'.index(check[0])}) {targets}")
        return len(record) - 1

    near, far, both = (0, 3), (4, 7), (0, 7)
    control, helper, target = checks(near, near), checks(far, near), checks(far, far)
    apart = control + helper + target
    steps = [apart, checks(both, near) + target, apart, control + checks(far, both), apart]
    data = sorted({qubit for _, qubits in apart for qubit in qubits})
    lines, record = ["R " + " ".join(map(str, data))], []
    known = {("Z", frozenset([qubit])): [] for qubit in data}
    for step in steps:
        live = sorted({qubit for _, qubits in step for qubit in qubits})
        for qubit in sorted(set(live) ^ set(data) | {q for _, qs in known for q in qs} - set(data)):
            basis = "X" if qubit // 7 == 3 else "Z"
            if qubit in live:
                lines.append(f"R{basis} {qubit}")
            known[basis, frozenset([qubit])] = [] if qubit in live else [measure((basis, [qubit]), None)]
        for _ in range(rounds):
            lines.append(f"DEPOLARIZE1({noise}) " + " ".join(map(str, live)))
            known = {check: [measure(check, _expected(check, known))] for check in step}
    lines.append("MPP Z0*Z1*Z2\nOBSERVABLE_INCLUDE(0) rec[-1]")
    return stim.Circuit("\n".join(lines))


def _expected(check, known):
    """The measurements that predict a check: its own last one, or one that differs by known single qubits."""
    basis, qubits = check
    for (other, support), places in [((basis, frozenset()), []), *known.items()]:
        singles = [known.get((basis, frozenset([qubit]))) for qubit in support ^ qubits]
        if other == basis and None not in singles and (not support or support & qubits):
            return places + [at for single in singles for at in single]
    return None


def kept(source):
    sector = load_code(source, sector=True)
    return sector.detectors.tolist(), sector.assumptions


def test_a_cnot_by_lattice_surgery_keeps_every_detector_of_its_basis():
    circuit = surgery(2, 0.001)
    own = [detector for detector, place in circuit.get_detector_coordinates().items() if place == [1]]
    assert kept(circuit) == kept(circuit.detector_error_model(decompose_errors=True)) == (own, ())
    detectors, assumptions = kept(circuit.detector_error_model())
    assert set(detectors) <= set(own) and any("in doubt: it drops" in sentence for sentence in assumptions)


def test_a_detector_that_only_an_edge_ties_to_the_sector_is_kept():
    with pytest.warns(UserWarning, match="does not split"):
        model = load_code(CASES / "own-basis.dem", sector=True)
    assert compare(model, "ml").rows[0].wer == pytest.approx(0.000617882, rel=1e-6, abs=0)
    assert "in doubt: it keeps D2," in model.scaled(0.5).postselected("D0", None).assumptions[0]


def test_a_detector_that_leaves_a_y_without_its_parts_is_kept():
    own = ["D0 L0", "D0 D1", "D1", "D1 D2", "D2"]
    other = ["D3 D4", "D4 D5"]
    mixed = ["D0 D1 D3 D4", "D1 D2 D4 D5"]
    model = stim.DetectorErrorModel("\n".join(f"error(0.01) {effect}" for effect in own + other + mixed))
    assert kept(model) == ([0, 1, 2], ())


def test_the_parts_of_a_fitted_model_tell_the_bases_apart():
    """A fit gives some edges no error of their own, so that they occur only beside a ^."""
    circuit = memory_circuit(distance=5, rounds=2)
    lines = str(circuit.detector_error_model(decompose_errors=True).flattened()).splitlines()
    beside = {part for line in lines if "^" in line for part in line.partition(") ")[2].split(" ^ ")}
    rng = np.random.default_rng(0)
    fitted = [line for line in lines if line.partition(") ")[2] not in beside or rng.random() < 0.7]
    assert kept(stim.DetectorErrorModel("\n".join(fitted))) == kept(circuit)


@pytest.mark.parametrize(("distance", "detectors"), [(2, 3), (3, 12)])
def test_a_circuit_settles_what_its_faults_leave_open(distance, detectors):
    noise = {"before_round_data_depolarization": 0.01, "before_measure_flip_probability": 0.01}
    found, assumptions = kept(
        stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=2, **noise)
    )
    assert (len(found), assumptions) == (detectors, ())
