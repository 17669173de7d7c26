"""The public function that counts a decoder's failures."""

from decoders.core.errors import InputError, require_integer
from decoders.specs import DecoderLike
from qpcw_theory.api.arguments import TaskLike, budget_of, task_of
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.running.runner import Runner


def enumerate_failures(
    code: TaskLike,
    decoder: DecoderLike | None = None,
    *,
    max_weight: int | None = None,
    min_weight: int | None = None,
    errors: str | None = None,
    p: float | None = None,
    criterion: str | None = None,
    symmetry: bool = True,
    certify: bool = False,
    first_failure: bool = False,
    max_decodes: int | None = None,
    weigh: bool = False,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    budget: Budget | None = None,
    runner: Runner | None = None,
) -> Enumeration:
    """Judge a decoder on every error from `min_weight` to `max_weight`.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        decoder: anything that `decoders.decoder_spec` takes; "spa", or "none" if all detectors are post-selected.
        max_weight: the heaviest errors to judge.
        min_weight: the lightest; 1 by default.
        errors: "pauli" (the default), "binary", "x" or "z".
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        criterion: "coset", or "exact" to fail any nonzero residual.
        symmetry: decode one error an orbit, as far as the decoder commutes with the code's symmetries.
        certify: count the failures of the SPA or min-sum in exact arithmetic.
        first_failure: stop at the first weight that has a failure; `max_weight` is then optional.
        max_decodes: stop, without an error, before the first weight that takes more decodes.
        weigh: also sum the `odds` of the failures, unless all errors of a weight are equally likely.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        budget: a `Budget`, in place of the keywords of the same names.
        runner: how the work runs; on all cores by default.

    Returns:
        The count of each weight, with its label and witnesses.

    >>> result = enumerate_failures("toric:5", "spa", max_weight=2, errors="binary")
    >>> [count.failures for count in result.weights]
    [0, 300]
    """
    limits = {"min_weight": min_weight, "max_weight": max_weight, "max_decodes": max_decodes}
    budget = budget_of(budget, max_failures=1 if first_failure else None, **limits)
    if not set(budget.given) - {"min_weight"}:
        raise InputError("say how far to count with --max-weight, or search with --first-failure.")
    require_integer("the maximum weight", 1 if budget.max_weight is None else budget.max_weight, 1)
    task = task_of(
        code,
        decoder=decoder,
        certify=certify,
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    ).at(p=p)
    return count_failures(task, budget, runner or Runner(), errors=errors, symmetry=symmetry, weigh=weigh)
