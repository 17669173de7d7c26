"""Commands that look into a decoder's failures: failures and hunt."""

import time
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import qpcw_theory
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, LocalRun, Run, Selecting
from qpcw_theory.codes.defaults import DEFAULT_HUNT_SECONDS


def failures(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    weight: Annotated[int, Option("--weight", metavar="W", help="The weight of the errors.")],
    code: options.Code = None,
    decoder: options.Decoder = None,
    errors: options.Errors = None,
    against: Annotated[
        str | None, Option("--against", metavar="D2", help="Show what only one of the two fails on.")
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="Write every failing error as .npy, .b8, .01 or .hits.")
    ] = None,
    plot: options.Plot = None,
    force: options.Force = False,
    p: options.P = None,
    criterion: options.Criterion = None,
    certify: options.Certify = False,
) -> None:
    """Group the failures of one weight, and give their causes."""
    loaded, specs, runner = (
        reading.one_code(code),
        [decoding.spec(decoder), against and decoding.spec(against)],
        run.runner(),
    )
    figure = inputs.reserve_figure(inputs.writer_for([loaded], specs, runner, force), plot)

    result = qpcw_theory.failures(
        loaded,
        specs[0],
        weight=weight,
        errors=errors,
        against=specs[1],
        out=out,
        force=force,
        p=p,
        criterion=criterion,
        certify=certify,
        seed=decoding.seed,
        runner=runner,
    )
    output.show(result, run.as_json)
    if figure:
        from qpcw_theory.reporting.figures.classes import classes_figure

        output.write_figure(figure, classes_figure(loaded, result))
    raise Exit(output.EXIT_STATUS["undecided" if result.undecided else "holds"])


def hunt(
    reading: Selecting,
    decoding: Decoding,
    run: LocalRun,
    code: options.Code = None,
    decoder: options.Decoder = None,
    errors: options.Errors = None,
    time_limit: options.TimeLimit = DEFAULT_HUNT_SECONDS,
    p: options.P = None,
    criterion: options.Criterion = None,
) -> None:
    """Search for the lightest failure, where counting cannot."""
    started = time.monotonic()
    loaded, spec = reading.one_code(code), decoding.spec(decoder)

    result = qpcw_theory.hunt(
        loaded,
        spec,
        errors=errors,
        time_limit=inputs.time_left(time_limit, started),
        p=p,
        criterion=criterion,
        seed=decoding.seed,
        runner=run.runner(),
    )
    output.show(result, run.as_json)
    if result.interrupted:
        raise KeyboardInterrupt
    raise Exit(output.EXIT_STATUS["holds" if result.settled else "undecided"])
