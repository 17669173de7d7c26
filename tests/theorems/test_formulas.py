import pytest

from qpcw_theory import coset_probability, explain, fit_closed_form, wer_polynomial
from qpcw_theory.paper import published
from qpcw_theory.paper.exact_evidence import example_torus
from qpcw_theory.paper.exact_sections import figure_3_deviations


@pytest.mark.parametrize(
    ("weight", "errors", "first", "formula"),
    [(2, "binary", 5, "12*L**2"), (2, "pauli", 5, "44*L**2"), (3, "x", 7, "12*L**4 - 54*L**2")],
)
def test_closed_forms_come_out_of_the_fit(weight, errors, first, formula):
    form = fit_closed_form(weight, errors=errors, fit=range(first, first + 5), confirm=[13])
    assert (form.formula, form.confirmed_on, form.refuted_on, form.kind) == (formula, (13,), (), "certified")


def test_a_fit_through_the_wrong_sizes_is_refuted():
    assert fit_closed_form(2, errors="binary", fit=[3, 4, 5], confirm=[6]).refuted_on == (6,)


def test_polynomials_in_p():
    assert float(wer_polynomial("steane", "spa", p=0.05).eval(0.05)) == pytest.approx(0.0692260214, abs=1e-10)
    assert sum(coset_probability(["XX", "ZZ"], error).as_expr() for error in ("I", "X0", "Y0", "Z0")).expand() == 1


def test_the_worked_example():
    torus = example_torus()
    result = explain(torus.code, torus.code.format_error(torus.bent_path(4)), "spa", p=published.FIG_3_P)
    deviations = figure_3_deviations(result)
    assert len(deviations) == 26 and max(deviations) < 0.05
    assert [(len(path.edges), round(path.weight / published.FIG_3_UNIT, 2)) for path in result.parts[0].paths[:2]] == [
        (4, 1.98)
    ] * 2
    assert (result.outcome, result.iterations, result.certificate) == ("unconverged", 100, None)
