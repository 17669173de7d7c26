"""External decoders on circuits: those that work through files, and matching where it does not fit."""

import ldpc
import numpy as np
import pytest
import sinter
import stim
from samples import memory_circuit

from decoders import DecoderError, InputError
from decoders.outside.from_sinter import compile_for
from qpcw_theory import enumerate_failures, load_code, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task

CIRCUIT = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2, before_round_data_depolarization=0.03)


@pytest.mark.slow
def test_ldpc_decodes_through_files_as_it_does_in_sinter(qpcw):
    model = CIRCUIT.detector_error_model(decompose_errors=True)
    sampler = model.compile_sampler()
    single = np.eye(model.num_errors, dtype=np.bool_)
    pairs = np.array([single[i] | single[j] for i in range(len(single)) for j in range(i)])
    events, flips, _ = sampler.sample(len(pairs), recorded_errors_to_replay=pairs)
    theirs = {"theirs": ldpc.SinterBpOsdDecoder()}
    predicted = sinter.predict_observables(dem=model, dets=events, decoder="theirs", custom_decoders=theirs)
    expected = [0, (predicted != flips).sum()]
    assert expected[1]

    CIRCUIT.to_file("c.stim")
    named = qpcw("enumerate c.stim --max-weight 2 --jobs 1 --json --decoder ldpc:SinterBpOsdDecoder").json
    assert [count["failures"] for count in named["weights"]] == expected
    built = enumerate_failures(CIRCUIT, ldpc.SinterBpOsdDecoder(), max_weight=2)
    assert [count.failures for count in built.weights] == expected


def test_a_file_of_too_few_predictions_is_refused():
    class Silent:
        def decode_via_files(self, **_):
            pass

    with pytest.raises(DecoderError, match="wrote 0 bytes"):
        enumerate_failures(CIRCUIT, Silent, max_weight=1)


@pytest.mark.slow
def test_a_circuit_that_stim_cannot_decompose_is_named_as_the_cause():
    circuit = stim.Circuit("""
        E(0.1) X0 X1 X2
        M 0 1 2
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        DETECTOR rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    with pytest.raises(DecoderError, match=r"Stim cannot decompose.*'bp-osd'"):
        enumerate_failures(circuit, "matching", max_weight=1)


@pytest.mark.parametrize("name", ["pymatching", "pymatching-correlated", "fusion_blossom"])
def test_no_matching_decoder_of_sinter_gets_an_undecomposed_model(name):
    with pytest.raises(InputError, match="would ignore 113 errors"):
        compile_for(sinter.BUILT_IN_DECODERS[name], load_code(memory_circuit().detector_error_model()).problem())


COLOUR = memory_circuit("color_code:memory_xyz", distance=5)


@pytest.mark.slow
def test_pymatching_fails_on_a_colour_code_as_it_does_in_sinter_and_what_it_ignores_is_said():
    problem = load_code(COLOUR).problem()
    events, flips = problem.checks.T.astype(np.bool_), problem.observables.T.astype(np.bool_)
    theirs = sinter.predict_observables(dem=COLOUR.detector_error_model(), dets=events, decoder="pymatching")
    with pytest.warns(UserWarning, match="as in sinter, and ignores"):
        (count,) = enumerate_failures(COLOUR, "sinter:pymatching", max_weight=1).weights
    assert count.failures == (theirs != flips).sum() > 0


def test_a_sinter_decoder_gets_the_model_that_sinter_gives_it():
    class Recording:
        def compile_decoder_for_dem(self, *, dem):
            given.append(dem)

    given = []
    with pytest.raises(ValueError, match="decompose"):
        COLOUR.detector_error_model(decompose_errors=True)
    for circuit in (COLOUR, CIRCUIT):
        compile_for(Recording, load_code(circuit).problem())
    assert given == [COLOUR.detector_error_model(), CIRCUIT.detector_error_model(decompose_errors=True)]


@pytest.mark.parametrize(
    ("circuit", "decoder", "changed"),
    [(COLOUR, "sinter:vacuous", True), (COLOUR, "ldpc-bp", False), (CIRCUIT, "sinter:vacuous", False)],
    ids=["changed", "reads no model", "decomposes"],
)
def test_only_work_on_a_partly_decomposed_model_is_not_reused(circuit, decoder, changed):
    with Experiment(Task(load_code(circuit), decoder)) as experiment:
        assert experiment.identity.keys() - {"undecomposed"} == {
            "problems",
            "decoder",
            "criterion",
            "certify",
            "anonymous",
        }
        assert ("undecomposed" in experiment.identity) == changed


THREE = stim.Circuit("""
    X_ERROR(0.1) 0 1 2
    M 0 1 2
    DETECTOR rec[-3] rec[-2]
    DETECTOR rec[-2] rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-3]
""")
TRUSTING = stim.DetectorErrorModel("error(0.3) D1\nerror(0.3) D0 D1\nerror(0.0001) D0 L0")
"""A decoder that is built from it never corrects the first bit."""


@pytest.mark.parametrize(("name", "label"), [("pymatching", "sinter:pymatching"), ("min-sum", "min-sum")])
def test_a_task_brings_its_model_and_its_decoder(name, label):
    task = sinter.Task(circuit=THREE, detector_error_model=TRUSTING, decoder=name)
    result = enumerate_failures(task, None, max_weight=3)
    assert result.setting.decoder == label and [count.failures for count in result.weights] == [1, 2, 1]
    assert "task's own model" in load_code(task).assumptions[0]


def test_a_task_with_its_own_model_is_sampled_from_its_circuit_and_has_no_optimum():
    task = sinter.Task(circuit=THREE, detector_error_model=TRUSTING)
    (point,) = simulate(task, "bp-osd", max_shots=20_000, max_failures=None).points
    assert point.wer_low < 0.1 < point.wer_high
    assert point.run_id != simulate(THREE, "bp-osd", max_shots=64).points[0].run_id
    for options in ({"decoder": "ml"}, {"decoder": "spa", "certify": True}):
        with pytest.raises(InputError, match=r"Pass task\.circuit"):
            enumerate_failures(task, max_weight=1, **options)


@pytest.mark.parametrize("decomposed", [False, True])
def test_a_task_with_the_model_of_its_circuit_is_that_circuit(decomposed):
    model = (circuit := memory_circuit()).detector_error_model(decompose_errors=decomposed)
    code = load_code(sinter.Task(circuit=circuit, detector_error_model=model))
    assert not code.assumptions and stim.DetectorErrorModel(code.problem().model_text) == model
