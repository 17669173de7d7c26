"""Failure counts of the SPA on toric codes, as polynomials in L."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from decoders.core.errors import InputError
from decoders.specs import DecoderLike
from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.task import Task
from qpcw_theory.running.runner import Runner


@dataclass(frozen=True)
class ClosedForm:
    """`formula` passes through the counts at `fitted_on`. It is confirmed on `confirmed_on`, and on no other size."""

    errors: str
    weight: int
    formula: str
    fitted_on: tuple[int, ...]
    confirmed_on: tuple[int, ...]
    refuted_on: tuple[int, ...]
    counts: tuple[int, ...]
    kind: str


def fit_closed_form(
    weight: int,
    *,
    fit: Sequence[int],
    confirm: Sequence[int],
    errors: str = "pauli",
    decoder: DecoderLike = "spa",
    runner: Runner | None = None,
) -> ClosedForm:
    """Interpolate the failure counts on toric:L, and test the polynomial on other sizes.

    Args:
        weight: the weight of the errors.
        fit: the sizes L to interpolate.
        confirm: the sizes to test on.
        errors: "pauli" (the default), "binary", "x" or "z". A model has only its faults.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        runner: how the work runs; on all cores by default.

    Returns:
        The polynomial in L, with the sizes that confirm and refute it.

    >>> form = fit_closed_form(2, errors="binary", fit=[5, 6, 7], confirm=[8])
    >>> form.formula, form.confirmed_on
    ('12*L**2', (8,))
    """
    sizes = [*fit, *confirm]
    if not fit or not confirm or len(set(sizes)) < len(sizes):
        raise InputError(f"fit and confirm need distinct sizes, one or more each, but they are {fit} and {confirm}.")
    budget = Budget(min_weight=weight, max_weight=weight)
    tasks = {size: Task(f"toric:{size}", decoder, certify=decoder == "spa") for size in sizes}
    counts = {
        size: count_failures(task, budget, runner or Runner(), errors=errors).weights[0] for size, task in tasks.items()
    }
    variable = sympy.Symbol("L")
    formula = sympy.expand(sympy.interpolate([(size, counts[size].failures) for size in fit], variable))
    confirmed = tuple(size for size in confirm if formula.subs(variable, size) == counts[size].failures)
    kinds = {count.kind for count in counts.values()}
    return ClosedForm(
        errors=errors,
        weight=weight,
        formula=str(formula),
        fitted_on=tuple(fit),
        confirmed_on=confirmed,
        refuted_on=tuple(size for size in confirm if size not in confirmed),
        counts=tuple(count.failures for count in counts.values()),
        kind=kinds.pop() if len(kinds) == 1 else "estimate",
    )
