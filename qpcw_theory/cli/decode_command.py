"""The command for recorded shots."""

import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import qpcw_theory
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, Run, Selecting
from qpcw_theory.writing.writer import Writer


def _file(flag: str, help: str) -> Any:
    return Option(flag, metavar="FILE", help=help)


def decode(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    model: Annotated[str | None, Argument(metavar="[MODEL]", help="A Stim circuit or detector error model.")] = None,
    decoders: Annotated[
        list[str] | None,
        Option("--decoder", metavar="D", help="As for simulate; pruned-ml unless given. Repeat for several."),
    ] = None,
    dets: Annotated[
        Path | None, _file("--dets", "Detection events: .01, .b8, .r8, .ptb64, .hits, .dets or .npy.")
    ] = None,
    obs: Annotated[Path | None, _file("--obs", "The observables that really flipped.")] = None,
    measurements: Annotated[Path | None, _file("--measurements", "Raw results, in place of --dets.")] = None,
    sweep: Annotated[Path | None, _file("--sweep", "With --measurements: the sweep bits.")] = None,
    circuit: Annotated[Path | None, _file("--circuit", "With --measurements: their circuit, if MODEL is not.")] = None,
    in_format: Annotated[str | None, Option("--in-format", metavar="NAME", help="In place of the suffix.")] = None,
    shots: Annotated[str | None, Option("--slice", metavar="1::2", help="Which shots, counted from 0.")] = None,
    out: Annotated[Path | None, _file("--out", "Write the predicted observables, in any of those formats.")] = None,
    out_format: Annotated[str | None, Option("--out-format", metavar="NAME", help="In place of the suffix.")] = None,
    gaps: Annotated[Path | None, _file("--gaps", "Write the gaps, as .npy or as text.")] = None,
    p: options.P = None,
    gap_curve: options.GapCurve = False,
    plot: options.Plot = None,
    force: options.Force = False,
) -> None:
    """Decode recorded shots, and count the mistakes."""
    loaded, runner = reading.one_code(model), run.runner()
    from qpcw_theory.api.recorded import DEFAULT_DECODER
    from qpcw_theory.formats.inputs import input_files
    from qpcw_theory.reporting.tables.recorded import odd_detectors_text

    specs = [decoding.spec(label) for label in decoders or [DEFAULT_DECODER]]
    files: dict[str, Any] = {"dets": dets, "obs": obs, "measurements": measurements, "sweep": sweep, "circuit": circuit}
    files |= {"out": out, "gaps": gaps}
    figure = inputs.reserve_figure(Writer([*files.values(), *input_files([loaded], specs, runner)], force=force), plot)
    formats: dict[str, Any] = {"in_format": in_format, "out_format": out_format}
    result = qpcw_theory.decode(
        qpcw_theory.Task(loaded).at(p=p),
        specs,
        **files,
        **formats,
        shots=shots,
        gap_curve=gap_curve,
        keep=False,
        force=force,
        runner=runner,
    )
    output.show(result, run.as_json)
    if run.as_json and result.odd_detectors:
        warnings.warn(odd_detectors_text(result), stacklevel=1)
    output.draw(figure, result)
