"""Against a real scheduler and two worker processes on loopback."""

import json
import subprocess
import sys
import threading
import time

import distributed
import pytest

from qpcw_theory import Runner, enumerate_failures, simulate


@pytest.fixture
def cluster(tmp_path):
    def dask(words):
        command = [
            sys.executable,
            "-m",
            "dask",
            *words.split(),
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--host",
            "127.0.0.1",
        ]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes, notice = [dask("scheduler --port 0 --scheduler-file s.json")], tmp_path / "s.json"
    try:
        while not (notice.exists() and notice.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(notice.read_text())["address"]
        processes += [dask(f"worker {address} --nthreads 1 --no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_lost_worker_loses_nothing_and_the_scheduler_stays_small(cluster, tmp_path):
    address, client, workers = cluster
    held, done, journal = [], threading.Event(), tmp_path / "r"

    def watch():
        while not done.wait(0.01):
            held.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
            if journal.exists() and journal.read_text().count("\n") > 12:
                workers[0].kill()

    def count(runner):
        return enumerate_failures("toric:9", "imr-spa", errors="x", max_weight=3, runner=runner)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        remote = count(Runner(scheduler=address, resume=journal))
    finally:
        done.set()
        watcher.join()
    assert remote == count(None) and workers[0].poll() is not None
    assert 0 < max(held) < 30 < journal.read_text().count("\n")
    assert simulate("steane", "spa", max_shots=2000, runner=Runner(scheduler=address)) == simulate(
        "steane", "spa", max_shots=2000
    )
