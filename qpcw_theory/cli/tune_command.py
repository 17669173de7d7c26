"""The command that tunes a decoder."""

from pathlib import Path
from typing import Annotated

from typer import Option

import qpcw_theory
from decoders.core.errors import InputError
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, Run, Selecting

_VARY = "NAME=LOW..HIGH or NAME=A,B,C. Repeat for several. Our decoders have ranges of their own."


def tune(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    code: options.Code = None,
    decoder: options.Decoder = None,
    goal: Annotated[str, Option("--for", metavar="distance|rate", help="What to improve.")] = "distance",
    vary: Annotated[list[str] | None, Option("--vary", metavar="RANGE", help=_VARY)] = None,
    errors: options.Errors = None,
    p: options.P = None,
    scale: Annotated[
        float | None, Option("--scale", metavar="S", help="For a Stim file, multiply every prior.")
    ] = None,
    max_weight: Annotated[
        int | None, Option("--max-weight", metavar="W", help="Stop once every error up to here is corrected.")
    ] = None,
    max_mean_iterations: Annotated[
        float | None, Option("--max-mean-iterations", metavar="N", help="Pass over a candidate that takes more.")
    ] = None,
    trials: Annotated[int | None, Option("--trials", metavar="N", help="300 for a distance, 60 for a rate.")] = None,
    precision: options.Precision = None,
    time_limit: Annotated[float | None, Option("--time-limit", metavar="SECONDS", help="300 unless given.")] = None,
    criterion: options.Criterion = None,
    claims: Annotated[Path | None, Option("--claims", metavar="FILE", help="Write a claims file for the best.")] = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> None:
    """Find the options under which a decoder fails least."""
    if claims and scale is not None and goal == "distance":
        raise InputError("a claim on counts takes no scale, so --claims does not go with --scale here.")
    loaded, spec, runner = reading.one_code(code), decoding.spec(decoder), run.runner()
    writer = inputs.writer_for([loaded], [spec], runner, force)
    figure, file = inputs.reserve_figure(writer, plot), claims and writer.reserve(claims, "claims file")
    from qpcw_theory.tuning.as_claims import claims_text

    result = qpcw_theory.tune(
        loaded,
        spec,
        goal=goal,
        vary=vary or (),
        errors=errors,
        p=p,
        scale=scale,
        max_weight=max_weight,
        max_mean_iterations=max_mean_iterations,
        trials=trials,
        precision=precision,
        time_limit=time_limit,
        criterion=criterion,
        seed=decoding.seed,
        runner=runner,
    )
    output.show(result, run.as_json)
    if file:
        file.write(claims_text(result, loaded, file.path.parent))
    output.draw(figure, result)
    if result.interrupted:
        raise KeyboardInterrupt
