import json
from dataclasses import replace
from pathlib import Path

import pytest

from qpcw_theory import Runner, Task, compare, enumerate_failures, load_code
from qpcw_theory.paper import published
from qpcw_theory.paper.sampled_evidence import sector_floor
from qpcw_theory.studies.rate_curves import QUICK, curve_below, rate_curve

PAPER = Path(__file__).parents[2] / "reports" / "paper"


def exact_rate(p):
    return compare("toric:3", "lp-pcwd", p=p).rows[0].wer


@pytest.mark.slow
def test_a_loose_point_is_pursued_and_the_curve_goes_three_decades_on():
    task = Task("toric:3", "lp-pcwd")
    sharp, loose = rate_curve(task, (0.05, 0.002), replace(QUICK, precision=0.25), Runner())
    assert sharp.estimated is None and loose.estimated.confirmed
    below = curve_below(task.at(p=0.002), exact_rate(0.002), 0.25, Runner())
    assert [point.setting.p for point in below[:2]] == [6.32e-4, 2e-4]
    assert below[-1].wer_high <= exact_rate(0.002) / 1000 < below[-2].wer_high
    assert below[-1].bound_low <= exact_rate(below[-1].setting.p) <= below[-1].bound_high


@pytest.mark.parametrize("size", [3, 5])
def test_the_floor_is_just_under_the_failures_of_the_best_sector_decoder(size):
    code, weight, p = load_code(f"toric:{size}"), (size + 1) // 2, 0.004
    counted = enumerate_failures(code, "matching", max_weight=weight).weights[-1].failures
    (floor,) = sector_floor(code, weight, [p]).rates
    assert 0.85 < floor / (counted * (p / 3) ** weight * (1 - p) ** (code.n - weight)) < 1


def test_the_committed_curves_end_three_decades_under_the_papers():
    sampled = json.loads((PAPER / "data.json").read_text())["sampled"]
    for ours, theirs in ((sampled["toric_below"], published.FIG_4), (sampled["bicycle_below"], published.FIG_6)):
        for key, rates in theirs.items():
            assert all(point["confirmed"] for point in ours[str(key)])
            assert ours[str(key)][-1]["wer_high"] <= rates[-1] / 1000
    assert (PAPER / "report.md").read_text().count("which is too low") == 1
