"""Results in a notebook, and figures for print."""

import re
from pathlib import Path

import pandas
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from samples import memory_circuit

import qpcw_theory as q
from decoders.core.errors import InputError
from qpcw_theory.reporting.figures.of_results import figure_of
from qpcw_theory.reporting.figures.print_style import short_names

EXAMPLES = Path(__file__).parents[2] / "examples"
MEMORY, EVENTS, FLIPS = (EXAMPLES / name for name in ("memory.stim", "events.b8", "flips.01"))
RESULTS = {
    "info steane": lambda: q.info("steane"),
    "enumerate steane --max-weight 2": lambda: q.enumerate_failures("steane", max_weight=2),
    "failures steane --weight 1": lambda: q.failures("steane", weight=1),
    "hunt steane": lambda: q.hunt("steane"),
    "explain steane --error X0": lambda: q.explain("steane", "X0"),
    "simulate steane --p 0.1 --max-shots 500": lambda: q.simulate("steane", p=0.1, max_shots=500),
    "estimate steane --p 0.1 --max-weight 7": lambda: q.estimate("steane", p=0.1, max_weight=7),
    "compare steane --p 0.1 --optimum": lambda: q.compare("steane", p=0.1, optimum=True),
    "circuit steane --out c.stim": lambda: q.circuit("steane"),
    "tune steane --decoder min-sum --trials 2": lambda: q.tune("steane", "min-sum", trials=2),
    f"decode {MEMORY} --decoder min-sum --dets {EVENTS} --obs {FLIPS}": lambda: q.decode(
        str(MEMORY), "min-sum", dets=EVENTS, obs=FLIPS
    ),
}


@pytest.mark.parametrize("command", RESULTS, ids=lambda command: command.split()[0])
def test_a_result_prints_as_its_command_does_and_has_flat_rows(command, qpcw):
    result = RESULTS[command]()
    assert f"{result!r}\n" == qpcw(command).out
    assert result._repr_html_().count("<table>") == repr(result).count("\n\n") + 1
    rows = result.to_rows()
    assert len(pandas.DataFrame(rows)) == len(rows) > 0
    assert all(value is None or isinstance(value, str | int | float) for row in rows for value in row.values())


@pytest.mark.parametrize(
    "command", [c for c in RESULTS if re.match("enum|simu|esti|comp|tune|deco", c)], ids=lambda c: c[:6]
)
def test_a_plot_goes_on_the_users_axes_alone(command):
    mine, other = Figure().subplots(2)
    mine.plot([1], [0.1], label="mine")
    assert RESULTS[command]().plot(ax=mine) is mine
    assert len(mine.lines) > 1 and mine.get_xlabel() and mine.get_ylabel() and not other.lines
    assert "mine" in [text.get_text() for text in mine.get_legend().get_texts()] and not pyplot.get_fignums()


def test_rows_have_the_numbers_with_their_labels_and_scope():
    sector = q.load_code(memory_circuit(rounds=2), sector=True, rounds=2)
    counts = q.enumerate_failures(sector, "min-sum", max_weight=2)
    row = counts.to_rows()[1]
    assert (row["weight"], row["failures"], row["errors"]) == (2, counts.weights[1].failures, counts.weights[1].errors)
    assert (row["kind"], row["scope"], row["error_set"], row["decoder"]) == ("exact", "the sector", "faults", "min-sum")
    assert row["failures_bounds_low"] == row["failures"] and row["witness"] == counts.weights[1].witnesses[0]
    compared = q.compare(sector, "min-sum")
    (row,) = compared.to_rows()
    assert (row["wer_per_round"], row["kind"]) == (compared.rows[0].wer_per_round, "exact")
    assert compared.plot(ax=Figure().subplots()).lines[0].get_ydata()[0] == row["wer_per_round"]


def test_a_long_result_stays_short_and_a_name_stays_text():
    code = q.load_code("steane", name="_<b>$a$</b>")
    result = q.simulate([code, "shor"], p=[0.1 + step / 100 for step in range(15)], max_shots=64)
    assert "6 more rows" in repr(result) and "<b>" not in result._repr_html_() and "$a$" not in result._repr_html_()
    legend = result.plot().get_legend()
    pyplot.close("all")
    assert [text.get_text() for text in legend.get_texts()] == [r"_<b>\$a\$</b>", "shor"]


@pytest.mark.parametrize("levels", [[0.01, 0.012], [0.003, 0.004, 0.006], [0.05]])
def test_every_axis_of_a_comparison_has_ticks_to_read_off(levels):
    figure = figure_of(q.compare("steane", ["ml", "ml-star", "bp-osd"], p=levels))
    figure.draw_without_rendering()
    for axes in figure.axes:
        ticks = [tick for tick in axes.get_yticks() if axes.get_ylim()[0] <= tick <= axes.get_ylim()[1]]
        assert len(ticks) >= 2 and list(axes.get_xticks()) == levels
    assert len({(line.get_marker(), line.get_linestyle()) for line in figure.legends[0].legend_handles}) == 3


