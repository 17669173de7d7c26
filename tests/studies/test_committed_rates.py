"""The check behind `make slow`."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from qpcw_theory.rates.intervals import clopper_pearson

ROOT = Path(__file__).parents[2]
CHECK = runpy.run_path(str(ROOT / ".ci" / "check_rates.py"))


def test_every_committed_rate_has_its_command():
    jobs = CHECK["all_jobs"]()
    assert {job.folder.name for job in jobs} == {"paper", "table", "docs"}
    assert sum(len(job.stored) for job in jobs) > 150
    intervals = [re.findall(r"(?m)^\|.*e-\d+ \([\d.]+ to ", page.read_text()) for page in ROOT.glob("docs/*.md")]
    assert sum(map(len, intervals)) == sum(job.folder.name == "docs" for job in jobs)


def test_a_rate_without_a_command_is_noticed(tmp_path):
    (tmp_path / "index.html").write_text("qpcw simulate steane --decoder spa --p 0.1 --seed 0")
    (tmp_path / "data.json").write_text(json.dumps([{"code": "steane", "decoder": "spa", "p": 0.2, "wer_low": 0.1}]))
    with pytest.raises(LookupError, match="no command for spa on steane"):
        CHECK["report_jobs"](tmp_path)


@pytest.mark.parametrize(("rate", "agrees"), [("1.2e-10 (1.1 to 1.3)", True), ("2.4e-10 (2.2 to 2.6)", False)])
def test_a_wrong_rate_is_noticed(tmp_path, rate, agrees):
    (tmp_path / "page.md").write_text(f"| `toric:5 --decoder spa --p 1e-6` | {rate} | 3 |")
    (job,) = CHECK["doc_jobs"](tmp_path / "page.md", None)
    ((apart, _),) = CHECK["comparisons"](job)
    assert (apart < 4) == agrees


def test_a_stopped_run_keeps_its_work_and_a_finished_one_does_not(tmp_path, monkeypatch):
    (tmp_path / "page.md").write_text("| `toric:5 --decoder spa --p 1e-6` | 1.2e-10 (1.1 to 1.3) | 3 |")
    (job,) = CHECK["doc_jobs"](tmp_path / "page.md", None)

    def stopped(_):
        yield job
        raise KeyboardInterrupt

    names, resume = CHECK["main"].__globals__, tmp_path / "slow.resume"
    monkeypatch.setitem(names, "RESUME", resume)
    monkeypatch.setitem(names, "all_jobs", stopped)
    with pytest.raises(KeyboardInterrupt):
        CHECK["main"]()
    assert len(resume.read_text().splitlines()) > 1
    monkeypatch.setitem(names, "all_jobs", lambda _: [job])
    assert not CHECK["main"]() and not resume.exists()


@pytest.mark.parametrize("mean", [2, 10, 300])
def test_two_samples_of_one_rate_seldom_differ(mean):
    counts = np.random.default_rng(0).poisson([8 * mean, mean], (2000, 2))
    rates = [
        [(k / shots, *clopper_pearson(k, shots)) for k, shots in zip(row, (8e6, 1e6), strict=True)] for row in counts
    ]
    apart = np.array([CHECK["standard_errors_apart"](*pair) for pair in rates])
    assert (apart > 1.96).mean() < 0.06 and apart.max() < 4


def test_a_random_decoder_keeps_its_seed():
    pinned = [CHECK["with_seed_pinned"](name, 0) for name in ("spa", "relay", "relay:num_sets=3", "relay:seed=2")]
    assert pinned == ["spa", "relay:seed=0", "relay:num_sets=3,seed=0", "relay:seed=2"]
