"""Commands that give word error rates: simulate, compare and estimate."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from typer import Exit, Option

import qpcw_theory
from decoders.core.errors import InputError
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, Run, Selecting
from qpcw_theory.writing.writer import Output, Writer

_PlotIterations: TypeAlias = Annotated[
    Path | None, Option("--plot-iterations", metavar="FILE", help="Draw the rate against a cap on the iterations.")
]


_Fit: TypeAlias = Annotated[
    str | None, Option("--fit", metavar="threshold|lambda", help="Fit this to three codes or more; --plot draws it.")
]


def _require_fit(result: Any) -> None:
    """The points are printed and written first, so a fit that is refused loses none."""
    if result.no_fit:
        raise InputError(f"no fit: {result.no_fit}.")


def _draw_iterations(figure: Output | None, points: Any) -> None:
    if figure:
        from qpcw_theory.reporting.figures.iterations import draw_iterations
        from qpcw_theory.reporting.figures.print_style import column_figure

        output.write_figure(figure, column_figure(partial(draw_iterations, points=points)))


def _reserve_curve(writer: Writer, plot: Path | None, codes: list[Any], scale: list[float] | None) -> Output | None:
    from qpcw_theory.noise.kinds import own_noise

    if plot and not scale and any(own_noise(code).level is None for code in codes):
        raise InputError(
            "--plot draws rates against p, but the noise of this circuit or model is fixed. Give some --scale to "
            "multiply it. For a curve over p, give the code with --rounds, or a circuit without noise with --noise."
        )
    return inputs.reserve_figure(writer, plot)


def simulate(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    codes: options.Codes = None,
    decoders: options.Decoders = None,
    p: options.Ps = None,
    scale: options.Scales = None,
    max_shots: options.MaxShots = None,
    max_failures: options.MaxFailures = None,
    criterion: options.Criterion = None,
    plot: options.Plot = None,
    fit: _Fit = None,
    gap_curve: options.GapCurve = False,
    plot_iterations: _PlotIterations = None,
    csv: Annotated[Path | None, Option("--csv", metavar="FILE", help="Add the points, in sinter's columns.")] = None,
    force: options.Force = False,
) -> None:
    """Sample logical error rates by Monte Carlo."""
    loaded, runner = reading.several_codes(codes), run.runner()
    writer = inputs.writer_for(loaded, decoding.specs(decoders), runner, force)
    figure, by_cap = (
        _reserve_curve(writer, plot, [] if gap_curve else loaded, scale),
        inputs.reserve_figure(writer, plot_iterations),
    )
    from qpcw_theory.api.arguments import groups_of, tasks_of
    from qpcw_theory.rates.simulation import new_seed
    from qpcw_theory.reporting.sinter_csv import SinterCsv

    rows = SinterCsv(writer.reserve_to_append(csv)) if csv else None

    def asked(seed: int) -> tuple[Any, ...]:
        return tasks_of(loaded, criterion=criterion, seed=seed), replace(decoding, given_seed=seed).specs(decoders)

    levels: dict[str, Any] = {"p": p or None, "scale": scale or None}

    with runner:
        seed = decoding.seed
        if rows and decoding.given_seed is None:
            seed = new_seed(lambda seed: groups_of(*asked(seed), **levels)[0], runner)
        sample = partial(
            qpcw_theory.simulate,
            *asked(seed),
            max_shots=max_shots,
            max_failures=max_failures,
            fit=fit,
            gap_curve=gap_curve,
            **levels,
        )
        result = sample(runner=runner)
    if rows and not rows.can_take(result):  # Stored work may lack the count of mispredictions.
        result = sample(runner=replace(run, resume=None).runner())
    output.show(result, run.as_json)
    if rows:
        rows.add(result, {code.name: code.files for code in loaded})
    output.draw(figure, result)
    _draw_iterations(by_cap, result.points)
    _require_fit(result)


def compare(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    code: options.Code = None,
    decoders: options.Decoders = None,
    p: options.Ps = None,
    scale: options.Scales = None,
    criterion: options.Criterion = None,
    plot: options.Plot = None,
    force: options.Force = False,
    optimum: Annotated[
        bool, Option("--optimum", help="Also the best possible rate, or a bracket on it; to 0.1 in 600 s unless given.")
    ] = False,
    plot_iterations: _PlotIterations = None,
    polynomial: Annotated[
        bool, Option("--polynomial", help="Also print each exact rate as a polynomial in p.")
    ] = False,
    precision: options.Precision = None,
    time_limit: options.PrecisionTimeLimit = None,
    max_shots: options.MaxShots = None,
    max_failures: options.MaxFailures = None,
) -> None:
    """Compare decoders with each other, and with the optimum."""
    started = time.monotonic()
    loaded, specs, runner = reading.one_code(code), decoding.specs(decoders), run.runner()
    writer = inputs.writer_for([loaded], specs, runner, force)
    figure, by_cap = _reserve_curve(writer, plot, [loaded], scale), inputs.reserve_figure(writer, plot_iterations)

    result = qpcw_theory.compare(
        loaded,
        specs,
        p=p or None,
        scale=scale or None,
        max_shots=max_shots,
        max_failures=max_failures,
        optimum=optimum,
        precision=precision,
        time_limit=time_limit and inputs.time_left(time_limit, started),
        criterion=criterion,
        seed=decoding.seed,
        runner=runner,
    )
    output.show(result, run.as_json)
    for row in result.rows if polynomial and not run.as_json else ():
        from qpcw_theory.theorems.polynomials import probability_polynomial

        unknown = "not known exactly" if row.setting.prior else "no polynomial in p, since each fault has its own prior"
        formula = probability_polynomial(row.failures_by_weight).as_expr() if row.failures_by_weight else unknown
        formula = "no polynomial in p, among the kept shots" if row.discard_rate else formula
        tuning = f"p = {row.setting.p:g}" if row.setting.p else "its priors"
        print(f"{row.setting.decoder}, tuned to {tuning}: WER = {formula}")
    output.draw(figure, result)
    _draw_iterations(by_cap, result.rows)
    falls_short = any(row.confirmed is False for row in result.rows) or any(found.why for found in result.optima)
    raise Exit(output.EXIT_STATUS["undecided" if falls_short else "holds"])


def estimate(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    codes: options.Codes = None,
    decoder: options.Decoder = None,
    p: options.Ps = None,
    scale: options.Scales = None,
    precision: options.Precision = None,
    time_limit: options.PrecisionTimeLimit = None,
    max_weight: Annotated[
        int | None,
        Option("--max-weight", metavar="W", help="Count exactly up to here; what the budget affords unless given."),
    ] = None,
    max_shots: Annotated[
        int | None,
        Option("--max-shots", metavar="N", help="The budget of each p: a million, or 50,000 for an external decoder."),
    ] = None,
    criterion: options.Criterion = None,
    plot: options.Plot = None,
    fit: _Fit = None,
    force: options.Force = False,
) -> None:
    """Estimate logical error rates that are too low to sample."""
    started = time.monotonic()
    loaded, spec, runner = (
        reading.several_codes(codes) or [reading.one_code(None)],
        decoding.spec(decoder),
        run.runner(),
    )
    figure = _reserve_curve(inputs.writer_for(loaded, [spec], runner, force), plot, loaded, scale)

    result = qpcw_theory.estimate(
        loaded,
        spec,
        p=p or None,
        scale=scale or None,
        precision=precision,
        time_limit=time_limit and inputs.time_left(time_limit, started),
        max_weight=max_weight,
        fit=fit,
        max_shots=max_shots,
        criterion=criterion,
        seed=decoding.seed,
        runner=runner,
    )
    output.show(result, run.as_json)
    output.draw(figure, result)
    if result.interrupted:
        raise KeyboardInterrupt
    _require_fit(result)
    raise Exit(output.EXIT_STATUS["undecided" if any(point.confirmed is False for point in result.points) else "holds"])
