"""`qpcw enumerate`: on how many errors of each weight does a decoder fail?"""

from dataclasses import dataclass
from typing import Any

from decoders.errors import InputError, require_integer
from qpcw_theory.enumeration.counter import Counter, resolve_error_set
from qpcw_theory.enumeration.tally import Tally
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.experiment import Experiment, Setting
from qpcw_theory.judging.judge import LOGICAL, UNCONVERGED, UNDECIDED
from qpcw_theory.running.runner import Runner

_FINISHED_ANYWAY = 200_000
"""A search for the first failure still counts that weight in full if it takes no more decodes than this."""


@dataclass(frozen=True)
class WeightCount:
    """The verdicts on the errors of one weight.

    Attributes:
        undecided: errors that certified arithmetic could not settle; they are not among `failures`.
        rounding_sensitive: verdicts of the double-precision SPA that exact arithmetic might change.
        kind: "exact", "certified", "lower bound" or "estimate"; docs/proofs.md defines them.
        failures_bounds: what is proved about `failures`; two equal numbers if it is exact or certified.
            For the SPA this refers to exact arithmetic.
        as_implemented: whether `failures` is exactly what the decoder does, rounding and all.
    """

    weight: int
    errors: int
    failures: int
    unconverged: int
    logical: int
    undecided: int
    rounding_sensitive: int
    kind: str
    failures_bounds: tuple[int, int]
    as_implemented: bool
    witnesses: tuple[str, ...]


@dataclass(frozen=True)
class Enumeration:
    """`min_failing_weight` is the least of the weights counted that has a failure, or None."""

    setting: Setting
    errors: str
    certify: bool
    symmetry_order: int
    order_dependent: bool
    min_failing_weight: int | None
    weights: tuple[WeightCount, ...]

    @property
    def clean_through(self) -> int:
        """The weight up to which every error is proved to be corrected."""
        clean = 0
        for count in self.weights:
            clean += count.weight == clean + 1 and count.failures_bounds[1] == 0
        return clean


def enumerate_failures(
    code: Any,
    decoder: Any,
    *,
    max_weight: int | None = None,
    min_weight: int = 1,
    errors: str | None = None,
    p: float | None = None,
    criterion: str | None = None,
    symmetry: bool = True,
    certify: bool = False,
    first_failure: bool = False,
    max_decodes: int | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Enumeration:
    """Judge a decoder on every error from `min_weight` to `max_weight`.

    Args:
        code: anything that `load_code` takes.
        decoder: anything that `decoders.decoder_spec` takes.
        errors: "pauli" (the default), "binary", "x" or "z".
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        criterion: "coset", or "exact" to fail any nonzero residual.
        symmetry: decode one error an orbit, if the decoder commutes with the code's symmetries.
        certify: count the failures of the SPA in exact arithmetic.
        first_failure: stop at the first weight that has a failure; `max_weight` is then optional.
        max_decodes: stop, without an error, before the first weight that takes more decodes.

    >>> result = enumerate_failures("toric:5", "spa", max_weight=2, errors="binary")
    >>> [count.failures for count in result.weights]
    [0, 300]
    """
    if max_weight is None and not first_failure and max_decodes is None:
        raise InputError("say how far to count with --max-weight, or search with --first-failure.")
    require_integer("the minimum weight", min_weight, 1)
    require_integer("the maximum weight", min_weight if max_weight is None else max_weight, min_weight)
    code = load_code(code)
    errors, sector = resolve_error_set(code, errors)
    experiment = Experiment(code, decoder, p=p, seed=seed, criterion=criterion, certify=certify, sector=sector)
    counter = Counter(experiment, errors, symmetry=symmetry)
    require_integer("the minimum weight", min_weight, 1, counter.heaviest)
    weights = range(min_weight, min(max_weight or counter.heaviest, counter.heaviest) + 1)
    if not first_failure and max_decodes is None:
        counter.require_feasible(weights)
    counts: list[WeightCount] = []
    repeatable = True
    with runner or Runner() as runner, experiment:
        for weight in weights:
            if max_decodes is not None and counter.decodes(weight) > max_decodes:
                break
            counter.require_feasible(range(weight, weight + 1))
            tally = counter.count(
                weight, runner, stop_at_failure=first_failure and counter.decodes(weight) > _FINISHED_ANYWAY
            )
            repeatable &= tally.repeatable
            tally.repeatable = repeatable
            counts.append(_summarise(experiment, weight, counter.size(weight), tally))
            if first_failure and counts[-1].failures:
                break
    lightest = next((count.weight for count in counts if count.failures), None)
    return Enumeration(
        experiment.setting, errors, certify, counter.symmetry_order, not repeatable, lightest, tuple(counts)
    )


def _summarise(experiment: Experiment, weight: int, size: int, tally: Tally) -> WeightCount:
    logical, unconverged, undecided = (tally.outcomes[verdict] for verdict in (LOGICAL, UNCONVERGED, UNDECIDED))
    failures, doubt = logical + unconverged, tally.sensitive
    bounds = max(0, failures - doubt), min(size, failures + doubt + undecided + size - tally.errors)
    if not tally.repeatable:
        kind, bounds = "estimate", (0, size)
    elif doubt:
        kind = "estimate"
    elif bounds[1] > failures:
        kind = "lower bound"
    else:
        kind = "certified" if experiment.certify else "exact"
    witnesses = tuple(experiment.code.format_error(witness) for witness in tally.witnesses)
    as_implemented = tally.repeatable and tally.errors == size and not (tally.extrapolated or experiment.certify)
    return WeightCount(
        weight,
        size,
        failures,
        unconverged,
        logical,
        undecided,
        tally.sensitive,
        kind,
        bounds,
        as_implemented,
        witnesses,
    )
