"""The sections of the paper's report that rest on exact results."""

from qpcw_theory.diagnosis.explanation import Explanation
from qpcw_theory.formats.loading import load_code
from qpcw_theory.paper import figures, published
from qpcw_theory.paper.exact_evidence import (
    COMPARED_RATES,
    COUNTED,
    EARLY_ML_CODE,
    ExactEvidence,
    example_torus,
)
from qpcw_theory.reporting.figures.errors import witness_figure
from qpcw_theory.reporting.pages.document import Block, Folded, Picture, Section
from qpcw_theory.reporting.tables.claims import claims_table
from qpcw_theory.reporting.tables.counts import enumeration_table, parameters_table
from qpcw_theory.reporting.tables.table import table, typeset

_TABULATED_P = 0.05


def _explain_command(result: Explanation) -> str:
    return (
        f'qpcw explain {result.setting.code} --error "{result.error}" --decoder {result.setting.decoder} --p '
        f"{result.setting.p:g} --out figure.svg"
    )


def theorem_section(exact: ExactEvidence) -> Section:
    text = (
        "In Theorems 1 and 2 the expected weight comes from a distance search, and the observed one from running "
        "the decoder. The SPA floods for at most 100 iterations, with the prior 2p/3 at p = 0.01, on each sector apart."
    )
    early = claims_table(exact.early_ml.starting_with("theorem-2"), "Theorem 2 on a code where its range ends early")
    commands = [
        "qpcw verify",
        f"printf '%s\\n' {' '.join(EARLY_ML_CODE)} > eight.txt",
        "qpcw verify eight.txt",
        "qpcw verify toric:2",
    ]
    return Section("Every check", [text, Folded(claims_table(exact.theorems, "Claim by claim")), early], commands)


def parameter_section(exact: ExactEvidence) -> Section:
    return Section("Code parameters", [parameters_table(exact.codes)], [f"qpcw info {exact.codes[-1].code} --count"])


def count_section(exact: ExactEvidence) -> Section:
    blocks: list[Block] = list(map(enumeration_table, exact.counts))
    for number, result in enumerate(exact.witnesses, 1):
        caption = (
            f"{result.error} on {result.setting.code}; the verdict is {result.outcome}. Red edges carry the "
            "error, filled squares are unsatisfied checks, and the numbers beside edges are the SPA's last beliefs."
        )
        blocks.append(Picture(f"witness-{number}", caption, witness_figure(load_code(result.setting.code), result)))
    rows = [
        (
            form.errors,
            form.weight,
            typeset(form.formula),
            *(", ".join(map(str, sizes)) or "none" for sizes in (form.fitted_on, form.confirmed_on, form.refuted_on)),
            form.kind,
        )
        for form in exact.closed_forms
    ]
    columns = ("errors", "weight", "failures", "fitted on L", "confirmed on L", "refuted on L", "counts")
    blocks.append(
        table(
            "Closed forms for the SPA on toric:L",
            columns,
            rows,
            ["Each is confirmed on the sizes listed, and proved for no other."],
        )
    )
    commands = [
        f"qpcw enumerate {code} --decoder spa --errors {errors} --max-weight {weight} --certify"
        for code, errors, weight in COUNTED
    ]
    call = "q.fit_closed_form(3, errors='x', fit=range(7, 12), confirm=[12, 13, 14])"
    fit = f'python -c "import qpcw_theory as q; print({call})"'
    return Section("Failure counts", blocks, [*commands, *map(_explain_command, exact.witnesses), fit])


def figure_3_deviations(example: Explanation) -> list[float]:
    """How far each rescaled belief is from its label in the paper's Fig. 3."""
    torus, beliefs = example_torus(), example.parts[0].pseudocodeword or ()
    return [
        abs(
            beliefs[torus.edge((row, column + step), (row + down, column + step + 1 - down))] / published.FIG_3_UNIT
            - label
        )
        for down, runs in enumerate((published.FIG_3_ACROSS, published.FIG_3_DOWN))
        for (row, column), labels in runs.items()
        for step, label in enumerate(labels)
    ]


