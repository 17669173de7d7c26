"""Commands that judge chosen errors: enumerate and explain."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import qpcw_theory
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, Printing, Run, Selecting


def enumerate_errors(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    code: options.Code = None,
    decoder: options.Decoder = None,
    max_weight: Annotated[int | None, Option("--max-weight", metavar="W", help="The heaviest errors to judge.")] = None,
    min_weight: Annotated[int, Option("--min-weight", metavar="W", help="The lightest.")] = 1,
    errors: options.Errors = None,
    p: options.P = None,
    criterion: options.Criterion = None,
    certify: options.Certify = False,
    first_failure: Annotated[bool, Option("--first-failure", help="Stop at the minimum failing weight.")] = False,
    no_symmetry: Annotated[bool, Option("--no-symmetry", help="Decode every error, not one an orbit.")] = False,
) -> None:
    """Count a decoder's failures on every error up to a weight."""
    loaded = reading.one_code(code)

    result = qpcw_theory.enumerate_failures(
        loaded,
        decoding.spec(decoder),
        max_weight=max_weight,
        min_weight=min_weight,
        errors=errors,
        p=p,
        criterion=criterion,
        symmetry=not no_symmetry,
        certify=certify,
        first_failure=first_failure,
        seed=decoding.seed,
        runner=run.runner(),
    )
    output.show(result, run.as_json)
    raise Exit(output.EXIT_STATUS["undecided" if any(count.undecided for count in result.counts) else "holds"])


def explain(
    reading: Selecting,
    decoding: Decoding,
    run: Printing,
    error: Annotated[
        str, Option("--error", metavar="TEXT", help='Such as "X3 Y7": any witness that a command prints.')
    ],
    code: options.Code = None,
    decoder: options.Decoder = None,
    out: Annotated[Path | None, Option("--out", metavar="FIGURE", help="Draw it as .svg, .png or .pdf.")] = None,
    force: options.Force = False,
    p: options.P = None,
    scale: Annotated[
        float | None, Option("--scale", metavar="S", help="For a Stim file, multiply every prior.")
    ] = None,
    criterion: options.Criterion = None,
    certify: options.Certify = False,
    trace: Annotated[
        bool, Option("--trace", help="Give, and with --out draw, the beliefs of every iteration.")
    ] = False,
) -> None:
    """Follow one error through one decoder."""
    loaded, spec = reading.one_code(code), decoding.spec(decoder)
    figure = inputs.reserve_figure(inputs.writer_for([loaded], [spec], None, force), out)

    result = qpcw_theory.explain(
        loaded, error, spec, p=p, scale=scale, criterion=criterion, certify=certify, trace=trace, seed=decoding.seed
    )
    output.show(result, run.as_json)
    if figure:
        from qpcw_theory.reporting.figures.errors import explanation_figure

        output.write_figure(figure, explanation_figure(loaded, result))
    raise Exit(output.EXIT_STATUS["undecided" if result.outcome == "undecided" else "holds"])
