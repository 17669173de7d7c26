"""qpcw 0.2.0 wrote the files in 0.2.0/, through record.py. They keep working."""

import csv
import json
import runpy
from pathlib import Path

import pytest

from qpcw_theory import CertificateChecker, load_code
from qpcw_theory.codes.paulis import to_letters

STORED = Path(__file__).with_name("0.2.0")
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
    assert not outcome.err or "--csv" in command  # The stored CSV has those shots already.


@pytest.mark.slow
@pytest.mark.parametrize("command", RESULTS["other"])
def test_results_keep_their_keys_and_values(stored, command):
    old = RESULTS["other"][command]
    if command.startswith("report"):  # Its `verdicts` are a table for people, which may gain rows.
        old = old | {"verdicts": {"columns": old["verdicts"]["columns"]}}
    assert_holds(stored(command).json, old)


def test_a_stored_certificate_is_accepted():
    code, certificate = load_code("toric:5"), json.loads((STORED / "certificate.json").read_text())
    checker = CertificateChecker([to_letters(row) for row in code.stabilizers])
    assert checker.objection(to_letters(code.parse_error("X0 X5")), certificate) is None


def test_a_stored_csv_has_the_counts_of_a_new_one(stored):
    stored("simulate steane --decoder spa --decoder imr-spa --p 0.05 --max-shots 512 --seed 0 --csv new.csv")
    old, new = (list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("rates.csv", "new.csv"))
    assert_holds(new, [{key: row[key] for key in ("shots", "errors", "decoder", "custom_counts")} for row in old])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "text"), [("data.json", "Minimum failing weight: 1 (exact)"), ("table-data.json", "bb:144")]
)
def test_stored_data_is_drawn_again(stored, data, text):
    assert stored(f"report --from {data} --out again").json["status"] == "holds"
    assert text in Path("again/report.md").read_text()
