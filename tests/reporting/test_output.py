import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import own_decoders
import pytest
from samples import CASES

from decoders import Decoder
from qpcw_theory import export_code
from qpcw_theory.theorems import ml_theorems


@pytest.mark.slow
@pytest.mark.parametrize("name", ["<script>", "=1+1", "a|$b^$`"])
def test_a_hostile_name_stays_text(qpcw, name):
    export_code("steane", name, format="paulis")
    assert qpcw("report --out r --p 0.05", name).status == 0
    page, markdown = Path("r/index.html").read_text(), Path("r/report.md").read_text()
    prose = re.sub(r"(?s)```.*?\n```", "", markdown)
    assert "<script" not in page + prose and "a|$" not in prose and not re.search(r'(src|href)="(?!data:|#)', page)
    assert json.loads(Path("r/data.json").read_text())["codes"][0]["info"]["code"] == name
    links = re.findall(r"\((figures/.*?)\)", markdown)
    assert links and all(Path("r", link).exists() for link in links)
    qpcw("verify --junit j.xml", name)
    assert ElementTree.parse("j.xml").find("testsuite/testcase").get("classname") == name


def test_no_csv_cell_is_a_formula(qpcw):
    export_code("steane", "=1+1", format="paulis")
    shutil.copy(own_decoders.__file__, "=2+2.py")
    qpcw("simulate =1+1 --decoder =2+2.py:Lookup --max-shots 10 --csv c.csv")
    header, row = csv.reader(Path("c.csv").read_text().splitlines())
    assert (
        not any(cell.startswith("=") for cell in row)
        and json.loads(row[header.index("json_metadata")])["code"] == "=1+1"
    )


def test_a_report_exits_1_if_a_theorem_fails(qpcw, monkeypatch):
    monkeypatch.setattr(ml_theorems, "unavoidable_failures", lambda *_, **__: [0, 1])
    assert (
        qpcw("report five-qubit --p 0.05 --out r").status == 1 and 'class="fails"' in Path("r/index.html").read_text()
    )


def test_a_report_replaces_nothing_but_a_report(qpcw):
    Path("index.html").write_text("my home page")
    assert qpcw("report steane --out .").status == 2 and Path("index.html").read_text() == "my home page"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "error", "decoder"),
    [
        ("toric:2", "X0", "spa"),
        ("surface:3", "Y0 Y1", "lp-pcwd"),
        ("rotated:3", "Y4 X0", "ml"),
        ("five-qubit", "Y1", "spa"),
        ("steane", "I", "spa"),
    ],
)
def test_any_explanation_can_be_drawn(qpcw, code, error, decoder):
    assert qpcw(f"explain {code} --decoder {decoder} --out f.svg --error", error).status == 0
    assert ElementTree.parse("f.svg").getroot().tag.endswith("svg")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simulate steane --max-shots 300", "compare steane", "estimate steane"])
def test_rates_can_be_plotted(qpcw, command):
    assert qpcw(f"{command} --p 1e-5 --p 0.1 --plot new/f.png").status == 0 and Path(
        "new/f.png"
    ).read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("source", ["toric:3", "mine.txt", "tag-first.stim"])
def test_a_report_is_drawn_again_from_its_data_alone(qpcw, monkeypatch, source):
    export_code("five-qubit", "mine.txt")
    shutil.copy(CASES / "tag-first.stim", ".")
    qpcw("report --out first" + " --p 0.1" * (source != "tag-first.stim"), source)
    Path("mine.txt").unlink()
    Path("tag-first.stim").unlink()
    monkeypatch.setattr(Decoder, "__init__", None)
    assert (
        qpcw("report --from first/data.json --out second").status == 0
        and Path("second/figures/witness-1-1.svg").exists()
    )
    assert all(
        Path("first", name).read_bytes() == Path("second", name).read_bytes() for name in ("index.html", "data.json")
    )


@pytest.mark.slow
def test_the_committed_report_is_what_its_data_gives(qpcw, monkeypatch):
    monkeypatch.setattr(Decoder, "__init__", None)
    paper = Path(__file__).parents[2] / "reports" / "paper"
    assert qpcw("report --out r --from", paper).status == 0
    assert Path("r/report.md").read_text() == (paper / "report.md").read_text()


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1, "report": "own"}', '{"format": 2}'])
def test_other_data_is_refused(qpcw, content):
    Path("d.json").write_text(content)
    assert "d.json is not the whole data" in qpcw("report --from d.json").err


@pytest.mark.parametrize(
    "command",
    [
        "enumerate --max-weight 1",
        "failures --weight 1",
        "hunt",
        "explain --error Z0",
        "simulate --max-shots 10",
        "compare",
        "estimate --max-shots 100",
    ],
)
def test_a_table_says_when_a_stabilizer_residual_counts_as_a_failure(qpcw, command):
    assert "exact criterion" in qpcw(f"{command} four-two-two --decoder ml-nd").out
    assert "criterion" not in qpcw(f"{command} four-two-two --decoder ml-star").out


def test_a_comparison_names_the_decoders_that_the_exact_criterion_judges(qpcw):
    assert "judges ml-nd and spa:" in qpcw("failures shor --weight 1 --decoder ml-nd --against spa").out
    assert "judges ml-nd:" in qpcw("simulate shor --decoder ml-nd --decoder spa --max-shots 10").out


def test_close_values_of_p_are_told_apart(qpcw):
    assert "0.010001" in qpcw("simulate steane --p 0.01 --p 0.010001 --max-shots 10").out
