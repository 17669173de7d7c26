"""The tables that follow a comparison: its pairs, and the optimum."""

from typing import Any

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.comparison import Comparison
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.pairs import Pair
from qpcw_theory.rates.per_round import per_round
from qpcw_theory.reporting.tables.rates import interval
from qpcw_theory.reporting.tables.table import Table, table


def ratio_of_pair(pair: Pair) -> str | None:
    if pair.ratio is not None and pair.ratio_low == pair.ratio_high:
        return f"{pair.ratio:.4g}"
    if pair.ratio_high is None:
        return f"at least {pair.ratio_low:.3g}" if pair.ratio_low else None
    spread = interval(pair.ratio_low or 0, pair.ratio_high)
    return spread if pair.ratio is None else f"{pair.ratio:.3g} ({spread})"


def pairs_table(result: Any) -> Table:
    axis, scope = result.rows[0].setting.axis, scope_of(result.rows[0])
    rows = [
        (
            pair.a,
            pair.b,
            pair.p or pair.scale,
            pair.both,
            pair.only_a,
            pair.only_b,
            ratio_of_pair(pair),
            scope.label(pair.kind),
        )
        for pair in result.pairs
    ]
    columns = "a", "b", axis, "both fail", "only a", "only b", "rate of a over b", "kind"
    return table("Pairs", columns, rows, ["The counts are of the same shots, and the intervals of 95%."])


def _per_round(found: Optimum) -> str:
    rounds, observables = found.setting.rounds or 1, found.setting.observables or 1
    low, high = (per_round(end, rounds, observables) for end in (found.optimum_low, found.optimum_high))
    return "saturated" if low is None or high is None else f"{high:.3g}" if low == high else interval(low, high)


def _optimum_table(result: Comparison) -> Table:
    scope, axis = scope_of(result.optima[0]), result.rows[0].setting.axis
    has_rounds = bool(result.optima[0].setting.rounds)
    rows = [
        (
            found.setting.noise,
            f"{found.optimum_high:.10g}" if found.kind == "exact" else interval(found.optimum_low, found.optimum_high),
            *[_per_round(found)] * has_rounds,
            scope.label(found.kind),
            found.setting.decoder,
            found.method,
            found.swept,
            found.list_size,
        )
        for found in result.optima
    ]
    notes = [
        f"The precision was not reached{f' at {axis} {found.setting.noise}' * bool(found.setting.noise)}: {found.why}."
        for found in result.optima
        if found.why
    ]
    swept = "The lower end is from a sweep over that decoder's failures, which keeps a list of the likeliest errors."
    rates = "rate per shot (95%)", *["per round"] * has_rounds
    columns = axis, *rates, "kind", "upper end by", "from", "failures swept", "list"
    return table(
        f"The rate of {scope.optimum}", columns, rows, [swept * any(found.swept for found in result.optima), *notes]
    )


def further_tables(result: Comparison) -> list[Table]:
    """Pairs that are not from the same shots say no more than the rows do."""
    has_pairs = any(pair.both is not None for pair in result.pairs)
    return [make(result) for make, wanted in ((pairs_table, has_pairs), (_optimum_table, result.optima)) if wanted]
