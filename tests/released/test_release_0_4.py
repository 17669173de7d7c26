"""qpcw 0.4.0 wrote the files in 0.4.0/, through record.py. They keep working, with no upgrade step."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).with_name("0.4.0")
RESULTS = json.loads((STORED / "results.json").read_text())
assert_holds = runpy.run_path(str(Path(__file__).with_name("test_release_0_1.py")))["assert_holds"]


@pytest.fixture
def stored(qpcw):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    return lambda command: qpcw("", *shlex.split(command), "--json")


@pytest.mark.parametrize("command", RESULTS["reused"])
def test_stored_work_is_reused_whole(stored, command):
    assert_holds(stored(f"{command} --resume work.resume").json, RESULTS["reused"][command])
    assert Path("work.resume").read_bytes() == (STORED / "work.resume").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("command", RESULTS["other"])
def test_results_keep_their_keys_and_values(stored, command):
    """The `verdicts` and `answers` of a report are for people, and may say more."""
    old = {key: value for key, value in RESULTS["other"][command].items() if key not in ("verdicts", "answers")}
    assert_holds(stored(command + " --force" * command.startswith("export")).json, old)


@pytest.mark.slow
@pytest.mark.parametrize("command", RESULTS["split"])
def test_stored_splitting_gives_the_same_rate(stored, command):
    (old,), (new,) = RESULTS["split"][command]["points"], stored(f"{command} --resume splitting.resume").json["points"]
    assert new["confirmed"] and new["wer_low"] <= old["wer_high"] and old["wer_low"] <= new["wer_high"]


@pytest.mark.slow
def test_the_data_of_a_report_on_a_code_is_drawn_again(stored):
    assert stored("report --from data.json --out again").json["status"] == "holds"
    assert "The distance of five-qubit is 3 (exact)" in Path("again/report.md").read_text()
