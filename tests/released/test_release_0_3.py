"""qpcw 0.3.0 wrote the files in 0.3.0/, through record.py. Its resume files hold work of every kind of task."""

import json
import runpy
from pathlib import Path

import pytest

from qpcw_theory.running.resume_file import ResumeFile

STORED = Path(__file__).with_name("0.3.0")
RESULTS = json.loads((STORED / "results.json").read_text())
FIRST = runpy.run_path(str(Path(__file__).with_name("test_release_0_1.py")))
assert_holds = FIRST["assert_holds"]


@pytest.fixture
def stored(qpcw):
    return FIRST["in_a_copy"](STORED, qpcw)


@pytest.mark.parametrize("command", RESULTS["reused"])
def test_stored_work_is_reused_whole(stored, command):
    outcome = stored(f"{command} --resume work.resume")
    assert_holds(outcome.json, RESULTS["reused"][command])
    assert Path("work.resume").read_bytes() == (STORED / "work.resume").read_bytes()


@pytest.mark.slow
def test_every_stored_task_of_splitting_is_reused(stored, monkeypatch):
    """The routes may go on beyond what is stored, so the estimate need only agree."""
    used, get = set(), ResumeFile.get

    def watched(self, key, chunk):
        if record := get(self, key, chunk):
            used.add(key)
        return record

    monkeypatch.setattr(ResumeFile, "get", watched)
    for command, result in RESULTS["split"].items():
        (old,), (new,) = result["points"], stored(f"{command} --resume splitting.resume").json["points"]
        assert new["confirmed"] and new["wer_low"] < old["wer_high"] and old["wer_low"] < new["wer_high"]
    before = (STORED / "splitting.resume").read_text()
    assert Path("splitting.resume").read_text().startswith(before)
    assert used >= {json.loads(line.partition(" ")[2])[0] for line in before.splitlines()[1:] if line}


@pytest.mark.slow
@pytest.mark.parametrize("command", RESULTS["other"])
def test_results_keep_their_keys_and_values(stored, command):
    old = RESULTS["other"][command]
    if command.startswith("report"):  # Its `verdicts` and `answers` are for people, and may say more.
        old = {key: value for key, value in old.items() if key not in ("verdicts", "answers")}
    assert_holds(stored(command).json, old)


@pytest.mark.slow
def test_the_data_of_a_report_on_a_code_is_drawn_again(stored):
    assert stored("report --from data.json --out again").json["status"] == "holds"
    assert "The distance of five-qubit is 3 (exact)" in Path("again/report.md").read_text()
