"""No output loses a file of the user's."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import own_decoders
import pytest

from decoders import InputError
from qpcw_theory import export_code, failures, load_code

RING = "1,1,0\n0,1,1\n1,0,1\n"
OUTPUTS = {
    "simulate steane --max-shots 9 --csv": "mine.csv",
    "simulate steane --max-shots 9 --plot": "mine.svg",
    "compare steane --plot": "mine.png",
    "estimate steane --max-shots 9 --plot": "mine.pdf",
    "explain steane --error X0 --out": "mine.svg",
    "failures steane --weight 1 --plot": "mine.svg",
    "failures steane --weight 1 --out": "mine.01",
    "verify five-qubit --junit": "mine.xml",
    "export steane --out": "mine.txt",
}


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize(("command", "name"), OUTPUTS.items())
def test_a_file_of_the_users_is_replaced_only_by_force(qpcw, command, name):
    Path(name).write_text("my own work")
    refused = qpcw(command, name)
    assert (refused.status, refused.out, Path(name).read_text()) == (2, "", "my own work") and "--force" in refused.err
    assert qpcw(command, name, "--force").status == 0 and b"my own work" not in Path(name).read_bytes()
    assert qpcw(command, name).status == 0 and list(contents()) == [Path(name)]


def test_an_output_that_the_user_has_edited_is_theirs(qpcw):
    qpcw("verify five-qubit --junit j.xml")
    Path("j.xml").write_text(edited := Path("j.xml").read_text() + "<!-- seen -->")
    assert qpcw("verify five-qubit --junit j.xml").status == 2 and Path("j.xml").read_text() == edited


@pytest.mark.parametrize(
    "command",
    [
        "simulate hgp:h.csv --csv h.csv",
        "simulate hgp:h.csv --csv link.csv",
        "simulate hgp:h.csv --csv hard.csv",
        "simulate steane --decoder own.py:Lookup --csv own.py",
        "simulate steane --resume r.svg --plot r.svg",
        "simulate steane --csv both.svg --plot both.svg",
        "compare steane --resume r.svg --plot r.svg",
        "estimate steane --resume r.svg --plot r.svg",
        "failures steane --weight 1 --resume r.npy --out r.npy",
        "failures --hx h.npy --hz h.npy --weight 1 --out h.npy",
        "failures steane --weight 1 --decoder relay:explicit_gammas=g.npy --out g.npy",
        "check claims.toml --junit h.csv",
        "check claims.toml --junit own.py",
        "check claims.toml --junit claims.toml",
        "export hgp:h.csv --format paulis --out h.csv",
        "report steane --out . --resume index.html",
    ],
)
def test_not_even_force_replaces_an_input(qpcw, command):
    Path("h.csv").write_text(RING)
    Path("link.csv").symlink_to("h.csv")
    os.link("h.csv", "hard.csv")
    np.save("h.npy", load_code("steane").hx)
    np.save("g.npy", np.zeros((2, 7)))
    shutil.copy(own_decoders.__file__, "own.py")
    Path("claims.toml").write_text('[[claim]]\ncode = "hgp:h.csv"\ndecoder = "own.py:Lookup"\ncorrects_up_to = 1')
    before = contents()
    outcome = qpcw(command, "--force")
    assert (outcome.status, outcome.out) == (2, "") and "would be overwritten" in outcome.err
    assert contents() == before


def test_python_keeps_the_same_rules(qpcw):
    export_code("steane", "steane.npz")
    Path("mine.npy").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        failures("steane", weight=1, out="mine.npy")
    with pytest.raises(InputError, match="an input"):
        export_code(load_code("steane.npz"), "steane.npz", format="paulis", force=True)


@pytest.mark.slow
def test_each_subject_has_its_own_report(qpcw):
    commands = ["five-qubit", "four-two-two", "five-qubit --decoder min-sum", "five-qubit"]
    pages = [qpcw(f"report {command} --p 0.1 --json").json["page"] for command in commands]
    assert len(set(pages)) == 3 and pages[0] == pages[3]
    assert "spa on five-qubit" in Path(pages[0]).read_text()
    folder = Path(pages[0]).parent
    before = contents(folder)
    assert "another subject" in qpcw("report four-two-two --out", folder).err and contents(folder) == before
    for edited in (folder / "report.md", folder / "index.html", next(folder.glob("figures/*"))):
        edited.write_bytes(before[edited] + b" ")
        for command in ("report five-qubit --p 0.1", f"report --from {folder}"):
            assert edited.name in qpcw(command).err and edited.read_bytes().endswith(b" ")
        edited.write_bytes(before[edited])


@pytest.mark.parametrize("name", ["index.html", "report.md", "data.json", "figures/curve-1-1.svg"])
def test_a_report_is_refused_a_folder_with_the_users_own(qpcw, name):
    Path("site/figures").mkdir(parents=True)
    Path("site", name).write_text('{"report": "mine"}')
    assert qpcw("report steane --out site").status == 2 and len(contents()) == 1


@pytest.mark.slow
def test_a_report_goes_on_after_a_full_disk(qpcw):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    command = "report five-qubit --p 0.1 --out r"
    full = subprocess.run(
        [sys.executable, "-B", "-m", "qpcw_theory", *command.split()], capture_output=True, text=True, preexec_fn=limit
    )
    assert full.returncode == 2 and "r/" in full.stderr and not Path("r/index.html").exists()
    assert qpcw(command).status == 0 and not list(Path("r").rglob("*.partial"))
