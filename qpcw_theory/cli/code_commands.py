"""Commands about a code alone: info, circuit and export."""

import json
import time
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import qpcw_theory
from decoders.core.errors import InputError
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Files, LocalRun, Printing, Reading, Selecting
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT


def info(
    reading: Selecting,
    run: LocalRun,
    code: options.Code = None,
    count: Annotated[bool, Option("--count", help="Count the lightest logical operators.")] = False,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
) -> None:
    """Find the distance of a code or a circuit, with a witness."""
    started = time.monotonic()
    loaded = reading.one_code(code)

    time_limit = inputs.time_left(time_limit, started)
    result = qpcw_theory.info(loaded, count=count, time_limit=time_limit, runner=run.runner())
    output.show(result, run.as_json)
    raise Exit(output.EXIT_STATUS["holds" if result.settled else "undecided"])


def circuit(
    reading: Reading,
    run: LocalRun,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The Stim circuit.")],
    code: options.Code = None,
    save_schedule: Annotated[
        Path | None, Option("--save-schedule", metavar="FILE", help="Write the layers of gates, for --schedule.")
    ] = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="Search for up to so long, and not just briefly.")
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="Seeds the search.")] = 0,
    force: options.Force = False,
) -> None:
    """Write a memory experiment of a code as a Stim circuit."""
    if reading.sector:
        raise InputError("circuit writes every detector. Give --sector to the commands that read the file.")
    loaded, runner = reading.one_code(code, rounds=None, basis=None, schedule=None, noise=None), run.runner()
    from decoders.core.stim_text import exact_text
    from qpcw_theory.formats.schedule_files import schedule_text
    from qpcw_theory.writing.writer import Writer

    if save_schedule and (reading.noise or "").strip().lower().startswith("phenomenological"):
        raise InputError("--save-schedule has nothing to save under phenomenological noise, which has no gates.")
    writer = Writer([*loaded.files, reading.schedule], force=force)
    file, saved = writer.reserve(out, "circuit"), save_schedule and writer.reserve(save_schedule, "schedule")
    how = {"basis": reading.basis, "noise": reading.noise, "schedule": reading.schedule}
    built = qpcw_theory.circuit(loaded, reading.rounds or "d", **how, time_limit=time_limit, seed=seed, runner=runner)
    file.write(exact_text(built.circuit) + "\n")
    if saved:
        saved.write(schedule_text(built.schedule or []))
    output.show(built, run.as_json)


def export(
    reading: Files,
    run: Printing,
    out: Annotated[Path, Option("--out", metavar="PATH", help="Ends in .mtx, .alist, .npz or .txt (Pauli strings).")],
    code: options.Code = None,
    format: Annotated[
        str | None, Option("--format", metavar="NAME", help="Write mtx, alist, npz or paulis, whatever the suffix.")
    ] = None,
    split: Annotated[bool, Option("--split", help="Write a CSS code as two matrices, NAME_hx and NAME_hz.")] = False,
    force: Annotated[bool, Option("--force", help="Replace a file that exists.")] = False,
    input_format: Annotated[str | None, Option("--input-format", metavar="NAME", help="The format of CODE.")] = None,
) -> None:
    """Write a code in another format."""
    files = qpcw_theory.export_code(
        reading.one_code(code, format=input_format), out, format=format, split=split, force=force
    )
    names = [str(file) for file in files]
    print(json.dumps(qpcw_theory.to_json({"files": names})) if run.as_json else "\n".join(names))
