"""Decoders written for sinter in qpcw, and qpcw's in sinter."""

import pickle
import subprocess
import sys
import threading
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pymatching
import pytest
import sinter
import stim
import stimbposd

from decoders import DecoderError, InputError, decoder_spec, sinter_decoders
from decoders.core.stim_models import problem_from_model
from qpcw_theory import enumerate_failures, simulate

MODEL = stim.DetectorErrorModel("""
    detector(4, 7) D0
    error(0.1) D0 L0
    error(0.1) D0 D1
    error(0.1) D1
""")
OFFERS = """
import numpy as np

class Guess:
    def __init__(self, answer=0, width=1):
        self.answer, self.width = answer, width

    def compile_decoder_for_dem(self, *, dem):
        assert dem.get_detector_coordinates()[0] == [4, 7]
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        fired = bit_packed_detection_event_data.any(axis=1, keepdims=True)
        return np.repeat(fired * self.answer, self.width, axis=1).astype(np.uint8)

built = Guess(1)
table = {"never": Guess(0), "always": Guess(1)}

def make(answer=1, width=1):
    return Guess(answer, width)

def several():
    return table

def factory(checks, priors):
    return built
"""


def memory():
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.01
    )


@pytest.fixture
def offers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("offers.py").write_text(OFFERS)


def failures(decoder):
    return enumerate_failures(MODEL, decoder, max_weight=1).weights[-1].failures


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("offers:Guess", 1),
        ("offers.py:Guess:answer=1", 2),
        ("offers:built", 2),
        ("offers:make", 2),
        ("offers:factory", 2),
        ("offers:table:decoder=never", 1),
        ("offers.py:several:decoder=always", 2),
    ],
)
def test_each_way_of_offering_one_gets_the_model_with_its_coordinates(offers, name, expected):
    assert failures(name) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("offers:several", "decoder=never.*never, always"),
        ("offers:built:answer=0", "takes no options"),
        ("offers:make:width=0", r"uint8 of \(\d+, 1\) is needed"),
        ("offers:make:width=3", r"uint8 of \(\d+, 1\) is needed"),
        ("offers:make:answer=128", "beyond the model's 1"),
    ],
)
def test_a_slip_is_explained(offers, name, message):
    with pytest.raises(DecoderError, match=message):
        failures(name)


def test_python_objects_plug_in_whether_or_not_they_pickle():
    offered = {"__name__": "__main__"}
    exec(OFFERS, offered)
    locked = offered["Guess"](1)
    locked.lock = threading.Lock()
    assert [failures(decoder) for decoder in (offered["Guess"], offered["built"], locked)] == [1, 2, 2]
    with pytest.raises(InputError, match="never, always"):
        failures(offered["table"])


def test_a_file_that_changes_during_a_run_is_not_run_under_its_old_hash(offers):
    spec = decoder_spec("offers.py:built")
    Path("offers.py").write_text(OFFERS + "built = Guess(0)\n")
    with pytest.raises(DecoderError, match="other code behind"):
        spec.build(problem_from_model(MODEL))


@pytest.mark.slow
def test_stimbposd_runs_and_its_witnesses_fail_when_it_is_called_directly(qpcw):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3, after_clifford_depolarization=0.03)
    circuit.to_file("c.stim")
    model = circuit.detector_error_model(decompose_errors=True)
    direct = stimbposd.SinterDecoder_BPOSD(osd_order=2).compile_decoder_for_dem(dem=model)
    name = "stimbposd:SinterDecoder_BPOSD:osd_order=2"
    result = qpcw("enumerate c.stim --max-weight 2 --json --decoder", name).json
    assert result["decoder_version"].startswith(f"stimbposd {stimbposd.__version__}, sha256")
    assert result["weights"][-1]["witnesses"]
    for witness in result["weights"][-1]["witnesses"]:
        flipped = witness.partition("(")[2].rstrip(")").split()
        events = np.packbits([[f"D{row}" in flipped for row in range(model.num_detectors)]], axis=1, bitorder="little")
        assert direct.decode_shots_bit_packed(bit_packed_detection_event_data=events)[0, 0] != ("L0" in flipped)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(10_000, separate_observables=True, bit_packed=True)
    theirs = np.mean(direct.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips)
    ours = simulate(circuit, stimbposd.SinterDecoder_BPOSD(osd_order=2), max_shots=10_000).points[0]
    assert ours.wer == pytest.approx(theirs, rel=0.35)


def test_our_matching_predicts_in_sinter_what_pymatching_does():
    model = memory().detector_error_model(decompose_errors=True)
    events, _, _ = model.compile_sampler(seed=2).sample(2000, bit_packed=True)
    decoder = pickle.loads(pickle.dumps(sinter_decoders("matching")["matching"]))
    compiled = decoder.compile_decoder_for_dem(dem=model)
    theirs = pymatching.Matching.from_detector_error_model(model).decode_batch(
        events, bit_packed_shots=True, bit_packed_predictions=True
    )
    assert theirs.any()
    assert np.array_equal(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events), theirs)
    assert isinstance(decoder, sinter.Decoder) and isinstance(compiled, sinter.CompiledDecoder)


def test_sinter_stays_optional():
    script = "import sys; sys.modules['sinter'] = None; from decoders import *; decoder_spec('spa'); sinter_decoders()"
    assert (
        "needs the package 'sinter'"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "ignored"),
    [
        ("error[near D3 D4 D5](0.1) D0", 0),
        ("error(0) D0 D1 D2", 0),
        ("error(0.1) D0 D1 ^ D2 L0", 0),
        ("error[a^b](0.1) D0 D1 D2", 1),
        ("repeat 3 {\nerror(0.1) D0 D1 D2\n}", 3),
    ],
)
def test_matching_is_refused_for_the_errors_that_it_would_ignore_and_for_no_others(errors, ignored):
    problem = problem_from_model(stim.DetectorErrorModel(f"{errors}\nerror(0.1) D0 D1\nerror(0.1) D1 L0"))
    with pytest.raises(DecoderError, match=f"would ignore {ignored} errors") if ignored else nullcontext():
        decoder_spec("matching").build(problem).close()
