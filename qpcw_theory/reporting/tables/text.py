"""A table as text."""

import io
from typing import IO

from qpcw_theory.reporting.tables.table import Table

_STYLES = {"holds": "green", "fails": "bold red", "undecided": "yellow"}
_UNWRAPPED = 10_000


def table_text(table: Table, terminal: IO[str] | None = None) -> str:
    """Lines are never wrapped or cut, so that a witness can be pasted. A terminal gets colours."""
    from rich.console import Console  # --help and --json are spared the import.
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False, show_header=any(table.columns))
    for index, name in enumerate(table.columns):
        numeric = all(row[index].replace(",", "").isdigit() or row[index] == "-" for row in table.rows)
        grid.add_column(Text(name), justify="right" if numeric else "left", no_wrap=True)
    for row in table.rows:
        grid.add_row(*(Text(text, style=_STYLES.get(text, "")) for text in row))
    console = Console(
        width=_UNWRAPPED,
        file=terminal or io.StringIO(),
        force_jupyter=False,
        force_terminal=None if terminal else False,
    )
    with console.capture() as captured:
        console.print(grid)
    return "\n".join([table.title, *(line.rstrip() for line in captured.get().splitlines()), *table.notes])