def test_decoders_that_differ_keep_different_names():
    labels = ["relay:a=1,b=1,c=1", "relay:a=1,b=2,c=2,d=2", "relay", "mine.py:Mine", "sinter:pymatching"]
    assert len(set(short_names(labels).values())) == len(labels)


def test_a_pdf_has_no_type_3_font(qpcw):
    assert qpcw("compare steane --p 0.01 --p 0.05 --plot r.pdf").status == 0
    assert b"/Type3" not in Path("r.pdf").read_bytes() and b"/FontFile2" in Path("r.pdf").read_bytes()


def test_help_cuts_no_summary_short(qpcw, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = qpcw("--help").out.partition("Commands:\n")[2].splitlines()
    assert len(summaries) >= 16 and [line for line in summaries if "..." in line] == []


def _legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_two_results_on_one_axes_keep_their_own_curves_bands_and_ticks():
    axes = Figure().subplots()
    low, high = (q.compare(code, "spa", p=p, optimum=True) for code, p in (("steane", [0.001]), ("shor", [0.02, 0.1])))
    low.plot(ax=axes, label="mine")
    high.plot(ax=axes)
    assert sorted(_legend(axes)) == ["mine", "mine, best possible", "shor", "shor, best possible"]
    assert list(axes.get_xticks()) == [0.001, 0.02, 0.1] and "shor" not in axes.get_title()
    assert axes.get_ylim()[0] < low.rows[0].optimum_low and high.rows[-1].wer < axes.get_ylim()[1]
    curves = [line for line in axes.lines if line.get_label() in ("mine", "shor")]
    assert len(curves) == len({line.get_marker() for line in curves}) == 2


def test_results_on_one_axes_have_one_unit_and_namesakes_stay_apart():
    axes, memory = Figure().subplots(), q.load_code("steane", rounds=3, sector=True)
    first = q.simulate(memory, "min-sum", p=0.01, max_shots=500)
    assert "per round" in first.plot(ax=axes).get_ylabel()
    q.simulate("steane", "min-sum", p=0.1, max_shots=500).plot(ax=axes, label=first.points[0].setting.code)
    assert "per shot" in axes.get_ylabel() and len(_legend(axes)) == 2
    assert axes.lines[0].get_ydata()[0] == first.points[0].wer
    with pytest.raises(InputError, match="another kind of plot"):
        q.enumerate_failures("steane", max_weight=2).plot(ax=axes)
    with pytest.raises(InputError, match="over a scale"):
        q.simulate(MEMORY, "min-sum", scale=2, max_shots=64).plot(ax=axes)
    axes.clear()
    for code in "steane", "shor":
        q.enumerate_failures(code, "bp-osd", max_weight=2).plot(ax=axes)
    assert _legend(axes) == ["steane (exact)", "shor (exact)"]


def test_the_band_that_is_drawn_is_in_the_rows_and_the_table():
    result = q.compare(q.load_code(memory_circuit(rounds=2), sector=True, rounds=2), "min-sum", optimum=True)
    (row,) = result.to_rows()
    drawn = result.plot(ax=Figure().subplots()).lines[-1].get_ydata()[0]
    assert row["optimum_per_round_low"] == drawn == pytest.approx(row["optimum_low"] / 2, rel=0.02)
    assert f"{drawn:.3g}" in repr(result).partition("The rate of the best")[2]
    assert list(row).index("wer") < list(row).index("version")
    (row,) = q.compare("toric:4", "spa", p=0.1, max_shots=500).to_rows()
    assert row["failures"] == round(row["wer"] * row["shots"]) > 0
    by_risk = q.compare("rotated:5", ["ml", "spa"], p=0.1, max_shots=500)
    assert by_risk.rows[1].failures is None and "not as 0 or 1" in repr(by_risk)


def test_a_code_takes_a_name_and_a_list_of_rates_gets_advice(qpcw):
    assert qpcw("info steane --name mine").out.startswith("mine")
    assert qpcw("info steane --name mine --rounds 2 --basis x").out.startswith("mine, 2 rounds in X with uniform")
    assert q.load_code(q.load_code("steane"), name="mine", rounds=2).name == "mine, 2 rounds in Z with uniform"
    assert "for one code" in qpcw("simulate steane shor --name mine").err
    for levels in "0.01,0.02", "0.01 0.02", "0,01", "1e-3 2e-3":
        assert "Repeat it" in qpcw(f"simulate steane --p {levels}").err


def test_a_renamed_built_in_is_reproduced_by_its_own_name(qpcw):
    assert qpcw("report five-qubit --name shor --p 0.05 --out r").status == 0
    assert set(re.findall(r"(?m)^qpcw \w+ (\S+)", Path("r/report.md").read_text())) == {"five-qubit"}
    assert q.load_code("steane", name="mine", rounds=2).origin.startswith("steane --rounds 2")
