import json
import math
import re
from pathlib import Path

import pytest
import stim

from qpcw_theory import Runner, compare, explain, load_code, reports, to_json
from qpcw_theory.diagnosis.class_census import ClassCensus
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.studies import standard_table
from qpcw_theory.studies.forecast import forecast
from qpcw_theory.studies.standard_table import CIRCUITS, CODES, compute_cell, generated_circuit, problem_named

TABLE = Path(__file__).parents[2] / "reports" / "table"
ROWS = {row["code"]: row for row in json.loads((TABLE / "data.json").read_text())["table"]["rows"]}
CHEAP_ERRORS = (100_000, 500_000)
"""For a circuit, and for a code."""
SLOWER = {"osd-search": 5, "pruned-ml": 25, "relay-tuned": 5}
"""Their cells may be bounds."""


@pytest.mark.slow
def test_the_table_is_whole_and_is_what_its_data_gives(qpcw):
    assert list(ROWS) == [*CODES, *CIRCUITS]
    assert all(stim.Circuit.from_file(TABLE / name) == generated_circuit(name) for name in CIRCUITS)
    assert qpcw("report --out r --from", TABLE).status == 0
    assert Path("r/report.md").read_text() == (TABLE / "report.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", ROWS)
def test_every_witness_fails(name):
    code = problem_named(name)
    for cell in ROWS[name]["cells"]:
        assert code.parse_error(cell["witness"]).sum() == cell["min_failing_weight_bounds"][1]
        replayed = explain(code, cell["witness"], cell["spec"], certify=cell["weight_kind"] == "certified")
        assert replayed.outcome in ("logical", "unconverged"), cell


@pytest.mark.slow
def test_the_cheap_cells_are_current():
    cheap = [
        (row, cell)
        for row in ROWS.values()
        for cell in row["cells"]
        if cell["failures"]
        and math.comb(row["n"], cell["min_failing_weight_bounds"][0])
        <= CHEAP_ERRORS[bool(row["errors"])] / SLOWER.get(cell["decoder"], 1)
    ]
    assert len(cheap) >= 25
    for row, cell in cheap:
        fresh = to_json(compute_cell(problem_named(row["code"]), row["errors"], cell["decoder"], 600, Runner()))
        assert dict(fresh.pop("floor")) == pytest.approx(dict(cell["floor"]), rel=1e-9, abs=0)
        stored = {key: value for key, value in cell.items() if key not in ("floor", "rate")}
        assert {key: fresh[key] for key in stored} == stored, row["code"]


def test_every_cell_has_a_confirmed_rate_and_a_count_or_the_reason_for_none():
    for row in ROWS.values():
        for cell in row["cells"]:
            if cell["decoder"] not in SLOWER:
                assert cell["rate"]["confirmed"] and (cell["failures"] or cell["forecast"]), (
                    row["code"],
                    cell["decoder"],
                )
            assert cell["rate"]["confirmed"] or cell["rate"]["why"]


def test_no_decoder_is_below_the_bracket_on_the_optimum():
    for row in ROWS.values():
        (best,) = row["comparison"]["optima"]
        assert 0 < best["optimum_low"] < min(own["wer_high"] for own in row["comparison"]["rows"]), row["code"]


def test_a_forecast_has_the_decodes_that_symmetry_does_not_save():
    space = ErrorSpace(load_code("toric:5"), "x")
    outlooks = [forecast(space, Experiment(Task(space.code, name), sector="x"), 2) for name in ("matching", "lp-pcwd")]
    assert outlooks[0].decodes == outlooks[0].errors == 1225
    assert 135 < outlooks[1].decodes < 165  # The SPA fails on 150.


def test_a_hopeless_count_is_not_begun_but_a_finished_one_is_kept(monkeypatch, tmp_path):
    def cell():
        return compute_cell(load_code("toric:5"), "x", "bp-osd", 60, Runner(resume=tmp_path / "r"))

    monkeypatch.setattr(standard_table, "_FORECAST_ERRORS", 10_000)
    assert cell().failures == 100
    monkeypatch.setattr(standard_table, "_HOPELESS_TIME", 0)
    assert cell().failures == 100
    left = compute_cell(load_code("toric:7"), "x", "bp-osd", 60, Runner())
    assert left.failures is None and left.forecast.weight == 3 and left.min_failing_weight_bounds == (4, 4)


def test_the_readme_shows_rows_of_the_table():
    shown = re.findall(r"(?m)^\| (?:code|bb:\d+|\S+\.stim) \| .*", (TABLE.parents[1] / "README.md").read_text())
    assert len(shown) > 1 and all(f"\n{row}" in (TABLE / "report.md").read_text() for row in shown)


def test_a_floor_is_the_probability_of_the_failures():
    for p, floor in compute_cell(load_code("toric:5"), "x", "spa", 600, Runner()).floor:
        exact = 150 * (2 * p / 3) ** 2 * (1 - 2 * p / 3) ** 48
        assert 0.9999 * exact < floor < exact


def test_a_cell_out_of_time_has_no_count():
    cell = compute_cell(load_code("bb:144"), "z", "relay", 0, Runner())
    assert cell.failures is None and cell.min_failing_weight_bounds[1] is None and cell.weight_kind == "lower bound"


@pytest.mark.slow
def test_the_command_resumes_and_overwrites_no_strange_file(qpcw, monkeypatch):
    monkeypatch.setattr(standard_table, "CODES", {"toric:3": "x"})
    monkeypatch.setattr(standard_table, "CIRCUITS", {})
    monkeypatch.setattr(reports, "CIRCUITS", {"surface-5.stim": None})
    monkeypatch.setattr(reports, "generated_circuit", lambda _: stim.Circuit("H 0"))
    monkeypatch.setattr(standard_table, "DECODERS", {"min-sum": "min-sum", "lp-pcwd": "lp-pcwd", "relay": "relay"})
    first = qpcw("table --out t")
    assert "2: 18 (0)" in first.out
    rate = json.loads(Path("t/data.json").read_text())["table"]["rows"][0]["cells"][1]["rate"]
    assert rate["wer_low"] <= compare("toric:3", "lp-pcwd", p=0.001).rows[0].wer <= rate["wer_high"]
    monkeypatch.setattr(ClassCensus, "run", None)
    assert qpcw("table --out t").out == first.out
    monkeypatch.setattr(standard_table, "compute_cell", None)
    assert qpcw("table --out u --reuse t/data.json --time-limit 0").status == 0
    assert Path("u/report.md").read_text() == Path("t/report.md").read_text()
    assert "not the whole data" in qpcw("table --out u --reuse t/report.md").err
    Path("t/data.json").write_text(
        Path("t/data.json").read_text().replace('"decoder_version": "', '"decoder_version": "0')
    )
    with pytest.raises(TypeError, match="not callable"):  # The cell of another revision is computed again.
        qpcw("table --out u --reuse t/data.json")
    Path("surface-5.stim").write_text("mine")
    assert qpcw("table --out .").status == 2 and Path("surface-5.stim").read_text() == "mine"
