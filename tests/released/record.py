"""Writes what a release offers and stores, for later versions to be tested against.

In a clone at the release's commit, with that clone first on PYTHONPATH:

    python record.py surface FOLDER    # surface.json: signatures, flags and JSON keys
    python record.py files FOLDER      # results.json, and the files that the commands write

`files` needs the inputs that the commands below name to be in FOLDER. Neither replaces a record.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import typer

from qpcw_theory.cli.main import app, run

RESUMED = [
    "enumerate toric:5 --errors binary --max-weight 2 --certify",
    "enumerate toric:4 --decoder min-sum --errors x --max-weight 2",
    "enumerate toric:4 --decoder bp-osd --errors z --max-weight 3",
    "enumerate toric:4 --decoder rr-spa --errors x --max-weight 2",
    "enumerate memory.stim --sector --decoder bp-osd --max-weight 2",
    "enumerate memory.stim --decoder relay --max-weight 1",
    "enumerate chain.dem --max-weight 2",
    "failures toric:4 --decoder min-sum --errors x --weight 2",
    "simulate steane --decoder spa --decoder imr-spa --p 0.05 --max-shots 512 --csv rates.csv",
    "simulate memory.stim --decoder bp-osd --max-shots 512",
    "estimate toric:3 --decoder bp-osd --p 0.01 --max-weight 2 --max-shots 512",
    "enumerate prepare.stim --postselect all --max-weight 3",
    "failures prepare.stim --postselect all --weight 2",
    "failures memory.stim --sector --decoder min-sum --weight 2",
    "failures shor --decoder ml --weight 2",
    "simulate erasure.stim --decoder ml --max-shots 512",
    "compare rotated:5 --decoder ml --decoder min-sum --p 0.05 --max-shots 512",
    "estimate memory.stim --sector --decoder min-sum --max-weight 1 --max-shots 512",
    "enumerate memory.stim --sector --decoder osd-search --max-weight 2",
    "simulate memory.stim --sector --scale 5 --decoder pruned-ml --max-shots 512 --gap-curve",
    "simulate steane --rounds 2 --schedule schedule.json --decoder bp-osd --p 0.004 --max-shots 512",
    "decode memory.stim --dets events.b8 --obs flips.01 --decoder osd-search --decoder min-sum",
]
SPLIT = [
    "estimate toric:4 --decoder min-sum --p 1e-6 --precision 0.5 --max-weight 0",
    "estimate memory.stim --postselect all --precision 0.05 --max-weight 2",
]
OTHERS = [
    "info shor --count",
    "info memory.stim",
    "verify five-qubit toric:3",
    "check claims.toml",
    "explain toric:5 --error 'X0 X5' --certify",
    "explain memory.stim --sector --decoder min-sum --error 'F0 F1 (D1)'",
    "failures memory.stim --sector --decoder bp-osd --weight 2",
    "hunt toric:4 --decoder min-sum --errors x",
    "compare steane --p 0.05",
    "export steane --out exported.txt",
    "circuit steane --rounds 2 --schedule schedule.json --out built.stim --force",
    "check tuned.toml",
    "report five-qubit --decoder min-sum --p 0.05 --out report",
    "report --from table-data.json --out table",
]
KEYED = [
    "info shor --count",
    "enumerate steane --max-weight 2",
    "verify five-qubit",
    "check claims.toml",
    "explain toric:5 --error 'X0 X5' --certify",
    "simulate steane --p 0.05 --max-shots 64",
    "compare steane --p 0.05",
    "estimate steane --p 0.01 --max-weight 2 --max-shots 64",
    "export steane --out keyed.txt",
    "report five-qubit --p 0.05 --out keyed",
    "failures steane --weight 2",
    "hunt steane",
    "circuit steane --out keyed.stim",
    "compare steane --p 0.05 --optimum",
    "decode memory.stim --dets events.b8 --obs flips.01 --decoder min-sum",
    "tune steane --decoder min-sum --trials 1",
]


def signature(function):
    """Each parameter's name, kind and default. A default that is no plain value is recorded as "..."."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if value is None or isinstance(value, int | float | str) else "..."

    parameters = inspect.signature(function).parameters.values()
    return [[item.name, item.kind.name, default(item.default)] for item in parameters]


def signatures():
    """Of every public name, and every public member of a class. None stands for what cannot be called."""
    found = {}
    for package in map(importlib.import_module, ("decoders", "qpcw_theory")):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if name.endswith("Like") or (inspect.isclass(value) and issubclass(value, Exception)):
                found[path] = None
                continue
            found[path] = signature(value)
            if inspect.isclass(value):
                fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
                for member in sorted({*dir(value), *fields}):
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        found[f"{path}.{member}"] = signature(method) if callable(method) else None
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in (prefix + key, *key_paths(item, f"{prefix}{key}."))}
    return {path for item in value for path in key_paths(item, prefix)} if isinstance(value, list) else set()


def result_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        run([*shlex.split(command), "--json"])
    return json.loads(printed.getvalue())


def write(path, sections):
    """One entry a line."""
    blocks = (
        f' "{title}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n }"
        for title, entries in sections.items()
    )
    text = "{\n" + ",\n".join(blocks) + "\n}\n"
    with path.open("x") as file:
        file.write(text)


def record_surface(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        keys = {command: sorted(key_paths(result_of(command))) for command in KEYED if command.split()[0] in flags()}
    write(folder / "surface.json", {"signatures": signatures(), "flags": flags(), "keys": keys})


def record_files(folder):
    if (folder / "results.json").exists():
        sys.exit(f"{folder} holds a record already.")
    os.chdir(folder)
    reused = {command: result_of(f"{command} --resume work.resume") for command in RESUMED}
    others = {command: result_of(command) for command in OTHERS}
    split = {command: result_of(f"{command} --resume splitting.resume") for command in SPLIT}
    write(folder / "results.json", {"reused": reused, "split": split, "other": others})
    Path("certificate.json").write_text(json.dumps(others["explain toric:5 --error 'X0 X5' --certify"]["certificate"]))
    shutil.move("report/data.json", "data.json")
    for drawn in ("report", "table"):
        shutil.rmtree(drawn)


if __name__ == "__main__":
    {"surface": record_surface, "files": record_files}[sys.argv[1]](Path(sys.argv[2]).resolve())
