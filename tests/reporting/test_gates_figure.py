from pathlib import Path

from qpcw_theory import failures, load_code
from qpcw_theory.reporting.figures.gates import gates_figure


def test_the_axis_names_only_ticks_that_the_circuit_has():
    code = load_code(Path(__file__).parents[2] / "examples/prepare.stim", postselect="all")
    [axes] = gates_figure(code.program, failures(code, weight=2).gates).axes
    assert list(axes.get_xticks()) == list(range(code.program.num_ticks + 1))
