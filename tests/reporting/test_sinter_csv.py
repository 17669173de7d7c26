"""--csv adds rows as sinter does, and no shot twice."""

import csv
import json
from pathlib import Path

import pytest
import sinter
from samples import memory_circuit

from decoders import sinter_decoders

THEIRS = sinter.TaskStats(strong_id="abc", decoder="pymatching", json_metadata={"d": 3}, shots=10, errors=1)
RUN = "simulate steane --p 0.1 --csv s.csv --max-shots"


def stats():
    return sinter.read_stats_from_csv_files("s.csv")


@pytest.mark.parametrize("ending", ["\n", "", "\r\n"])
def test_rows_are_added_to_a_file_of_sinters(qpcw, ending):
    Path("s.csv").write_bytes(before := f"{sinter.CSV_HEADER}\n{THEIRS.to_csv_line()}{ending}".encode())
    assert qpcw(RUN, 100).status == 0 and Path("s.csv").read_bytes().startswith(before)
    assert [row.shots for row in stats()] == [10, 100]


def test_a_torn_row_is_named_and_left(qpcw):
    Path("s.csv").write_text(torn := f"{sinter.CSV_HEADER}\n{THEIRS.to_csv_line()}\n10,")
    assert "line 3" in qpcw(RUN, 100).err and Path("s.csv").read_text() == torn


def test_each_run_without_a_seed_has_new_shots_and_records_its_seed(qpcw):
    for _ in range(4):
        qpcw(RUN, 2000)
    seeds = [row.json_metadata["seed"] for row in stats()]
    assert len(set(seeds)) == 4
    again = qpcw("simulate steane --p 0.1 --max-shots 2000 --json --seed", seeds[2]).json["points"][0]
    assert again["failures"] == stats()[2].errors


def test_a_run_that_draws_its_seed_resumes(qpcw):
    first, longer = (qpcw(RUN, shots, "--resume", "r", "--json").json["points"][0] for shots in (512, 1024))
    assert first["seed"] == longer["seed"] != 0
    assert [(row.shots, row.errors) for row in stats()] == [(1024, longer["failures"])]


def test_the_shots_of_one_seed_are_written_once(qpcw):
    for shots in (500, 500, 900, 300):
        outcome = qpcw(RUN, shots, *["--seed", "1", "--decoder", "spa", "--decoder", "spa", "--p", "0.10"])
    whole = qpcw("simulate steane --p 0.1 --max-shots 900 --seed 1 --json").json["points"][0]
    assert [(row.shots, row.errors) for row in stats()] == [(900, whole["failures"])] and "already" in outcome.err


def test_a_row_names_its_criterion_and_its_noise(qpcw):
    memory_circuit().without_noise().to_file("c.stim")
    qpcw("simulate c.stim --noise si1000:0.002 --sector --criterion exact --max-shots 9 --csv s.csv")
    (row,) = csv.DictReader(Path("s.csv").read_text().splitlines())
    named = {"criterion": "exact", "noise": "si1000", "p": 0.002, "scope": "the sector"}
    assert named.items() <= json.loads(row["json_metadata"]).items()


def test_errors_are_what_sinter_counts(qpcw):
    (circuit := memory_circuit(p=0.006)).to_file("c.stim")
    label, shots = "min-sum:max_iter=3", 20_000
    qpcw(f"simulate c.stim --decoder {label} --max-shots {shots} --seed 0 --csv s.csv")
    events, flips = circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True, bit_packed=True)
    decoder = sinter_decoders(label)[label].compile_decoder_for_dem(dem=circuit.detector_error_model())
    theirs = int((decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips).sum())
    (row,) = stats()
    assert abs(row.errors - theirs) < 5 * (2 * theirs) ** 0.5 and row.custom_counts["unconverged"] > 2 * theirs


@pytest.mark.parametrize(
    "other",
    ["--noise uniform:1e-2", "--noise uniform:0.01 --scale 1", "--noise uniform:0.01 --decoder spa:max_iter=100"],
)
def test_another_spelling_of_a_run_adds_no_shots(qpcw, other):
    memory_circuit().without_noise().to_file("c.stim")
    for words in ("--noise uniform:0.01", other):
        assert qpcw(f"simulate c.stim --sector --max-shots 50 --seed 1 --csv s.csv {words}").status == 0
    assert [row.shots for row in stats()] == [50]


def test_files_of_one_name_are_told_apart(qpcw):
    for rounds in (1, 2):
        Path(f"r{rounds}").mkdir()
        memory_circuit(rounds=rounds).to_file(f"r{rounds}/m.stim")
    points = qpcw("simulate r1/m.stim r2/m.stim --max-shots 9 --csv s.csv --json").json["points"]
    assert [point["code"] for point in points] == ["r1/m.stim", "r2/m.stim"]
    assert [row.json_metadata["files"] for row in stats()] == [["r1/m.stim"], ["r2/m.stim"]]
