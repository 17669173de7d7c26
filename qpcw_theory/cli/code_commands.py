"""Commands about a code alone: info and export."""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import qpcw_theory
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT


def info(
    code: options.Code = None,
    count: Annotated[bool, Option("--count", help="Count the lightest logical operators.")] = False,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    hx: options.Hx = None,
    hz: options.Hz = None,
    format: options.Format = None,
    layout: options.Layout = None,
    select: options.Select = None,
    as_json: options.Json = False,
    jobs: options.Jobs = None,
    quiet: options.Quiet = False,
) -> None:
    """n, k, d and d_N of a code, with witnesses."""
    loaded = inputs.one_code(code, hx, hz, format, layout, select)
    from qpcw_theory.reporting.count_tables import info_table

    result = qpcw_theory.info(loaded, count=count, time_limit=time_limit, runner=inputs.runner(jobs, None, None, quiet))
    output.show(result, info_table(result), as_json)
    raise Exit(output.EXIT_STATUS["holds" if result.settled else "undecided"])


def export(
    out: Annotated[Path, Option("--out", metavar="PATH", help="Ends in .mtx, .alist, .npz or .txt (Pauli strings).")],
    code: options.Code = None,
    format: Annotated[
        str | None, Option("--format", metavar="NAME", help="Write mtx, alist, npz or paulis, whatever the suffix.")
    ] = None,
    split: Annotated[bool, Option("--split", help="Write a CSS code as two matrices, NAME_hx and NAME_hz.")] = False,
    force: Annotated[bool, Option("--force", help="Replace a file that exists.")] = False,
    hx: options.Hx = None,
    hz: options.Hz = None,
    input_format: Annotated[str | None, Option("--input-format", metavar="NAME", help="The format of CODE.")] = None,
    layout: options.Layout = None,
    select: options.Select = None,
    as_json: options.Json = False,
) -> None:
    """Write a code as MatrixMarket, alist, npz or Pauli strings."""
    files = qpcw_theory.export_code(
        inputs.one_code(code, hx, hz, input_format, layout, select), out, format=format, split=split, force=force
    )
    names = [str(file) for file in files]
    print(json.dumps(qpcw_theory.to_json({"files": names})) if as_json else "\n".join(names))
