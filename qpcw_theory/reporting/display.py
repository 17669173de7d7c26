"""The tables of a result, for its command and for its repr."""

import html
import importlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.reporting.tables.text import table_text

_MAIN_TABLES = {
    "CodeInfo": ("counts", "info_table"),
    "Enumeration": ("counts", "enumeration_table"),
    "Explanation": ("counts", "explanation_table"),
    "Failures": ("failures", "failures_table"),
    "Hunt": ("failures", "hunt_table"),
    "Simulation": ("rates", "simulation_table"),
    "Comparison": ("rates", "comparison_table"),
    "BuiltCircuit": ("memory", "circuit_table"),
    "Decoded": ("recorded", "decoded_table"),
    "Tuning": ("tuning", "tuning_table"),
    "RemarkSearch": ("claims", "search_table"),
}
"""By name, so that a command imports only what its own result needs."""
_SHOWN_ROWS = 24


def _tables(module: str) -> Any:
    return importlib.import_module(f"qpcw_theory.reporting.tables.{module}")


def tables_of(result: Any) -> Iterator[Table]:
    kind = type(result).__name__
    if kind in _MAIN_TABLES:
        yield getattr(_tables(_MAIN_TABLES[kind][0]), _MAIN_TABLES[kind][1])(result)
    match kind:
        case "Explanation":
            yield from _tables("counts").trace_tables(result)
        case "Failures" if result.gates:
            yield _tables("failures").gates_table(result)
        case "Comparison":
            yield from _tables("optimum").further_tables(result)
        case "Decoded" if result.pairs:
            yield _tables("optimum").pairs_table(result)
        case "Estimate":
            for code in dict.fromkeys(point.setting.code for point in result.points):
                own = tuple(point for point in result.points if point.setting.code == code)
                yield _tables("rates").estimate_table(replace(result, points=own))
        case "Verification":
            yield _tables("claims").claims_table(result, "Claims")
        case "Report":
            yield replace(result.verdicts, notes=[*result.answers, f"Open {result.page}"])
    points = result.rows if kind == "Decoded" else result.points if kind == "Simulation" else ()
    if any(point.gap_curve for point in points):
        yield _tables("recorded").gap_curve_table(points)
    if getattr(result, "fit", None):
        yield _tables("memory").fit_table(result.fit)


def _short_tables(result: Any) -> Iterator[Table]:
    for table in tables_of(result):
        more = [f"{len(table.rows) - _SHOWN_ROWS:,} more rows are not shown."] * (len(table.rows) > _SHOWN_ROWS)
        no_fit = [f"No fit: {result.no_fit}."] if getattr(result, "no_fit", None) else []
        yield replace(table, rows=table.rows[:_SHOWN_ROWS], notes=[*more, *table.notes, *no_fit])


def as_text(result: Any) -> str:
    return "\n\n".join(map(table_text, _short_tables(result)))


def _element(tag: str, text: str) -> str:
    """Jupyter would set text between dollar signs as mathematics."""
    return f'<{tag} style="text-align: left">{html.escape(text).replace("$", "<span>$</span>")}</{tag}>'


def as_html(result: Any) -> str:
    parts = []
    for table in _short_tables(result):
        head = f"<tr>{''.join(_element('th', name) for name in table.columns)}</tr>" * any(table.columns)
        body = "".join(f"<tr>{''.join(_element('td', text) for text in row)}</tr>" for row in table.rows)
        parts += [
            f"<p>{_element('strong', table.title)}</p>",
            f"<table><thead>{head}</thead><tbody>{body}</tbody></table>",
        ]
        parts += [f"<p>{'<br>'.join(_element('small', note) for note in table.notes)}</p>"] * bool(table.notes)
    return "\n".join(parts)
