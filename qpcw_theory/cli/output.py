"""Results to stdout and to files."""

import json
import sys
from typing import Any

import qpcw_theory
from qpcw_theory.reporting.display import tables_of
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.reporting.tables.text import table_text
from qpcw_theory.writing.writer import Output

EXIT_STATUS = {"holds": 0, "not-applicable": 0, "fails": 1, "undecided": 3}


def show(result: Any, as_json: bool, table: Table | None = None) -> None:
    """With a `table` in place of the result's own."""
    if as_json:
        print(json.dumps(qpcw_theory.to_json(result), indent=2, allow_nan=False))
    else:
        print(*(table_text(each, sys.stdout) for each in ([table] if table else tables_of(result))), sep="\n\n")


def draw(output: Output | None, result: Any) -> None:
    if output:
        from qpcw_theory.reporting.figures.of_results import figure_of

        write_figure(output, figure_of(result))


def write_figure(output: Output, figure: Any) -> None:
    from qpcw_theory.reporting.figures.files import figure_bytes, figure_format

    output.write(figure_bytes(figure, figure_format(output.path)))
