"""No result depends on the digits that Stim prints."""

import pickle
import re

import numpy as np
import pytest
import stim
from samples import memory_circuit

from qpcw_theory import enumerate_failures, load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.circuit_shots import CircuitShots

P = 10**-2.5


def observed(program):
    whole = load_code(program)
    models = [whole, whole.sector(), whole.scaled(0.7), pickle.loads(pickle.dumps(whole)).sector().scaled(0.3)]
    problems = [model.problem() for model in models]
    counts = enumerate_failures(whole.sector(), "min-sum", max_weight=2).weights
    return [(problem.priors.tolist(), problem.digest, problem.model_text) for problem in problems], counts


@pytest.mark.parametrize("digits", [16, 34])
@pytest.mark.parametrize("as_model", [False, True])
def test_priors_keys_and_counts_are_the_same_with_other_digits(monkeypatch, digits, as_model):
    circuit = memory_circuit(rounds=8 if as_model else 2, p=P)
    program = circuit.detector_error_model(decompose_errors=True) if as_model else circuit
    expected, in_full = observed(program), stim.DetectorErrorModel.__str__

    def cut(model):
        return re.sub(r"(?<=error\()[^)]*", lambda number: f"{float(number[0]):.{digits}g}", in_full(model))

    monkeypatch.setattr(stim.DetectorErrorModel, "__str__", cut)
    assert digits > 16 or stim.DetectorErrorModel(str(circuit.detector_error_model())) != circuit.detector_error_model()
    assert observed(program) == expected


def test_a_circuit_reaches_a_worker_unrounded():
    circuit = memory_circuit(rounds=9, p=P)
    circuit.append("X_ERROR", [1], P, tag="a (tag) ]\n")
    copy, model = pickle.loads(pickle.dumps(load_code(circuit))), load_code(circuit)
    assert copy.program == circuit
    assert copy.problem().model_text == model.problem().model_text


def test_a_worker_samples_the_same_shots_of_a_circuit():
    circuit = stim.Circuit()
    circuit.append("PAULI_CHANNEL_2", [0, 1], np.linspace(P, 3 * P, 15))
    circuit += stim.Circuit("M 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]")
    task = CircuitShots(Experiment(Task(load_code(circuit), "min-sum")))
    copy = pickle.loads(pickle.dumps(task))
    assert copy.experiment.code.program == circuit
    assert copy.run((0, 50_000))["failing_weights"] == task.run((0, 50_000))["failing_weights"] != []
