"""How worker processes start and end, as far as Linux can show what Windows needs."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import own_decoders
import pytest

import decoders
from decoders import DecoderError, DecodingProblem, decoder_spec
from decoders.core.arrays import pack
from decoders.outside.process import WorkerProcess
from decoders.outside.spare_workers import lasting_workers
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
        pickle.dump(("decode", pack(PROBLEM.sparse_checks.scipy().toarray().T), 1, False), process._process.stdin)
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


LINUX = pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forked")
SYNDROME = pack(PROBLEM.sparse_checks.scipy().toarray().T)
FORGETFUL = """
import ctypes, os, random, sys, tempfile, threading, time
from pathlib import Path
import numpy as np

def note(name):
    with Path(__file__).with_name(name).open("a") as file:
        print(os.getpid(), file=file)

note("imports")
random.seed(1)
FIRST = []

class Decoder:
    def __init__(self, checks, priors, fault="pass"):
        self.fault, self.mark = fault, Path(tempfile.gettempdir(), "mark")
        assert not FIRST and not hasattr(np, "mark") and not self.mark.exists(), "an earlier decoder shows"
        assert random.random() == random.Random(1).random()

    def decode(self, syndrome):
        FIRST.append(syndrome)
        np.mark = self.mark.touch()
        note("decodes")
        exec(self.fault.replace("hang", "ctypes.PyDLL(None).sleep(100)").replace("leave", "sys.exit(5)"))
        return [1]
"""


def noted(folder, name):
    return set((folder / name).read_text().split()) if (folder / name).exists() else set()


def soon(condition):
    return any(condition() or time.sleep(0.05) for _ in range(1200))


def has_ended(process):
    try:
        return Path("/proc", process, "stat").read_text().split()[2] == "Z"
    except OSError:
        return True


@LINUX
@pytest.mark.parametrize(
    ("at_import", "workers"),
    [
        ("", 1),
        ("tempfile.mkdtemp()", 2),
        ("FILE = open(__file__)", 2),
        ("threading.Thread(target=time.sleep, args=[100]).start()", 2),
    ],
)
def test_a_users_worker_lasts_and_no_decoder_sees_an_earlier_one(tmp_path, at_import, workers):
    (tmp_path / "own.py").write_text(FORGETFUL + at_import)
    spec = decoder_spec(f"{tmp_path / 'own.py'}:Decoder")
    with lasting_workers():
        for _ in range(2):
            decoder = spec.build(PROBLEM)
            assert decoder.decode_packed(SYNDROME).corrections.tolist() == [[1]]
            decoder.close()
    assert len(noted(tmp_path, "imports")) == workers and len(noted(tmp_path, "decodes")) == 2
    assert all(map(has_ended, noted(tmp_path, "imports") | noted(tmp_path, "decodes")))


@LINUX
@pytest.mark.parametrize(("fault", "message"), [("leave", "status 5 on the syndrome"), ("hang", "timed out")])
def test_a_fork_that_fails_is_named_and_ended(tmp_path, fault, message):
    (tmp_path / "own.py").write_text(FORGETFUL)
    decoder = decoder_spec(f"{tmp_path / 'own.py'}:Decoder:fault={fault},timeout={1 if fault == 'hang' else 60}")
    with pytest.raises(DecoderError, match=message):
        decoder.build(PROBLEM).decode_packed(SYNDROME)
    assert soon(lambda: all(map(has_ended, noted(tmp_path, "imports") | noted(tmp_path, "decodes"))))


@LINUX
def test_a_fork_that_holds_the_gil_ends_with_a_killed_parent(tmp_path):
    (tmp_path / "own.py").write_text(FORGETFUL)
    command = ["explain", "steane", "--error", "X3", "--decoder", f"{tmp_path / 'own.py'}:Decoder:fault=hang"]
    with subprocess.Popen([sys.executable, "-m", "qpcw_theory", *command]) as parent:
        assert soon(lambda: noted(tmp_path, "decodes"))
        parent.kill()
    assert soon(lambda: all(map(has_ended, noted(tmp_path, "imports") | noted(tmp_path, "decodes"))))