def example_section(exact: ExactEvidence) -> Section:
    torus, example, unit = example_torus(), exact.worked_example, published.FIG_3_UNIT
    deviations = figure_3_deviations(example)
    paths = [(" ".join(map(str, path.edges)), path.weight / unit, path.cost) for path in example.parts[0].paths[:4]]
    blocks: list[Block] = [
        Picture(
            "fig-1",
            "Fig. 1. The two kinds of weight-2 error on a four-cycle, with the SPA's pseudocodeword rescaled to "
            "a largest component of 1. All four edges get one belief, so no hard decision has the syndrome.",
            figures.four_cycle_figure(torus, exact.four_cycles),
        ),
        Picture(
            "fig-2",
            "Fig. 2. Two valid configurations of a 2-cover, and their projections. The straight red one projects "
            "to the error. The two blue loops project to 1/2 on eight edges, which no threshold turns into a vector "
            "with the syndrome.",
            figures.cover_figure(torus, len(example.parts[0].error)),
        ),
        Picture(
            "fig-3",
            f"Fig. 3. The worked example on {example.setting.code} at p = {published.FIG_3_P}: beliefs after "
            f"{example.iterations} iterations, divided by {unit}. All {len(deviations)} labels of the paper's figure "
            f"are matched to within {max(deviations):.3f}.",
            witness_figure(torus.code, example, unit=unit, margin=0),
        ),
        table(
            "The first paths of its decomposition",
            ("qubits", "rescaled weight", "cost"),
            paths,
            [
                f"lp-pcwd answers {example.correction}: the error is {example.outcome}. Beliefs and weights are "
                "double-precision estimates."
            ],
        ),
    ]
    return Section(
        "Figs. 1 to 3 and the worked example",
        blocks,
        [*map(_explain_command, [*exact.four_cycles, example]), "qpcw verify"],
    )


def comparison_section(exact: ExactEvidence) -> Section:
    rows = [
        (
            row.setting.code,
            row.setting.decoder,
            f"{row.wer:.9f}",
            row.ratio_to_ml,
            row.min_failing_weight,
            row.lightest_failures,
            row.unavoidable,
        )
        for comparison in exact.comparisons
        for row in comparison.rows
        if row.setting.p == _TABULATED_P
    ]
    columns = ("code", "decoder", "WER", "ratio to ml", "min failing weight", "failures there", "unavoidable")
    note = "Unavoidable: the fewest failures at that weight of any decoder that corrects all lighter errors."
    blocks: list[Block] = [
        Picture(
            "ml-against-spa",
            "Exact word error rates, summed over every syndrome and coset. Each decoder is tuned to each p. That "
            "changes the SPA's answers, so its curve can dip.",
            figures.ml_against_spa_figure(exact.comparisons),
        ),
        table(f"At p = {_TABULATED_P} (exact)", columns, rows, [note]),
    ]
    rates = " ".join(f"--p {p}" for p in COMPARED_RATES)
    return Section(
        "ML against SPA", blocks, [f"qpcw compare steane --decoder ml --decoder ml-star --decoder spa {rates}"]
    )


def reach_section(exact: ExactEvidence) -> Section:
    rows = [
        (
            f"toric:{reach.size}",
            (reach.size - 1) // 2,
            reach.decoder,
            f"{'' if reach.min_failing_weight else 'at least '}{reach.corrects_up_to}",
            reach.witness or "not reached",
        )
        for reach in exact.reach
    ]
    note = "Every X error up to the weight shown was judged. The counts of rr-spa and imr-spa are those of seed 0."
    grid = table(
        "X errors at p = 0.01 (exact)", ("code", "t", "decoder", "corrects up to", "first failure"), rows, [note]
    )
    return Section(
        "Which decoder corrects up to which weight",
        [grid],
        ["qpcw enumerate toric:9 --decoder lp-pcwd --errors x --first-failure"],
    )
