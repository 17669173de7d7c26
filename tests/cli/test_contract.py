"""The JSON keys, exit statuses and start-up behaviour that scripts rely on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KEYS = {
    "info steane --count": (
        "",
        "n k css dim_B dim_N d d_N t t_N d_bounds d_N_bounds d_witness d_N_witness d_x d_z min_logicals",
    ),
    "enumerate steane --decoder spa --max-weight 1 --certify": (
        "weights",
        "weight errors failures unconverged logical witnesses undecided",
    ),
    "verify five-qubit": ("claims", "id code status expected observed"),
    "explain steane --decoder spa --error X1": ("", "outcome correction iterations pseudocodeword certificate"),
    "simulate steane --decoder spa --max-shots 9": (
        "points",
        "code decoder p shots failures wer wer_low wer_high min_failure_weight mean_failure_weight",
    ),
    "compare steane --decoder spa": ("rows", "decoder p wer exact"),
    "estimate steane --decoder spa": ("points", "p wer wer_low wer_high bound_low bound_high"),
}


@pytest.mark.parametrize("command", KEYS)
def test_json_keys(qpcw, command):
    (listed, keys), outcome = KEYS[command], qpcw(f"{command} --json")
    assert (outcome.status, outcome.err, outcome.json["format"]) == (0, "", 1)
    assert set(keys.split()) <= set(outcome.json[listed][0] if listed else outcome.json)


@pytest.mark.parametrize("command", KEYS)
def test_every_table_says_what_its_numbers_are(qpcw, command):
    assert any(kind in qpcw(command).out for kind in ("exact", "certified", "estimate"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("info torc:5", "Did you mean 'toric'"),
        ("info toric:1", "at least 2"),
        ("info toric:51", "5,000"),
        ("info", "--hx"),
        ("info absent.mtx", "No such file"),
        ("info steane --hx a --hz b", "either"),
        ("info clash.txt", "anticommute"),
        ("enumerate steane --decoder spaa --max-weight 1", "Did you mean 'spa'"),
        ("enumerate steane", "--max-weight"),
        ("enumerate steane --decoder spa:iters=3 --max-weight 1", "no option"),
        ("enumerate steane --max-weight 0", "at least 1"),
        ("enumerate steane --decoder spa:max_iter=0 --max-weight 1", "at least 1"),
        ("enumerate steane --max-weight 1 --errors y", "error set"),
        ("enumerate steane --decoder pcwd --max-weight 1", "column 6"),
        ("enumerate steane --decoder ml --certify --max-weight 1", "'spa' alone"),
        ("enumerate bb:144 --max-weight 14", "limit"),
        ("enumerate toric:10 --decoder ml --max-weight 1", "ml-star"),
        *((f"simulate steane --p {p}", "p must be") for p in (0, 0.75, 1, 1.5, "nan", -0.1)),
        ("simulate steane --jobs 0", "jobs"),
        ("simulate steane --plot f.doc", ".svg"),
        ("simulate steane --csv .", "cannot write"),
        ("simulate steane --resume r --csv r", "overwritten"),
        ("simulate steane --seed -1", "seed"),
        ("explain steane --error X7", "0 to 6"),
        ("check absent.toml", "No such file"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(qpcw, command, message):
    Path("clash.txt").write_text("XI\nZI\n")
    outcome = qpcw(command)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1) and message in outcome.err


def python(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.parametrize("words", ["--help", "enumerate --help", "info --nonsense"])
def test_help_and_usage_errors_import_nothing_slow(words):
    imported = {
        line.split("|")[-1].strip()
        for line in python("-X", "importtime", "-m", "qpcw_theory", *words.split()).stderr.splitlines()
    }
    assert "typer" in imported and not imported & {"numba", "galois", "numpy"}


@pytest.mark.slow
def test_a_second_run_compiles_nothing():
    command = ["-m", "qpcw_theory", "enumerate", "toric:3", "--decoder", "lp-pcwd", "--max-weight", "2"]
    python(*command)
    log = python(*command, NUMBA_DEBUG_CACHE="1").stdout
    assert "data loaded" in log and "saved" not in log


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    (tmp_path / "符号.txt").write_text("XXXX\nZZZZ\n")
    child = python("-m", "qpcw_theory", "info", str(tmp_path / "符号.txt"), PYTHONIOENCODING="cp1252")
    assert (child.returncode, child.stderr) == (0, "") and "\\u7b26" in child.stdout


def test_verify_says_what_its_spa_ran_with(qpcw):
    claims = [claim for claim in qpcw("verify toric:3 --json").json["claims"] if claim["id"] >= "theorem-3"]
    assert {(claim["p"], claim["max_iter"]) for claim in claims} == {(0.01, 100)}


def test_select_picks_a_code_on_the_command_line_and_in_a_claim(qpcw):
    Path("two.json").write_text('{"a": {"stabilizers": ["XX", "ZZ"]}, "b": {"stabilizers": ["XXXX", "ZZZZ"]}}')
    Path("c.toml").write_text('[[claim]]\ncode = "two.json"\nselect = "b"\nn = 4')
    assert (qpcw("info two.json --select b --json").json["n"], qpcw("check c.toml").status) == (4, 0)
