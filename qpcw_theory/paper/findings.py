"""The opening of the report: the verdicts, and where the paper is loose or wrong. Each sentence is computed."""

from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context

import numpy as np

from qpcw_theory.codes.lattice_codes import toric
from qpcw_theory.paper import published
from qpcw_theory.paper.exact_evidence import ExactEvidence, Reach
from qpcw_theory.paper.sampled_evidence import SampledEvidence
from qpcw_theory.reporting.tables.rates import interval, status_text
from qpcw_theory.reporting.tables.table import Table, table, typeset
from qpcw_theory.theorems.verdicts import REMARKS, Verification

_STATEMENTS = (
    "Non-degenerate ML first fails at weight t_N + 1.",
    "ML*, and degenerate ML as p tends to 0, first fail at weight t + 1.",
    "On toric codes with L >= 3 the SPA first fails at weight 2; from L = 5, on 12L² pure X or Z errors.",
    "On toric codes the SPA fails on some error of weight at most d_N.",
)
_REMARKS = (
    "On a cycle code with even d_N, the SPA fails on some error of weight at most d_N / 2.",
    "On a cycle code, the SPA fails on some error of weight at most d_N.",
)


def verdict_table(theorems: Verification) -> Table:
    rows: list[tuple[object, ...]] = []
    for number, statement in enumerate(_STATEMENTS, 1):
        own = theorems.starting_with(f"theorem-{number}")
        kinds = " or ".join(sorted({claim.kind for claim in own.claims if claim.kind}))
        rows.append((number, own.status, statement, len({claim.code for claim in own.claims}), len(own.claims), kinds))
    for name, statement in zip(REMARKS, _REMARKS, strict=True):
        if own_claims := theorems.starting_with(name).claims:
            kinds = " or ".join(sorted({claim.kind for claim in own_claims if claim.kind}))
            status = f"{Verification(own_claims).status} on these codes"
            rows.append(("remark", status, statement, len(own_claims), len(own_claims), kinds))
    return table(
        "The four theorems and the two remarks", ("theorem", "status", "statement", "codes", "checks", "kind"), rows
    )


def _weight(reach: Reach) -> str:
    return (
        f"weight {reach.min_failing_weight}" if reach.min_failing_weight else f"a weight above {reach.corrects_up_to}"
    )


def _against_fig_4(sampled: SampledEvidence) -> str:
    below, above = [], []
    for size, curve in sampled.toric.items():
        for point, theirs in zip(curve, published.FIG_4[size], strict=True):
            place = f"L = {size} at p = {point.best.setting.p:.3g}"
            if point.best.wer_high < 0.7 * theirs:
                below.append(place)
            elif point.best.wer_low > 1.3 * theirs:
                above.append(place)
    return (
        f"Our whole 95% interval is under 0.7 times the rate of Fig. 4 for {' and '.join(below) or 'no point'}. "
        f"It is over 1.3 times that rate for {' and '.join(above) or 'no point'} (estimates)."
    )


def _under_the_floor(sampled: SampledEvidence) -> Iterator[str]:
    for size, floor in sampled.floors.items():
        for point, theirs, least in zip(sampled.toric[size], published.FIG_4[size], floor.rates, strict=True):
            if theirs < least:
                ours, kind = point.best, status_text(point.estimated) if point.estimated else "estimate"
                yield (
                    f"Fig. 4 shows {theirs:.3g} for L = {size} at p = {ours.setting.p:g}, which is too low. A decoder "
                    f"that treats X and Z apart and corrects all lighter errors fails on at least {floor.failures} of "
                    f"weight {floor.weight} in each sector (exact), so its rate is at least "
                    f"{float(Context(3, ROUND_FLOOR).create_decimal_from_float(least)):.3g} (lower bound). That of "
                    f"lp-pcwd is {ours.wer:.3g} ({kind}, {interval(ours.wer_low, ours.wer_high)})."
                )


def smallest_torus() -> Iterator[str]:
    """The SPA gives twin columns one belief. If all columns pair off so, every hard decision has the syndrome 0."""
    code = toric(2)
    if all((np.unique(checks, axis=1, return_counts=True)[1] % 2 == 0).all() for checks in (code.hx, code.hz)):
        yield (
            "Theorem 3 is false at L = 2, though its proof covers every L < 5. There each qubit has a twin on the same "
            f"checks, to which the SPA gives the same belief, so all {3 * code.n} errors of weight 1 fail (exact). "
            "The verdict above is for L >= 3."
        )


def findings(exact: ExactEvidence, sampled: SampledEvidence) -> list[str]:
    early = next(claim for claim in exact.early_ml.claims if claim.id == "theorem-2-ml")
    whole_range = sum(claim.p_max == 0.75 for claim in exact.theorems.claims)
    binary, pauli = (typeset(form.formula) for form in exact.closed_forms[:2])
    converging = [
        claim.code
        for claim in exact.theorems.starting_with("theorem-4-straight").claims
        if claim.observed == "wrong coset"
    ]
    at_nine = {reach.decoder: reach for reach in exact.reach if reach.size == 9}
    return [
        f"Theorem 2 is not true of degenerate ML at every p. On an [[8,1,3]] code it holds {early.detail} (exact). "
        f"On {whole_range} of the built-in codes it holds for all p < 3/4.",
        *smallest_torus(),
        f"Theorem 3 counts errors that are pure X or pure Z: {binary}. With the paper's own weight, in which Y counts "
        f"once, the count is {pauli}. Both are certified.",
        *(
            f"Theorem 3 is stated for all L >= 5, and names no range of p. "
            f"It {claim.status} {claim.detail} ({claim.kind})."
            for claim in exact.theorems.starting_with("theorem-3-all-L").claims[:1]
        ),
        "Theorem 4 as stated follows from Theorem 3; its content is the witness. On the straight path the SPA is not "
        f"always stuck: on {', '.join(converging) or 'no code checked'} it converges, to the wrong coset.",
        "The two remarks on cycle codes have no proof, and the one on d_N / 2 is not true of all of them. "
        "`qpcw verify --search 2000` finds a code with d_N = 4 on which the SPA corrects every error of weight 2, "
        "and certifies that.",
        "Fig. 5 is captioned SPA+PCWD and shows a minimum of "
        f"{min(published.FIG_5_MINIMUM[9])} at L = 9. There the greedy pcwd first fails at "
        f"{_weight(at_nine['pcwd'])}, and "
        f"lp-pcwd, whose choice of paths is solved in integers, at {_weight(at_nine['lp-pcwd'])} (exact).",
        "The paper says that weight-4 errors limit the reweighted decoders from L = 9. With qpcw's ranges and 10 "
        f"trials, imr-spa first fails there at {_weight(at_nine['imr-spa'])} and rr-spa at "
        f"{_weight(at_nine['rr-spa'])} (exact for seed 0).",
        _against_fig_4(sampled),
        *_under_the_floor(sampled),
        "The bicycle matrix of Fig. 6 is not published. Our curves are those of another random instance.",
    ]
