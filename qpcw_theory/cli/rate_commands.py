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


def _finish_fit(result: Any, figure: Output | None, as_json: bool) -> None:
    """The points are printed and written first, so a fit that is refused loses none."""
    if result.no_fit:
        raise InputError(f"no fit: {result.no_fit}.")
    if result.fit and not as_json:
        from qpcw_theory.reporting.tables.memory import fit_table

        print()
        output.print_table(fit_table(result.fit))
    if result.fit and figure:
        from qpcw_theory.reporting.figures.fits import fit_figure

        output.write_figure(figure, fit_figure(result.fit, result.points))


def _draw_iterations(figure: Output | None, points: Any) -> None:
    if figure:
        from qpcw_theory.reporting.figures.iterations import iterations_figure

        output.write_figure(figure, iterations_figure(points))


def _reserve_curve(writer: Writer, plot: Path | None, codes: list[Any], scale: list[float] | None) -> Output | None:
    from qpcw_theory.noise.kinds import own_noise

    if plot and not scale and any(own_noise(code).level is None for code in codes):
        raise InputError("--plot draws rates against p, and a detector error model has no p. Give some --scale.")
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
    """Word error rates by Monte Carlo, with all decoders on the same errors."""
    loaded, runner = reading.several_codes(codes), run.runner()
    writer = inputs.writer_for(loaded, decoding.specs(decoders), runner, force)
    figure, by_cap = (
        _reserve_curve(writer, plot, [] if gap_curve else loaded, scale),
        inputs.reserve_figure(writer, plot_iterations),
    )
    from qpcw_theory.api.arguments import groups_of, tasks_of
    from qpcw_theory.rates.simulation import new_seed
    from qpcw_theory.reporting.sinter_csv import SinterCsv
    from qpcw_theory.reporting.tables.rates import simulation_table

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
    output.show(result, simulation_table(result), run.as_json)
    if rows:
        rows.add(result, {code.name: code.files for code in loaded})
    if gap_curve and not run.as_json:
        from qpcw_theory.reporting.tables.recorded import gap_curve_table

        print()
        output.print_table(gap_curve_table(result.points))
    if figure and not result.fit:
        from qpcw_theory.reporting.figures.gaps import gap_figure
        from qpcw_theory.reporting.figures.rates import rate_figure

        output.write_figure(figure, (gap_figure if gap_curve else rate_figure)(result.points))
    _draw_iterations(by_cap, result.points)
    _finish_fit(result, figure, run.as_json)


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
    """Decoders against each other, and against the best possible one."""
    started = time.monotonic()
    loaded, specs, runner = reading.one_code(code), decoding.specs(decoders), run.runner()
    writer = inputs.writer_for([loaded], specs, runner, force)
    figure, by_cap = _reserve_curve(writer, plot, [loaded], scale), inputs.reserve_figure(writer, plot_iterations)
    from qpcw_theory.reporting.tables.optimum import further_tables
    from qpcw_theory.reporting.tables.rates import comparison_table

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
    output.show(result, comparison_table(result), run.as_json)
    for more in () if run.as_json else further_tables(result):
        print()
        output.show(result, more, False)
    for row in result.rows if polynomial and not run.as_json else ():
        from qpcw_theory.theorems.polynomials import probability_polynomial

        unknown = "not known exactly" if row.setting.prior else "no polynomial in p, since each fault has its own prior"
        formula = probability_polynomial(row.failures_by_weight).as_expr() if row.failures_by_weight else unknown
        formula = "no polynomial in p, among the kept shots" if row.discard_rate else formula
        tuning = f"p = {row.setting.p:g}" if row.setting.p else "its priors"
        print(f"{row.setting.decoder}, tuned to {tuning}: WER = {formula}")
    if figure:
        from qpcw_theory.reporting.figures.rates import comparison_figure

        output.write_figure(figure, comparison_figure(result.rows))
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
        Option("--max-shots", metavar="N", help="The budget of each p: a million, or 50,000 for an outside decoder."),
    ] = None,
    criterion: options.Criterion = None,
    plot: options.Plot = None,
    fit: _Fit = None,
    force: options.Force = False,
) -> None:
    """Word error rates too low for Monte Carlo, with rigorous bounds."""
    started = time.monotonic()
    loaded, spec, runner = (
        reading.several_codes(codes) or [reading.one_code(None)],
        decoding.spec(decoder),
        run.runner(),
    )
    figure = _reserve_curve(inputs.writer_for(loaded, [spec], runner, force), plot, loaded, scale)
    from qpcw_theory.reporting.tables.rates import estimate_table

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
    for code in loaded[:1] if run.as_json else loaded:
        own = tuple(point for point in result.points if point.setting.code == code.name)
        output.show(result, estimate_table(replace(result, points=own)), run.as_json)
    if figure and not result.fit:
        from qpcw_theory.reporting.figures.rates import estimate_figure, rate_figure

        output.write_figure(figure, (rate_figure if len(loaded) > 1 else estimate_figure)(result.points))
    if result.interrupted:
        raise KeyboardInterrupt
    _finish_fit(result, figure, run.as_json)
    raise Exit(output.EXIT_STATUS["undecided" if any(point.confirmed is False for point in result.points) else "holds"])
