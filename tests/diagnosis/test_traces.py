"""The course of the SPA's beliefs, and its pictures."""

import itertools

import numpy as np
import pytest
import twins
from matplotlib.backends.backend_agg import FigureCanvasAgg
from samples import CASES

from decoders import InputError
from qpcw_theory import enumerate_failures, explain, load_code
from qpcw_theory.reporting.figures.errors import explanation_figure


def test_the_trace_is_that_of_a_plain_spa():
    code, result = load_code("toric:5"), explain("toric:5", "X0 X5", "spa:max_iter=12", trace=True)
    syndrome = code.hz[:, [0, 5]].sum(axis=1) % 2
    plain = [
        1 / (1 + np.exp(twins.spa(code.hz, syndrome, np.full(code.n, np.log(149)), step)[2])) for step in range(1, 13)
    ]
    assert np.array(result.parts[0].trace) == pytest.approx(np.array(plain), rel=1e-9)
    assert explain("toric:5", "X0 X5").period == 2


@pytest.mark.parametrize("decoder", ["min-sum", "bp-osd:max_iter=9", "lp-pcwd"])
def test_a_trace_ends_with_the_last_beliefs(decoder):
    part = explain("toric:5", "X0 X5", decoder, trace=True).parts[0]
    assert len(part.trace) == part.iterations and part.trace[-1] == pytest.approx(part.pseudocodeword)


def test_a_decoder_without_beliefs_has_no_trace(qpcw):
    assert "--trace needs" in qpcw("explain steane --error X0 --decoder ml --trace").err
    assert "iteration  X0 " in qpcw("explain toric:5 --trace --error", "X0 X5").out


def test_an_error_may_be_a_vector():
    code = load_code("steane")
    assert (
        explain(code, code.parse_error("Y2 Z4"))
        == explain(code, "Y2 Z4")
        == explain(code, code.parse_error("Y2 Z4").tolist())
    )
    with pytest.raises(InputError, match="14 bits"):
        explain(code, [0, 1, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("decoder", ["pcwd", "lp-pcwd"])
def test_the_mean_over_a_period_does_not_depend_on_the_last_iteration(decoder):
    def counts(mean_over):
        specs = (f"{decoder}:max_iter={last},mean_over={mean_over}" for last in range(99, 103))
        return [enumerate_failures(CASES / "xzzx-13.txt", spec, max_weight=2).weights[1].failures for spec in specs]

    assert counts(1) == {"pcwd": [78, 26, 26, 78], "lp-pcwd": [78, 78, 26, 78]}[decoder]
    assert len(set(counts(4))) == 1


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("xzzx:5", "X0 Z2"),
        ("hyperbolic:60", "Z0 Z1 X7"),
        ("twisted:2", "X0"),
        ("twisted:7", "X0 X1 X4"),
        ("toric:3x5", "X0 X5"),
    ],
)
def test_no_label_covers_another_or_a_title(code, error):
    code = load_code(code)
    figure = explanation_figure(code, explain(code, error, trace=True))
    FigureCanvasAgg(figure).draw()
    texts = [text for axes in figure.axes for text in (*axes.texts, axes.title) if text.get_text()]
    assert not [
        pair
        for pair in itertools.combinations(texts, 2)
        if pair[0].get_window_extent().overlaps(pair[1].get_window_extent())
    ]
    assert code.lattice or set(error.split()) <= {text.get_text().split()[0] for text in texts}
