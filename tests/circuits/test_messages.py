"""What a circuit's owner is told."""

import contextlib
import re
from pathlib import Path

import pytest
from samples import memory_circuit

from qpcw_theory import Runner, enumerate_failures, failures

MEASURED = "M 0\nDETECTOR rec[-1]\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("H 0\nM 0\n", "no noise and no DETECTOR and no OBSERVABLE_INCLUDE"),
        ("X_ERROR(0.1) 0\nM 0\n", "has no DETECTOR and no OBSERVABLE_INCLUDE"),
        (f"Z_ERROR(0.1) 0\n{MEASURED}OBSERVABLE_INCLUDE(0) rec[-1]", "none of its noise flips"),
        (f"R 0\n\nT 0\n{MEASURED}", "line 3: T is not a Clifford gate, .* for T is S;"),
        (f"t_dag 0\n{MEASURED}", "line 1: T_DAG .* is S_DAG;"),
        (f"R 0\nR_Z(0.25) 0\n{MEASURED}", "line 2: R_Z is not a Clifford gate"),
        (f"R 0\nCXX 0 1\n{MEASURED}", "line 2: Stim cannot read it"),
        (f"R 0\nX_ERROR(1) 0\n{MEASURED}", r"X_ERROR\(1\) 0: the error that flips D0 has the probability 1"),
        ("M(1) 0\nDETECTOR rec[-1]", r"M\(1\) 0: the error"),
        ("error(0.1) D0\nerror(1) D1 L0", "flips D1 L0 has the probability 1"),
        (f"X_ERROR(1e-120) 0\n{MEASURED}", r"X_ERROR\(1e-120\) 0: .* Leave it out"),
    ],
)
def test_a_refusal_names_the_cause(qpcw, text, words):
    Path("c.stim").write_text(text)
    refused = qpcw("info c.stim")
    assert refused.status == 2 and re.search(words, refused.err), refused.err


def test_progress_speaks_of_faults():
    class Listening(Runner):
        def bar(self, description):
            said.append(description)
            return contextlib.nullcontext(lambda *_: None)

    said = []
    enumerate_failures(memory_circuit(), "min-sum", max_weight=1, runner=Listening())
    failures(memory_circuit(), "min-sum", weight=1, runner=Listening())
    assert said == ["code, faults of weight 1"] * 2


@pytest.mark.slow
def test_a_report_on_a_circuit_has_no_escaped_backticks(qpcw):
    memory_circuit(rounds=2).to_file("c.stim")
    qpcw("report c.stim --sector --decoder min-sum --out r")
    page = Path("r/report.md").read_text()
    assert "more classes" in page and "\\`" not in page
