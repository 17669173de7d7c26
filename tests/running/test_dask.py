"""Against a real scheduler and worker processes on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import distributed
import own_decoders
import psutil
import pytest

import qpcw_theory
from qpcw_theory import Runner, enumerate_failures, estimate, failures, simulate

LOOPBACK = "--no-dashboard --dashboard-address 127.0.0.1:0 --host 127.0.0.1"
SLOW_DECODER = """
import pathlib, time, numpy

class Slow:
    def __init__(self, checks, priors):
        self.columns = checks.shape[1]

    def decode_batch(self, syndromes):
        while (syndromes.sum(axis=1) > 2).any() and not pathlib.Path({go!r}).exists():
            time.sleep(0.05)
        return numpy.zeros((len(syndromes), self.columns), int)
"""
"""Stalls on the errors of weight 2 until a file appears."""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, words, folder=None, **settings):
        command = [sys.executable, "-m", *words.split()]
        self.processes.append(subprocess.Popen(command, cwd=folder or self.folder, **settings))
        return self.processes[-1]

    def start_scheduler(self):
        notice = self.folder / "s.json"
        self.scheduler = self.start(
            f"dask scheduler --port 0 --scheduler-file s.json {LOOPBACK}", stderr=subprocess.DEVNULL
        )
        wait_until(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"))
        self.address = json.loads(notice.read_text())["address"]

    def add_worker(self, name, folder=None):
        """A worker imports first from its own folder."""
        words = f"dask worker {self.address} --name {name} --nthreads 1 --no-nanny {LOOPBACK}"
        return self.start(words, folder, stderr=subprocess.DEVNULL)

    def client(self, workers):
        client = distributed.Client(self.address, set_as_default=False)
        client.wait_for_workers(workers, timeout=120)
        return client

    def start_slow_run(self):
        """A run that has stored its chunk of weight 1, and waits for a worker's answer on weight 2."""
        (self.folder / "slow.py").write_text(SLOW_DECODER.format(go=str(self.folder / "go")))
        self.command = "enumerate toric:3 --errors x --max-weight 2 --decoder slow:Slow --resume work --json"
        run = self.start(
            f"qpcw_theory {self.command} --scheduler {self.address}",
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        journal = self.folder / "work"
        wait_until(lambda: run.poll() is not None or (journal.exists() and "outcomes" in journal.read_text()))
        assert run.poll() is None, run.communicate()
        return run


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.communicate()


def copy_of_qpcw(folder):
    for package in ("qpcw_theory", "decoders"):
        source = Path(qpcw_theory.__file__).parents[1] / package
        shutil.copytree(source, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def append(path, line):
    path.write_text(f"{path.read_text()}\n{line}\n")


@pytest.mark.slow
def test_a_lost_worker_loses_nothing_and_the_scheduler_stays_small(cluster, tmp_path):
    workers = [cluster.add_worker(name) for name in ("first", "second")]
    address, client = cluster.address, cluster.client(2)
    held, done, journal = [], threading.Event(), tmp_path / "r"

    def watch():
        while not done.wait(0.01):
            held.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
            if journal.exists() and journal.read_text().count("\n") > 12:
                workers[0].kill()

    def count(runner):
        return enumerate_failures("toric:9", "imr-spa", errors="x", max_weight=3, symmetry=False, runner=runner)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        remote = count(Runner(scheduler=address, resume=journal))
    finally:
        done.set()
        watcher.join()
        client.close()
    assert remote == count(None) and workers[0].poll() is not None
    assert 0 < max(held) < 30 < journal.read_text().count("\n")
    assert failures("toric:5", "pcwd", weight=3, errors="x", runner=Runner(scheduler=address)) == failures(
        "toric:5", "pcwd", weight=3, errors="x"
    )
    assert enumerate_failures(
        "bb:72", "spa", errors="z", max_weight=3, certify=True, runner=Runner(scheduler=address)
    ) == enumerate_failures("bb:72", "spa", errors="z", max_weight=3, certify=True)
    rare = {"p": 1e-7, "precision": 0.5, "max_weight": 0}
    assert estimate("toric:5", "spa", **rare, runner=Runner(scheduler=address)) == estimate("toric:5", "spa", **rare)
    assert simulate("steane", "spa", max_shots=2000, runner=Runner(scheduler=address)) == simulate(
        "steane", "spa", max_shots=2000
    )


@pytest.mark.slow
@pytest.mark.parametrize("change", ["version", "source"])
def test_a_worker_with_another_qpcw_is_refused_by_name(cluster, qpcw, tmp_path, change):
    other = copy_of_qpcw(tmp_path / "other")
    if change == "version":
        append(other / "qpcw_theory/__init__.py", "__version__ = '0.0.7'")
        (other / "qpcw_theory/running/installation.py").unlink(missing_ok=True)
    else:
        append(other / "decoders/bp/spa.py", "PATCHED = True")
    cluster.add_worker("odd-one", other)
    cluster.client(1).close()
    refused = qpcw("enumerate steane --max-weight 1 --resume work --scheduler", cluster.address)
    assert refused.status == 2 and "'odd-one' at tcp://127.0.0.1" in refused.err
    assert ("has qpcw 0.0.7" in refused.err) == (change == "version")
    assert "outcomes" not in Path("work").read_text()


@pytest.mark.slow
def test_a_worker_with_other_decoder_code_is_refused_by_name(cluster, qpcw, tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    for name in ("mine.py", "own_decoders.py"):
        append(Path(shutil.copy(own_decoders.__file__, other / name)), "PATCHED = True")
    shutil.copy(own_decoders.__file__, "mine.py")
    cluster.add_worker("odd-one", other)
    cluster.client(1).close()
    command = f"enumerate steane --max-weight 1 --scheduler {cluster.address} --decoder"
    refused = qpcw(command, "mine:Lookup")
    assert refused.status == 2 and "'odd-one'" in refused.err and "other code behind mine" in refused.err
    with pytest.raises(ValueError, match=r"odd-one.*other code behind own_decoders"):
        enumerate_failures("steane", own_decoders.Lookup, max_weight=1, runner=Runner(scheduler=cluster.address))
    assert qpcw(command, "mine.py:Lookup").status == 0


@pytest.mark.slow
def test_a_worker_that_joins_during_the_run_is_checked_too(cluster, tmp_path):
    first = cluster.add_worker("first")
    run = cluster.start_slow_run()
    other = tmp_path / "other"
    other.mkdir()
    append(Path(shutil.copy(tmp_path / "slow.py", other)), "PATCHED = True")
    first.kill()
    first.wait()
    (tmp_path / "go").touch()
    cluster.add_worker("latecomer", other)
    _, message = run.communicate(timeout=120)
    assert run.returncode == 2 and "'latecomer'" in message and "other code behind slow" in message
    assert (tmp_path / "work").read_text().count("outcomes") == 1


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["killed", "closed"])
def test_a_lost_scheduler_gives_a_message_and_keeps_the_work(cluster, qpcw, how):
    cluster.add_worker("only")
    run = cluster.start_slow_run()
    children, kept = psutil.Process(run.pid).children(recursive=True), Path("work").read_text()
    os.kill(cluster.scheduler.pid, how)
    output, message = run.communicate(timeout=60)
    assert (run.returncode, output) == (2, "")
    assert message.startswith(f"qpcw: the Dask scheduler at {cluster.address} went away") and message.count("\n") == 1
    assert children and not any(child.is_running() for child in children)
    assert Path("work").read_text() == kept
    Path("go").touch()
    assert [count["failures"] for count in qpcw(cluster.command).json["weights"]] == [18, 153]
    assert Path("work").read_text().count(kept.splitlines()[-1]) == 1
