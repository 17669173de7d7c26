"""How worker processes start and end, as far as Linux can show what Windows needs."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import own_decoders
import pytest

import decoders
from decoders import DecodingProblem, decoder_spec
from decoders.core.arrays import pack
from decoders.outside.process import WorkerProcess
from qpcw_theory import Runner, simulate

ROOT = Path(decoders.__file__).parents[1]
PROBLEM = DecodingProblem([[1], [1], [1], [1]], 0.1)
WHICH_COPY = """
import sys
sys.path.insert(0, sys.argv[1])
import decoders, qpcw_theory

def factory(checks, priors, parents=(decoders.__file__, qpcw_theory.__file__)):
    import decoders, qpcw_theory
    assert (decoders.__file__, qpcw_theory.__file__) == parents
    return decoders.SpaDecoder.from_check_matrix(checks)

decoders.decoder_spec(factory).build(decoders.DecodingProblem([[1]], 0.1)).close()
"""


def test_a_worker_imports_its_parents_copy(tmp_path):
    for package in ("decoders", "qpcw_theory"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?"))
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", WHICH_COPY, tmp_path], env=environment, capture_output=True, text=True)
    assert not done.returncode, done.stderr


def test_a_hung_worker_ends_with_its_pipe_though_its_parent_id_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    decoder = decoder_spec(f"{own_decoders.__file__}:Lookup:fault=hang").build(PROBLEM)
    process = decoder._idle.get()
    try:
        pickle.dump((pack(PROBLEM.sparse_checks.scipy().toarray().T), 1, False), process._process.stdin)
        process._process.stdin.close()
        process._process.wait(timeout=60)
        assert not list(tmp_path.iterdir())
    finally:
        decoder.close()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_parent_maps_no_file_that_it_has_to_remove(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    worker = WorkerProcess()
    worker.stop()
    assert str(tmp_path) not in Path("/proc/self/maps").read_text()
    assert not list(tmp_path.iterdir())


def test_a_worker_has_its_own_process_group_on_windows(monkeypatch):
    flags, start = [], subprocess.Popen

    def noting(*arguments, creationflags=0, **keywords):
        flags.append(creationflags)
        return start(*arguments, **keywords)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", noting)
    WorkerProcess().stop()
    assert flags == [512]


@pytest.mark.slow
def test_a_peers_worker_serves_every_point_and_ends_with_the_run(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *words, **more: started.append(start(*words, **more)) or started[-1]
    )
    levels = {"p": [0.02, 0.05, 0.1], "max_shots": 500, "runner": Runner(jobs=1)}
    points = simulate("toric:3", "matching", **levels).points
    assert len(started) == 2 and all(process.poll() is not None for process in started)  # One for each sector.
    assert points[2] == simulate("toric:3", "matching", **levels | {"p": 0.1}).points[0]
