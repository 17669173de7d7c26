"""The sections of the paper's report on Figs. 4 to 6."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from qpcw_theory.paper import figures, published
from qpcw_theory.paper.sampled_evidence import BICYCLE, PLAIN_SPA_P, PLAIN_SPA_SHOTS, SampledEvidence
from qpcw_theory.rates.estimation import Estimate
from qpcw_theory.rates.rate import Rate
from qpcw_theory.reporting.figures.rates import comparison_figure
from qpcw_theory.reporting.pages.document import Block, Folded, Picture, Section
from qpcw_theory.reporting.tables.rates import (
    compare_command,
    comparison_table,
    curve_commands,
    estimate_command,
    interval,
    simulation_table,
    status_text,
)
from qpcw_theory.reporting.tables.table import table
from qpcw_theory.studies.rate_curves import ENOUGH_FAILURES, CurveBudget, RatePoint

Curves = Mapping[Any, list[RatePoint]]
Below = Mapping[Any, list[Rate]]


def _marks(budget: CurveBudget) -> str:
    how = (
        f"by qpcw estimate, where sampling did not come within a factor of {1 + budget.precision:g}. Dotted lines "
        "join our points below the paper's."
        if budget.precision
        else f"weight by weight, where sampling saw fewer than {ENOUGH_FAILURES} failures. An arrow is an upper limit."
    )
    return (
        "Solid lines are the paper's. Markers are ours, with 95% intervals: filled if sampled, and hollow if "
        f"estimated {how}"
    )


def _points_table(name: str, ours: Curves, below: Below, theirs: Mapping[Any, Sequence[float]]) -> Folded:
    def row(key: Any, point: Any, paper: float | None, method: str, *counts: int | None) -> tuple[object, ...]:
        ends, ratio = interval(point.wer_low, point.wer_high), paper and point.wer / paper
        return key, f"{point.setting.p:g}", paper, point.wer, ends, ratio, method, *counts

    rows = []
    for key, curve in ours.items():
        for point, rate in zip(curve, theirs[key], strict=True):
            method = status_text(point.estimated) if point.estimated else "sampled"
            rows.append(row(key, point.best, rate, method, point.sampled.failures, point.sampled.shots))
        rows += [row(key, point, None, status_text(point), None, None) for point in below.get(key, ())]
    columns = (name, "p", "paper", "ours", "95% interval", "ratio", "method", "sampled failures", "shots")
    return Folded(table("Every point (estimates)", columns, rows))


def _commands(code: Callable[[Any], str], ours: Curves, below: Below, budget: CurveBudget) -> Iterator[str]:
    for key, curve in ours.items():
        yield from curve_commands(code(key), curve, budget)
        if further := below.get(key):
            yield estimate_command(code(key), Estimate(tuple(further), budget.precision))


def toric_section(sampled: SampledEvidence) -> Section:
    weights = [
        (
            size,
            point.sampled.setting.p,
            point.sampled.failures,
            point.sampled.min_failure_weight,
            least,
            point.sampled.mean_failure_weight,
            float(mean),
            point.sampled.std_failure_weight,
        )
        for size, curve in sampled.toric.items()
        for point, least, mean in zip(curve, published.FIG_5_MINIMUM[size], published.FIG_5_MEAN[size], strict=True)
        if point.sampled.failures >= ENOUGH_FAILURES
    ]
    blocks: list[Block] = [
        Picture(
            "fig-4",
            f"Fig. 4. lp-pcwd on toric codes. {_marks(sampled.budget)}",
            figures.rates_over_the_papers(sampled.toric, sampled.toric_below, published.FIG_4, "L = {}"),
        ),
        _points_table("L", sampled.toric, sampled.toric_below, published.FIG_4),
        Picture(
            "fig-5",
            "Fig. 5. The Pauli weights of the errors that lp-pcwd failed on, wherever sampling saw "
            f"{ENOUGH_FAILURES} failures or more. A sampled minimum is only an upper bound on the true one. Our "
            "markers are nudged sideways, to keep the sizes apart.",
            figures.weight_figure(sampled.toric),
        ),
        Folded(
            table(
                "Weights of failing errors (estimates)",
                ("L", "p", "failures", "minimum", "paper", "mean", "paper", "sd"),
                weights,
            )
        ),
        "Plain SPA, for contrast, by lattice size:",
        simulation_table(sampled.plain_spa),
    ]
    codes = " ".join(point.setting.code for point in sampled.plain_spa.points)
    commands = _commands("toric:{}".format, sampled.toric, sampled.toric_below, sampled.budget)
    plain = f"qpcw simulate {codes} --decoder spa --p {PLAIN_SPA_P} --max-shots {PLAIN_SPA_SHOTS} --seed {sampled.seed}"
    return Section("Figs. 4 and 5: toric codes", blocks, [*commands, plain])


def bicycle_section(sampled: SampledEvidence) -> Section:
    blocks: list[Block] = [
        f"Our code is {BICYCLE}, the first seed of the construction. Random instances differ severalfold, so this "
        "is no point-for-point reproduction.",
        Picture(
            "fig-6",
            f"Fig. 6. A [[256,32]] bicycle code. {_marks(sampled.budget)}",
            figures.rates_over_the_papers(sampled.bicycle, sampled.bicycle_below, published.FIG_6, "{}"),
        ),
        _points_table("decoder", sampled.bicycle, sampled.bicycle_below, published.FIG_6),
    ]
    commands = list(_commands(lambda _: BICYCLE, sampled.bicycle, sampled.bicycle_below, sampled.budget))
    return Section("Fig. 6: a bicycle code", blocks, commands)


def optimum_sections(sampled: SampledEvidence) -> list[Section]:
    blocks: list[Block] = ["Each decoder's word error rate over that of exact ML, from the same shots."]
    commands = []
    for code, comparison in (sampled.optimum or {}).items():
        caption = f"The SPA and its remedies against ML on {code}. These are estimates, with 95% intervals."
        blocks.append(Picture(f"optimum-{code.replace(':', '-')}", caption, comparison_figure(comparison.rows)))
        blocks.append(Folded(comparison_table(comparison)))
        commands.append(compare_command(code, comparison))
    return [Section("The distance from ML at d = 5", blocks, commands)] if commands else []
