"""Outside decoders on circuits: those that work through files, and matching where it does not fit."""

import ldpc
import numpy as np
import pytest
import sinter
import stim

from decoders import DecoderError
from qpcw_theory import enumerate_failures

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
@pytest.mark.parametrize("decoder", ["matching", "sinter:pymatching"])
def test_a_circuit_that_stim_cannot_decompose_is_named_as_the_cause(decoder):
    circuit = stim.Circuit("""
        E(0.1) X0 X1 X2
        M 0 1 2
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        DETECTOR rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    with pytest.warns(UserWarning, match="Stim cannot decompose.*'bp-osd'"), pytest.raises(DecoderError):
        enumerate_failures(circuit, decoder, max_weight=1)
