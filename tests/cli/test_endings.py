"""A run that is cut off, or given a slip, says what happened. Status 1 always means that a claim fails."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

QPCW = [sys.executable, "-m", "qpcw_theory"]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_stdout_gets_a_message(qpcw):
    with Path("/dev/full").open("w") as full:
        child = subprocess.run([*QPCW, "info", "steane"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (child.returncode, child.stderr) == (2, "qpcw: cannot print the result: No space left on device.\n")


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_costs_neither_the_plot_nor_the_status(qpcw, unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*QPCW, "failures", "steane", "--weight", "2", "--plot", "f.svg"]
    child = subprocess.run(
        command, stdout=writing, stderr=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}
    )
    os.close(writing)
    assert (child.returncode, child.stderr) == (0, b"") and Path("f.svg").exists()


@pytest.mark.slow
def test_sigterm_gives_the_partial_result(qpcw):
    words = "estimate toric:9 --decoder min-sum --p 0.001 --precision 1e-6 --resume r --jobs 1"
    child = subprocess.Popen([*QPCW, *words.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while child.poll() is None and not (Path("r").exists() and Path("r").read_text().count("\n") > 3):
        time.sleep(0.01)
    child.send_signal(signal.SIGTERM)
    out, err = child.communicate()
    assert (child.returncode, err) == (143, "qpcw: interrupted.\n") and "Not confirmed" in out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("enumerate steane --max-weight 1 --resume nodir/x", "there is no folder nodir"),
        ("check quoted.toml", "without quotes"),
        ("enumerate steane --max-weight 1 --p 0.1 --p 0.2", "--p takes one value"),
        ("estimate steane --decoder spa --decoder ml", "--decoder takes one value"),
        ("simulate steane --seed=1 --seed 2", "--seed takes one value"),
    ],
)
def test_a_message_names_the_cause(qpcw, command, cause):
    Path("quoted.toml").write_text('format = "1"\n[[claim]]\ncode = "steane"\nn = 7')
    outcome = qpcw(command)
    assert outcome.status == 2 and cause in outcome.err


def test_one_value_may_be_repeated(qpcw):
    assert qpcw("enumerate steane --max-weight 1 --p 0.1 --p 0.10 --max-weight 1").status == 0


@pytest.mark.slow
def test_seconds_leave_out_compiling():
    script = """
import time
import numba
from decoders.vector.stopwatch import working_seconds
readings = iter(range(10**6))
time.perf_counter = lambda: next(readings)
started = working_seconds()
numba.njit(lambda: 1)()
print(working_seconds() - started, time.perf_counter() - started)
"""
    working, passed = map(float, subprocess.check_output([sys.executable, "-c", script]).split())
    assert working <= passed - 2
