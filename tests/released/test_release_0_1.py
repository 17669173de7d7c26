"""qpcw 0.1.0 wrote the files in 0.1.0/. They, and the interface that they record, keep working."""

import dataclasses
import importlib
import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import sinter
import typer

from qpcw_theory import CertificateChecker, load_code
from qpcw_theory.cli.main import app
from qpcw_theory.codes.paulis import to_letters

STORED = Path(__file__).with_name("0.1.0")
INTERFACE, RESULTS = (json.loads((STORED / name).read_text()) for name in ("interface.json", "results.json"))
FREE_TO_CHANGE = {"version", "seconds", "microseconds_per_shot", "decoder_version"}


def in_a_copy(folder, qpcw):
    """Runs commands as the changelog upgrades them: with the options that `bp-osd` had spelt out."""
    old, spelt_out = "bp-osd", "bp-osd:max_iter=100,ms_scaling_factor=1,osd_method=osd_0"
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    Path("claims.toml").write_text(Path("claims.toml").read_text().replace(old, spelt_out))

    def call(command):
        outcome = qpcw("", *shlex.split(command.replace(old, spelt_out)), "--json")
        return outcome._replace(out=outcome.out.replace(spelt_out, old))

    return call


@pytest.fixture
def stored(qpcw):
    return in_a_copy(STORED, qpcw)


def public(name):
    package, _, member = name.partition(".")
    assert member in importlib.import_module(package).__all__
    return getattr(importlib.import_module(package), member)


def assert_holds(new, old, *, values=True, place=""):
    """Every old key is still there, with its value. New claims may follow the old ones."""
    if place.endswith(".by_cause"):  # Fewer failures are blamed on a decoder where a coset's probability is known.
        assert sum(new.values()) == sum(old.values()) and all(new[key] >= old[key] for key in set(old) - {"decoder"})
    elif place.endswith(".cause") and old == "decoder":
        assert new in ("decoder", "outweighed", "tied")
    elif place == ".d_N_witness" and old:  # As the changelog says, shortest paths find others of the same weight.
        assert len(new.split()) == len(old.split())
    elif place.endswith("_arguments") and old:
        assert all(now in (then, "shortest paths") for now, then in zip(new, old, strict=True))
    elif isinstance(old, dict):
        if re.fullmatch(r"galois-d\w*-witness", str(old.get("id"))):
            assert len(new["witness"].split()) == len(old["witness"].split())
            old = old | {"witness": new["witness"]}
        for key in old:
            assert_holds(new[key], old[key], values=values and key not in FREE_TO_CHANGE, place=f"{place}.{key}")
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        for pair in zip(new[: len(old)] if place == ".claims" else new, old, strict=True):
            assert_holds(*pair, values=values, place=place)
    elif values:
        has_floats = any(isinstance(item, float) for item in (old if isinstance(old, list) else [old]))
        assert new == (pytest.approx(old, rel=1e-9) if has_floats else old), place


def test_every_name_takes_the_same_arguments():
    for name, old in INTERFACE["parameters"].items():
        parameters = inspect.signature(public(name)).parameters if old else {}
        now = [[item.name, item.kind.name] for item in parameters.values()]
        positional = [item for item in old if item[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional and all(item in now for item in old), name
        assert all(item in old or parameters[item[0]].default is not inspect.Parameter.empty for item in now), name


def test_every_class_has_the_same_members():
    for name, members in INTERFACE["members"].items():
        kind = public(name)
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        assert set(members) <= {*dir(kind), *fields}, name


def test_every_command_has_the_same_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}, name


@pytest.mark.parametrize("command", RESULTS["reused"])
def test_stored_work_is_reused_whole(stored, command):
    outcome = stored(f"{command} --resume work.resume")
    assert_holds(outcome.json, RESULTS["reused"][command])
    assert Path("work.resume").read_bytes() == (STORED / "work.resume").read_bytes() and not outcome.err


@pytest.mark.parametrize("command", RESULTS["redone"])
def test_work_that_a_correction_outdates_is_redone(stored, command):
    outcome, fresh = stored(f"{command} --resume work.resume"), stored(command)
    assert Path("work.resume").stat().st_size > (STORED / "work.resume").stat().st_size
    assert_holds(outcome.json, fresh.json)
    assert_holds(outcome.json, RESULTS["redone"][command], values=False)
    assert Path("work.resume").read_bytes().startswith((STORED / "work.resume").read_bytes())


@pytest.mark.parametrize("command", RESULTS["other"])
def test_results_keep_their_keys_and_values(stored, command):
    assert_holds(stored(command).json, RESULTS["other"][command])


def test_a_stored_witness_of_a_circuit_names_the_same_faults(stored):
    witnesses = (STORED / "witnesses.txt").read_text().splitlines()
    errors = [stored(f"explain two-rounds.stim --error '{witness}'").json["error"] for witness in witnesses]
    assert errors != witnesses
    assert [error.partition("(")[2] for error in errors] == [witness.partition("(")[2] for witness in witnesses]
    assert "another model" in stored("explain memory.stim --error 'F0 (D1 D2 D3 D4)'").err


def test_a_stored_certificate_is_accepted():
    code, certificate = load_code("toric:5"), json.loads((STORED / "certificate.json").read_text())
    checker = CertificateChecker([to_letters(row) for row in code.stabilizers])
    assert checker.objection(to_letters(code.parse_error("X0 X5")), certificate) is None


def test_a_stored_csv_takes_new_shots_and_not_its_own_again(stored):
    (old,) = sinter.read_stats_from_csv_files("rates.csv")
    for seed in (0, 1):
        stored(f"simulate steane --p 0.05 --max-shots 512 --csv rates.csv --seed {seed}")
    kept, new = sinter.read_stats_from_csv_files("rates.csv")
    assert kept == old and (old.json_metadata | {"seed": 1}).items() <= new.json_metadata.items()


def test_a_stored_report_is_drawn_again(stored):
    assert stored("report --from data.json --out again").json["status"] == "holds"
    assert "Minimum failing weight: 1 (exact)" in Path("again/report.md").read_text()
