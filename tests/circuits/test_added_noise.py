import numpy as np
import pytest
import stim

from decoders import InputError
from qpcw_theory import load_code
from qpcw_theory.circuits.added_noise import with_noise

PLAIN = stim.Circuit("""
    RX 0
    R 1
    TICK
    REPEAT 2 {
        H 2
        CX 0 1
        TICK
        MPP X0*X1
        CZ rec[-1] 2
        DETECTOR rec[-1]
    }
    MR 1 1
""")
NOISY = """
    RX 0
    Z_ERROR({reset}) 0
    R 1
    X_ERROR({reset}) 1
    DEPOLARIZE1({one}) 2
    DEPOLARIZE1({waiting}) 2
    TICK
    REPEAT 2 {{
        H 2
        DEPOLARIZE1({one}) 2
        CX 0 1
        DEPOLARIZE2(0.01) 0 1
        TICK
        MPP({result}) X0*X1
        DEPOLARIZE2(0.01) 0 1
        CZ rec[-1] 2
        DETECTOR rec[-1]
        DEPOLARIZE1({one}) 2
        DEPOLARIZE1({waiting}) 2
    }}
    MR({result}) 1
    X_ERROR({reset}) 1
    MR({result}) 1
    X_ERROR({reset}) 1
    DEPOLARIZE1({one}) 0 2
    DEPOLARIZE1({waiting}) 0 2
"""


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("uniform", {"reset": 0.01, "one": 0.01, "result": 0.01, "waiting": 0}),
        ("si1000", {"reset": 0.02, "one": 0.001, "result": 0.05, "waiting": 0.02}),
    ],
)
def test_each_model_is_as_the_docs_state_it(name, rates):
    lines = [line for line in NOISY.format(**rates).splitlines() if "(0)" not in line]
    assert with_noise(PLAIN, f"{name}:0.01").circuit == stim.Circuit("\n".join(lines))


def test_a_file_without_noise_loads_with_the_flag(qpcw, tmp_path):
    stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3).to_file(tmp_path / "plain.stim")
    assert "--noise" in qpcw("info plain.stim").err
    assert qpcw("info plain.stim --noise si1000:1e-3 --json").json["d"] == 3


@pytest.mark.parametrize(
    ("source", "noise", "cause"),
    [
        (PLAIN, "uniform:", "needs a probability"),
        (PLAIN, "uniform:nan", "above 0"),
        (PLAIN, "si1000:0.2", "at most 0.5"),
        (PLAIN, "si100:0.01", "si1000"),
        (stim.Circuit("M(0.1) 0"), "uniform:0.01", "noise of its own"),
        ("steane", "uniform:0.01", "--rounds builds one"),
        (stim.DetectorErrorModel("error(0.1) D0"), "uniform:0.01", "detector error model, whose priors --scale"),
        (stim.Circuit("MPP Z0*Z1*Z2"), "uniform:0.01", "only the wide MPPs"),
    ],
)
def test_refusals(source, noise, cause):
    with pytest.raises(InputError, match=cause):
        load_code(source, noise=noise)


def test_noise_on_a_file_that_is_no_circuit(qpcw, tmp_path):
    np.savez(tmp_path / "code.npz", hx=[[1, 1]], hz=[[1, 1]])
    np.save(tmp_path / "code.npy", [[1, 1]])
    (tmp_path / "code.txt").write_text("XX\nZZ\n")
    for source in ("code.npz", "code.npy", "code.txt", "hgp:code.npy"):
        assert (
            "is a code. --rounds builds one"
            in qpcw(f"info {source} --noise uniform:0.01" + " --layout xz" * source.endswith(".npy")).err
        )


ROUND = "MPP X0*X1*X2*X3 Z0*Z1*Z2*Z3"


@pytest.mark.parametrize(
    ("text", "noisy"),
    [
        (f"{ROUND};TICK;H 0 1 2 3;TICK;{ROUND}", [0, 0, 0, 0]),
        (f"{ROUND};{ROUND};{ROUND}", [0, 0, 1, 1, 0, 0]),
        (f"MPP Z0*Z1*Z9;TICK;{ROUND} Z4*Z5;TICK;{ROUND};TICK;M 0", [0, 0, 0, 0, 1, 1, 1]),
        (f"R 0 1 2 3;TICK;{ROUND};TICK;MPP X0*X1;TICK;{ROUND};DETECTOR rec[-1]", [1, 1, 1, 0, 0]),
        (f"MPP X0*X1;TICK;{ROUND};TICK;MPP Z0*Z1", [1, 1, 1, 1]),
        (f"REPEAT 2 {{;{ROUND};TICK;}}", [1, 1, 1, 1]),
    ],
)
def test_which_measurements_are_ideal(text, noisy):
    def marks(circuit):
        measurements = (item for item in circuit.flattened() if item.name in ("M", "MPP"))
        return [len(item.gate_args_copy()) for item in measurements for _ in item.target_groups()]

    circuit = stim.Circuit(text.replace(";", "\n"))
    result = with_noise(circuit, "uniform:0.01")
    assert marks(result.circuit) == noisy and result.circuit.without_noise().flattened() == circuit.flattened()
    assert any("ideal" in sentence for sentence in result.assumptions) == (0 in noisy)
    assert all(marks(with_noise(circuit, "uniform:0.01", noisy_ends=True).circuit))


def test_ideal_ends_keep_the_distance_and_are_said(tmp_path):
    ends = f"{ROUND} Z0*Z1*Z9\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    (path := tmp_path / "c.stim").write_text(f"{ends}I 0 1 2 3\n{ends}DETECTOR rec[-2] rec[-5]")
    model, noisy = (load_code(path, noise="uniform:0.01", noisy_ends=flag) for flag in (False, True))
    assert [model.flipped_by([fault]) for fault in range(model.n)] == ["D0", "D0 L0"]
    assert "open and close" in model.assumptions[0] and "no TICK" in model.scaled(2).assumptions[1]
    assert noisy.n == 3 and noisy.origin == f"{model.origin} --noisy-ends" and len(noisy.assumptions) == 1
    with pytest.raises(InputError, match="give --noise too"):
        load_code(path, noisy_ends=True)
