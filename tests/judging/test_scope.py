"""Every number says what it is a number of, and none claims more."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
from samples import CASES

from decoders import InputError
from qpcw_theory import check, compare, explain, export_code, failures, info, load_code, report, simulate
from qpcw_theory.reporting.figures.rates import rate_figure

ERASED, KEPT = CASES / "erased-five.stim", CASES / "kept-observable.dem"
MEMORY = Path(__file__).parents[2] / "examples/memory.stim"


def claims(**keys):
    Path("c.toml").write_text("[[claim]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items()))
    return check("c.toml").claims[0]


@pytest.mark.parametrize(
    "command",
    [
        "compare --decoder ml",
        "estimate --decoder ml",
        "info",
        "enumerate --max-weight 1 --decoder ml",
        "hunt --decoder ml",
    ],
)
def test_a_label_of_an_approximated_model_says_so(qpcw, command):
    lines = [line for line in qpcw(command, ERASED).out.splitlines() if re.search("exact|rigorous|at least", line)]
    assert lines and all("of the approximated model" in line for line in lines)


def test_a_claim_on_a_circuit_is_not_decided_by_its_approximated_model(qpcw):
    """The circuit's rate is 5e-11, and its model's is 3.87e-10. No error of the circuit goes undetected."""
    for limit in (1e-10, 1e-9):
        assert claims(code=str(ERASED), decoder="ml", max_wer=limit, time_limit=0).status == "undecided"
    assert claims(code=str(ERASED), d=10).status == "undecided"
    assert claims(code=str(ERASED), decoder="ml", corrects_up_to=2).status == "holds"
    sampled = claims(code=str(CASES / "erasure.stim"), decoder="ml", max_wer=0.02)  # 0.3^3 / 2; the model has 0.06.
    assert (sampled.status, sampled.approximated) == ("holds", False)


def test_a_distance_whose_witness_can_occur_is_the_circuits(qpcw):
    Path("c.stim").write_text(
        "R 0 1\nPAULI_CHANNEL_1(0.1, 0.2, 0) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    assert claims(code="c.stim", d=2).status == "holds"


@pytest.mark.slow
def test_the_optimum_of_a_sector_is_called_that(qpcw):
    shown = qpcw("compare --sector --decoder bp-osd", MEMORY)
    assert "the best possible decoder of the sector" in shown.out
    assert qpcw("compare --sector --decoder bp-osd --json", MEMORY).json["rows"][0]["scope"] == "the sector"
    assert "the best possible decoder of the whole problem" in qpcw("compare steane").out


def test_there_is_no_optimum_where_a_misprediction_discards():
    rows = compare(KEPT, ["ml", "none"], postselect_observables="L1").rows
    assert rows[1].wer < rows[0].wer and all(row.ratio_to_ml is None and row.no_ratio for row in rows)


def test_a_ratio_is_under_one_criterion():
    assert [row.ratio_to_ml for row in compare("shor", ["ml-nd", "ml"]).rows] == [None, 1]
    assert compare("shor", ["ml-nd", "ml"], criterion="coset").rows[0].ratio_to_ml == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("command", ["simulate", "compare", "estimate", "estimate --precision 0.5", "report"])
@pytest.mark.parametrize("source", [str(CASES / "no-observable.stim"), "silent.dem", "none.txt"])
def test_a_rate_is_refused_where_nothing_can_fail(qpcw, command, source):
    Path("silent.dem").write_text("error(0.1) D0\nlogical_observable L0")
    Path("none.txt").write_text("XX\nZZ")
    outcome = qpcw(command, source)
    assert outcome.status == 2 and "nothing can fail" in outcome.err
    with pytest.raises(InputError, match="nothing can fail"):
        claims(code=source, decoder="spa", max_wer=0.1)


def test_a_distance_is_among_the_kept_shots(qpcw):
    Path("m.dem").write_text("error(0.01) L1\nerror(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
    assert (info("m.dem").d.value, info(load_code("m.dem", postselect_observables="L1")).d.value) == (1, 3)
    assert claims(code="m.dem", postselect_observables="L1", d=3).status == "holds"
    answers = report("m.dem", postselect_observables="L1", out="r").answers
    assert answers[0] == "The fault distance of m.dem among the kept shots is 3 (exact)."


def test_the_best_decoder_is_never_blamed(qpcw):
    """The lightest error with this syndrome is in the less likely coset."""
    lines = ["error(0.2) D0 L0", *(f"error(0.4) D0 D{row}\nerror(0.2) D{row}" for row in (1, 2, 3))]
    Path("m.dem").write_text("\n".join(lines))
    for decoder in ("ml", "none"):
        (group,) = [
            group for group in failures("m.dem", decoder, weight=1).classes if group.representative[:3] == "F0 "
        ]
        assert group.cause == "outweighed"


def test_oscillating_beliefs_are_shown_in_both_phases(qpcw):
    result = explain("toric:5", "X0 X5")
    assert result.period == 2 and [round(phase[0], 3) for phase in result.parts[0].phases] == [0.057, 0.943]
    shown = qpcw("explain toric:5 --error", "X0 X5").out
    assert "oscillate with period 2" in shown and "0.943" in shown and "pseudocodeword" not in shown
    assert explain("toric:5", "X0").period is None


@pytest.mark.slow
def test_an_exact_rate_decides_a_close_claim(qpcw):
    claim = claims(code=str(CASES / "bicycle-18.txt"), decoder="ml", p=0.05, max_wer=0.0588)
    assert (claim.status, claim.kind, claim.observed) == ("fails", "exact", pytest.approx(0.0588053))


def test_a_broken_claim_gives_a_command_and_a_witness_for_each_part(qpcw):
    code = str(CASES / "xzzx-13.txt")
    for seed in range(1, 4):
        claim = claims(code=code, decoder="imr-spa:trials=1", seed=seed, p=0.05, corrects_up_to=2)
        assert claim.command in str(claim)
        assert qpcw("", *shlex.split(claim.command)[1:], "--json").json["outcome"] != "corrected"
    broken = claims(code=code, d=6, d_N=5).broken
    assert [(part.id, len(part.witness.split())) for part in broken] == [("d", 5), ("d_N", 4)]


@pytest.mark.slow
def test_a_report_without_time_gives_bounds_and_names_what_is_missing(qpcw):
    text = " ".join(report("rotated:5", decoders="bp-osd", time_limit=0, out="r").answers)
    assert re.search(r"rate is from \S+ to \S+ \(bounds\)", text)
    assert all(f"qpcw {verb} rotated:5 --decoder bp-osd" in text for verb in ("estimate", "compare", "hunt"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ['it\'s "mine".txt', "符号.txt"])
def test_the_commands_of_a_report_run_whatever_the_files_name(qpcw, name):
    export_code("five-qubit", name)
    outcome = qpcw("report --p 0.1 --out r", name)
    assert (outcome.status, outcome.err) == (0, "")
    commands = re.findall(r"(?m)^qpcw (.*)", Path("r/report.md").read_text())
    assert len(commands) > 4
    for command in commands:
        words = subprocess.check_output(f"printf '%s\\n' {command}", shell=True, text=True).splitlines()
        assert qpcw("", *words).status == 0, command


def test_a_figure_names_the_kept_shots_and_the_criterion():
    result = simulate("shor", "spa", p=[0.1, 0.2], postselect="D0", criterion="exact", max_shots=200)
    figure = rate_figure(result.points)
    assert "kept shots" in figure.axes[0].get_ylabel() and "exact criterion" in figure.legends[0].texts[0].get_text()


@pytest.mark.slow
def test_a_report_compares_under_one_criterion(qpcw):
    text = " ".join(report("shor", decoders="ml-nd", p=0.1, out="r").answers)
    assert "under the exact criterion" in text and "fails on none" not in text
