"""The sentences that a report on a user's code opens with."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from qpcw_theory import explain, load_code

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "examples"


def assert_in_order(text, *patterns):
    assert re.search("(?s)" + ".*".join(patterns), text), text


def test_a_post_selected_circuit_gets_its_rate_and_gates_and_nothing_that_does_not_apply(qpcw):
    shutil.copy(EXAMPLES / "prepare.stim", ".")
    outcome = qpcw("report prepare.stim --postselect all --out r")
    assert_in_order(
        outcome.out,
        r"distance .* is 2 \(exact\)",
        r"weight 2 \(exact\)",
        r"4.07e-06 \(exact\) among the kept shots, and the discard rate is 0.03705\d+ \(exact\)",
        "gates that matter most",
    )
    page = Path("r/report.md").read_text()
    assert page.index("## Answers") < page.index("curve-1-1") < page.index("gates-1-1")
    assert not re.search("heorem|from the best|unavoidable|tuned", page + outcome.out)
    for command in re.findall(r"(?m)^qpcw (.*)", page):
        assert qpcw("", *shlex.split(command)).status == 0, command


def test_a_decoder_that_loses_the_distance_is_told_so_with_its_ratio_to_ml(qpcw):
    outcome = qpcw("report steane --decoder spa --decoder ml-star --p 0.05 --out r")
    assert_in_order(
        outcome.out,
        r"spa first fails at weight 1 \(exact\), so it does not keep",
        r"At p = 0.05 the logical error rate is 0.069\d \(exact\)",
        r"best possible decoder of the whole problem is 2.01 \(exact\)",
        r"failures of weight 1, 3 in all \(exact\), .* For 3, a minimum-weight decoder would correct it",
        r"ml-star first fails at weight 2 \(exact\), so it keeps",
    )


def test_with_no_time_nothing_is_claimed_that_was_not_found(qpcw):
    outcome = qpcw("report bb:144 --decoder relay --time-limit 0 --out r")
    assert outcome.status == 0 and "leaves open" in outcome.out and "rate is from 0 to" in outcome.out


def test_a_decoder_that_keeps_the_distance_at_one_noise_alone_is_told_so(qpcw):
    shutil.copy(EXAMPLES / "memory.stim", ".")
    outcome = qpcw("report memory.stim --decoder relay --precision 1 --out r")
    found = re.search(
        r"keeps the distance.\nThat rests .* scale (\S+), it fails on (F\d+) .*, of weight 1", outcome.out
    )
    model = load_code("memory.stim").scaled(float(found[1]))
    assert explain(model, found[2], "relay").outcome == "logical"
