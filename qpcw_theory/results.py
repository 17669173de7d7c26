"""What every result can do: print as a table, give rows for pandas, and draw itself.

Results are made in low layers and rendered in a high one, which is looked up here only when it is asked for.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _reporting(module: str) -> Any:
    return importlib.import_module(f"qpcw_theory.reporting.{module}")


class Result:
    """Its repr is the table that its command prints, and in a notebook that table in HTML."""

    def __repr__(self) -> str:
        return str(_reporting("display").as_text(self))

    def _repr_html_(self) -> str:
        return str(_reporting("display").as_html(self))

    def to_rows(self) -> list[dict[str, Any]]:
        """A flat dict for each point, weight, class or claim, as `pandas.DataFrame` takes them.

        The keys are those of the JSON. A pair of bounds becomes two keys that end in `_low` and `_high`.
        """
        return list(_reporting("rows").rows_of(self))


class PlottedResult(Result):
    """A result that has a plot."""

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw it on the axes `ax`, or in a new figure, and return the axes.

        `label` stands for the name of the code in the title or the legend. Several results of rates can go on the
        same axes, and so can several enumerations. Each call then draws the earlier ones again, so restyle last.
        """
        axes: Axes = _reporting("figures.of_results").plot(self, ax, label)
        return axes
