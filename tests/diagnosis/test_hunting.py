import ldpc
import numpy as np
import pytest
from samples import CASES, REFERENCE_OSD, memory_circuit

from qpcw_theory import explain, hunt, load_code
from qpcw_theory.diagnosis import hunting
from qpcw_theory.diagnosis.descent import Descent
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.space import ErrorSpace


def fails_in_ldpc(problem, error):
    options = {"max_iter": 30, "ms_scaling_factor": 0.625, "osd_method": "osd_cs", "osd_order": 10}
    peer = ldpc.BpOsdDecoder(
        problem.sparse_checks.scipy(), error_channel=problem.priors.tolist(), bp_method="ms", **options
    )
    return (problem.observables @ (error ^ peer.decode(problem.checks @ error % 2)) % 2).any()


def test_the_bounds_meet_on_the_gross_code():
    result, code = hunt("bb:144", REFERENCE_OSD, errors="z", time_limit=600), load_code("bb:144")
    assert (result.min_failing_weight_bounds, result.kind) == ((3, 3), "exact")
    assert fails_in_ldpc(code.problem(sector="z"), code.parse_error(result.witness)[144:])


@pytest.mark.slow
def test_descents_alone_reach_weight_9_on_the_288_qubit_code():
    space = ErrorSpace(load_code("bb:288"), "z")
    descent = Descent(
        space, Experiment(Task(space.code, REFERENCE_OSD), sector="z"), [], np.random.default_rng(0), 16, lambda: False
    )
    best = np.arange(288)
    for _ in range(400):
        best = min([best, *descent.failures(len(best) if len(best) < 288 else np.inf)], key=len)
        if len(best) <= 9:
            break
    assert len(best) <= 9 and fails_in_ldpc(space.code.problem(sector="z"), space.vector(best)[288:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder", "errors", "weight"),
    [
        ("five-qubit", "ml", "pauli", 2),
        ("toric:5", "matching", "binary", 3),
        ("shor", "ml-nd", "pauli", 1),
        ("toric:7", "lp-pcwd", "pauli", 4),
    ],
)
def test_the_search_from_above_finds_the_least_weight(monkeypatch, code, decoder, errors, weight):
    monkeypatch.setattr(hunting._Hunter, "climb", lambda self, until: setattr(self, "low", weight))
    result = hunt(code, decoder, errors=errors, time_limit=600)
    assert (
        result.min_failing_weight == weight
        and explain(code, result.witness, decoder).outcome == result.outcome != "corrected"
    )


def test_a_circuits_witness_has_locations_and_explain_takes_it(qpcw):
    memory_circuit().to_file("c.stim")
    result = qpcw("hunt c.stim --sector --decoder bp-osd --time-limit 600 --json").json
    assert result["min_failing_weight_bounds"] == [2, 2] and len(result["locations"]) == 2
    assert (
        qpcw("explain c.stim --sector --decoder bp-osd --json --error", result["witness"]).json["outcome"] == "logical"
    )


def test_no_failure_within_reach_is_no_claim(qpcw):
    outcome = qpcw("hunt bb:144 --decoder bp-osd --time-limit 0 --json")
    assert (outcome.status, outcome.json["min_failing_weight_bounds"], outcome.json["witness"]) == (3, [1, None], None)
    perfect = hunt(["XX", "ZZ"], "ml", time_limit=600)
    assert (perfect.min_failing_weight_bounds, perfect.min_failing_weight, perfect.settled) == ((3, None), None, True)


def test_the_empty_error_counts():
    assert hunt(CASES / "likely-fault.dem", "spa").min_failing_weight_bounds == (0, 0)


def test_ctrl_c_prints_the_best_so_far(qpcw, monkeypatch):
    def find_one_and_stop(self, until):
        self.offer(np.arange(5))
        raise KeyboardInterrupt

    monkeypatch.setattr(hunting._Hunter, "climb", find_one_and_stop)
    outcome = qpcw("hunt toric:5 --errors x --json")
    assert (outcome.status, outcome.json["witness"], outcome.json["interrupted"]) == (130, "X0 X1 X2 X3 X4", True)
