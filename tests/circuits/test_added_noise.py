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
    assert with_noise(PLAIN, f"{name}:0.01") == stim.Circuit("\n".join(lines))


def test_a_file_without_noise_loads_with_the_flag(qpcw, tmp_path):
    stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3).to_file(tmp_path / "plain.stim")
    assert "--noise" in qpcw("info plain.stim").err
    assert qpcw("info plain.stim --noise si1000:1e-3 --json").json["d"] == 3


@pytest.mark.parametrize(
    ("source", "noise", "cause"),
    [
        (PLAIN, "uniform", "needs a probability"),
        (PLAIN, "uniform:nan", "above 0"),
        (PLAIN, "si1000:0.2", "at most 0.5"),
        (PLAIN, "si100:0.01", "si1000"),
        (stim.Circuit("M(0.1) 0"), "uniform:0.01", "noise of its own"),
        ("steane", "uniform:0.01", "for Stim circuits"),
    ],
)
def test_refusals(source, noise, cause):
    with pytest.raises(InputError, match=cause):
        load_code(source, noise=noise)
