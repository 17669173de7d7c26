"""Results to stdout and to files."""

import json
import sys
from typing import Any

import qpcw_theory
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.writing.writer import Output

EXIT_STATUS = {"holds": 0, "not-applicable": 0, "fails": 1, "undecided": 3}
_STYLES = {"holds": "green", "fails": "bold red", "undecided": "yellow"}
_UNWRAPPED = 10_000


def show(result: Any, table: Table, as_json: bool) -> None:
    if as_json:
        print(json.dumps(qpcw_theory.to_json(result), indent=2, allow_nan=False))
    else:
        print_table(table)


def print_table(table: Table) -> None:
    """Lines are never wrapped or cut, so that numbers stay whole and witnesses can be pasted."""
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False, show_header=any(table.columns))
    for index, name in enumerate(table.columns):
        numeric = all(row[index].replace(",", "").isdigit() or row[index] == "-" for row in table.rows)
        grid.add_column(Text(name), justify="right" if numeric else "left", no_wrap=True)
    for row in table.rows:
        grid.add_row(*(Text(text, style=_STYLES.get(text, "")) for text in row))
    console = Console(width=_UNWRAPPED, file=sys.stdout)
    with console.capture() as captured:
        console.print(grid)
    print(table.title, *(line.rstrip() for line in captured.get().splitlines()), *table.notes, sep="\n")


def write_figure(output: Output, figure: Any) -> None:
    from qpcw_theory.reporting.figures.files import figure_bytes, figure_format

    output.write(figure_bytes(figure, figure_format(output.path)))
