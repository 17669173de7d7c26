import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from decoders import InputError
from qpcw_theory import Runner, enumerate_failures, simulate
from qpcw_theory.enumeration.census import Census

JOB = "enumerate toric:7 --decoder imr-spa --errors x --max-weight 3 --json"


def start(words, **keywords):
    return subprocess.Popen(
        [sys.executable, "-m", "qpcw_theory", *words.split()], stdout=subprocess.PIPE, text=True, **keywords
    )


def records(path):
    return [line for line in Path(path).read_text().splitlines()[1:] if line] if Path(path).exists() else []


def count(path, decoder="spa", **options):
    return enumerate_failures("toric:5", decoder, max_weight=3, symmetry=False, runner=Runner(resume=path), **options)


def test_a_finished_run_is_not_repeated(tmp_path, monkeypatch):
    first = count(tmp_path / "r")
    monkeypatch.setattr(Census, "run", None)
    assert count(tmp_path / "r") == first


@pytest.mark.slow
def test_only_identical_work_is_reused(tmp_path):
    def run(*decoders, path=tmp_path / "r", seed=0):
        return simulate("toric:3", list(decoders), p=0.05, max_shots=256, seed=seed, runner=Runner(resume=path))

    steps = [
        (["spa"], 0, 1),
        (["spa", "pcwd"], 0, 2),
        (["spa:max_iter=100"], 0, 2),
        (["spa:max_iter=1"], 0, 3),
        (["spa"], 1, 4),
    ]
    for decoders, seed, stored in steps:
        assert run(*decoders, seed=seed) == run(*decoders, seed=seed, path=None)
        assert len(records(tmp_path / "r")) == stored
    for options in ({}, {"p": 0.3}, {"errors": "x"}, {"errors": "z"}, {"criterion": "exact"}, {"certify": True}):
        before = len(records(tmp_path / "r"))
        assert count(tmp_path / "r", **options) == count(None, **options) and len(records(tmp_path / "r")) > before


@pytest.mark.slow
def test_a_file_cut_or_damaged_anywhere_resumes(tmp_path):
    path, rng = tmp_path / "r", random.Random(0)
    expected = count(path)
    whole = path.read_bytes()
    for damaged in [whole[:cut] for cut in (0, 5, 19, *rng.sample(range(len(whole)), 5))] + [
        whole.replace(b"[150,", b"[151,")
    ]:
        path.write_bytes(damaged)
        assert count(path) == expected == count(path)


def test_a_file_of_format_1_is_still_reused(tmp_path, monkeypatch):
    path = tmp_path / "r"
    path.write_bytes(Path(__file__).with_name("format_1.resume").read_bytes())
    monkeypatch.setattr("qpcw_theory.enumeration.census.Census.run", None)
    monkeypatch.setattr("qpcw_theory.rates.shots.Shots.run", None)
    assert enumerate_failures("toric:5", "spa", max_weight=2, runner=Runner(resume=path)).weights[1].failures == 1100
    assert simulate("steane", "spa", p=0.05, max_shots=256, runner=Runner(resume=path)).points[0].shots == 256


@pytest.mark.parametrize("content", ["my thesis", '{"qpcw_resume": 2}\n', '{"a": 1}', "\n\nnotes"])
def test_a_file_that_is_not_ours_is_untouched(tmp_path, content):
    (tmp_path / "r").write_text(content)
    with pytest.raises(InputError):
        count(tmp_path / "r")
    assert (tmp_path / "r").read_text() == content


def test_a_full_disk_keeps_what_was_written(tmp_path, monkeypatch):
    path, write = tmp_path / "r", os.write
    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        patch.setattr(
            os, "write", lambda descriptor, data: write(descriptor, data[: max(0, 400 - path.stat().st_size)])
        )
        count(path)
    kept = records(path)[0]
    assert count(path) == count(None) and records(path).count(kept) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_resumes_to_the_same_counts(qpcw, stop, status):
    job = "enumerate toric:9 --decoder imr-spa --errors x --max-weight 3 --no-symmetry --json"
    process = start(
        f"{job} --resume r --jobs 1",
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(records("r")) < 3 + stop and process.poll() is None:
        time.sleep(0.005)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1] and process.returncode == status
    assert qpcw(f"{job} --resume r").json == qpcw(job).json


@pytest.mark.slow
def test_two_runs_share_one_file(qpcw):
    both = [start(f"{JOB} --resume r") for _ in range(2)]
    assert (
        [json.loads(process.communicate()[0]) for process in both]
        == [qpcw(JOB).json] * 2
        == [qpcw(f"{JOB} --resume r").json] * 2
    )


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = (
        "import qpcw_theory as q\nfor jobs in 1, 2: print(q.simulate('toric:3', 'matching', p=0.1, "
        "max_shots=900, runner=q.Runner(jobs=jobs)).points[0].failures)"
    )
    (tmp_path / "script.py").write_text(script)
    first, second = subprocess.check_output([sys.executable, tmp_path / "script.py"], timeout=200).split()
    assert first == second != b"0"
