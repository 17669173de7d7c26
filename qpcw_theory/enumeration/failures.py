"""`qpcw enumerate`: on how many errors of each weight does a decoder fail?"""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from decoders.core.errors import InputError, require_integer
from decoders.specs import faster_spelling
from qpcw_theory.enumeration.counter import Counter, counter_for
from qpcw_theory.enumeration.last_bits import rests_on_last_bits
from qpcw_theory.enumeration.tally import Tally
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Bounds, Guarantees, Kind
from qpcw_theory.judging.setting import Setting, errors_name
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import DISCARDED, LOGICAL, OUTCOME_MASK, SENSITIVE, UNCONVERGED, UNDECIDED, Verdict
from qpcw_theory.noise.space import resolve_error_set
from qpcw_theory.results import PlottedResult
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
        odds: with `weigh`, the probability of the sure failures, of the doubtful ones and of the doubtful
            successes, each over that of no fault at all. They are good to rounding.
        in_doubles: for a certified count of min-sum, the failures, unconverged and logical of ldpc's doubles.
        rests_on_last_bits: True if priors one step away give another count, False if they provably do not, and
            None if that is not known.
        discarded: the errors that post-selection, or the decoder, discards. They are not among `failures`.
        kept_odds, discarded_odds: as `odds`. The first is given if checks are post-selected, and else the second.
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
    odds: tuple[float, ...] | None = None
    in_doubles: dict[str, int] | None = None
    rests_on_last_bits: bool | None = None
    discarded: int = 0
    kept_odds: float | None = None
    discarded_odds: float | None = None

    def proved(self, *, as_implemented: bool) -> tuple[int, int]:
        """Bounds on the failures: of the decoder in doubles with `as_implemented`, else as `failures_bounds`."""
        return (self.failures,) * 2 if as_implemented and self.as_implemented else self.failures_bounds

    def unrepeatable(self) -> "WeightCount":
        """This count, once its decoder has been seen to depend on the order of calls."""
        kind = Guarantees(repeatable=False).label(self.failures_bounds)
        return replace(self, kind=kind, failures_bounds=(0, self.errors), as_implemented=False)


_EMPTY_ERROR_CORRECTED = WeightCount(0, 1, 0, 0, 0, 0, 0, "exact", (0, 0), True, ())


@dataclass(frozen=True, repr=False)
class Enumeration(PlottedResult):
    """The counts of each weight, from weight 1 or `min_weight` on.

    Attributes:
        min_failing_weight: the least of the weights counted that has a failure, or None. The empty
            error is always counted, as `without_error`.
        arithmetic: "real" if the counts are certified, and otherwise "doubles", "float32" or "int".
    """

    setting: Setting
    errors: str
    certify: bool
    symmetry_order: int
    order_dependent: bool
    min_failing_weight: int | None
    weights: tuple[WeightCount, ...]
    fails_without_error: bool = False
    without_error: WeightCount = _EMPTY_ERROR_CORRECTED
    arithmetic: str = "doubles"

    @property
    def guarantees(self) -> Guarantees:
        return Guarantees(not self.order_dependent, self.certify)

    @property
    def counts(self) -> tuple[WeightCount, ...]:
        """`weights`, after the empty error."""
        return (self.without_error, *self.weights)

    @property
    def clean_through(self) -> int:
        """The weight up to which every error is proved to be corrected; -1 if not even the empty one is."""
        return int(self.failing_weight_bounds()[0]) - 1

    @property
    def witness(self) -> str | None:
        """A failing error of weight `min_failing_weight`."""
        return next((count.witnesses[0] for count in self.counts if count.witnesses), None)

    def failing_weight_bounds(self, *, as_implemented: bool = False) -> Bounds:
        """What is proved about the least weight of any failing error. The upper end may be infinite."""
        proved = {count.weight: count.proved(as_implemented=as_implemented) for count in self.counts}
        low = next(weight for weight in itertools.count() if weight not in proved or proved[weight][1])
        return low, min((weight for weight, (least, _) in proved.items() if least), default=math.inf)

    @property
    def failing_weight_kind(self) -> Kind:
        """The label of `min_failing_weight`; if that is None, of the finding that no weight counted fails."""
        if self.min_failing_weight is None:
            most = sum(count.failures_bounds[1] for count in self.counts)
            return self.guarantees.label((0, most), 0, guessed=any(count.rounding_sensitive for count in self.counts))
        bounds = self.failing_weight_bounds()
        return self.guarantees.label(bounds, self.min_failing_weight, guessed=bounds[1] != self.min_failing_weight)


def count_failures(
    task: Task, budget: Budget, runner: Runner, *, errors: str | None = None, symmetry: bool = True, weigh: bool = False
) -> Enumeration:
    """`budget.max_failures` ends the count at the weight by which so many are met."""
    errors, sector = resolve_error_set(task.code, errors)
    experiment = Experiment(task, sector=sector)
    if faster := faster_spelling(experiment.spec):
        warnings.warn(f"--decoder {faster} gives the same corrections, much faster.", stacklevel=1)
    counter = counter_for(experiment, errors, symmetry=symmetry, weighed=weigh)
    if not counter.heaviest:
        raise InputError(f"this noise makes no {errors_name(errors)} on {task.code.name}.")
    require_integer("the minimum weight", budget.min_weight or 1, 1, counter.heaviest)
    heaviest = counter.heaviest if budget.max_weight is None else min(budget.max_weight, counter.heaviest)
    weights = range(budget.min_weight or 1, heaviest + 1)
    if budget.max_failures is None and budget.max_decodes is None:
        counter.require_feasible(weights)
    with runner, experiment:
        # Work that was stored without symmetry goes on that way.
        if counter.recounts_orbits and (experiment.channel.is_uniform or not weigh) and not counter.continues(runner):
            plain = counter_for(experiment, errors, symmetry=False)
            counter = plain if plain.continues(runner) else counter
        counts = [count_weight(experiment, counter, 0, runner)]
        for weight in weights:
            if budget.max_decodes is not None and counter.decodes(weight) > budget.max_decodes:
                break
            counter.require_feasible(range(weight, weight + 1))
            stops_early = budget.max_failures == 1 and counter.decodes(weight) > _FINISHED_ANYWAY
            tally = counter.count(weight, runner, stop_at_failure=stops_early)
            count = _summarise(experiment, weight, counter.size(weight), tally)
            rests = rests_on_last_bits(
                experiment,
                errors,
                weight,
                failures=count.failures if count.as_implemented and not weigh else None,
                robust=tally.robust and tally.errors == count.errors,
                sensitive=tally.sensitive,
                jobs=runner.jobs,
            )
            counts.append(replace(count, rests_on_last_bits=rests))
            if sum(count.failures for count in counts) >= (budget.max_failures or math.inf):
                break
        if task.certify and not experiment.spec.traits.idealised:
            in_doubles = partial(count_failures, replace(task, certify=False), errors=errors, symmetry=symmetry)
            counts[1:] = [_with_doubles(count, in_doubles, runner) for count in counts[1:]]
    if not experiment.repeatable:
        counts = [count.unrepeatable() for count in counts]
    return Enumeration(
        setting=experiment.setting,
        errors=errors,
        certify=task.certify,
        symmetry_order=counter.symmetry_order,
        order_dependent=not experiment.repeatable,
        min_failing_weight=next((count.weight for count in counts if count.failures), None),
        weights=tuple(counts[1:]),
        fails_without_error=bool(counts[0].failures),
        without_error=counts[0],
        arithmetic=experiment.setting.arithmetic,
    )


def count_weight(experiment: Experiment, counter: Counter, weight: int, runner: Runner) -> WeightCount:
    """Of an experiment that is open."""
    tally = counter.count(weight, runner) if weight else _empty_error(experiment)
    return _summarise(experiment, weight, counter.size(weight), tally)


def _with_doubles(
    count: WeightCount, in_doubles: Callable[[Budget, Runner], Enumeration], runner: Runner
) -> WeightCount:
    if count.failures_bounds[1] > count.failures + count.undecided:  # The search stopped early.
        return count
    (plain,) = in_doubles(Budget(min_weight=count.weight, max_weight=count.weight), runner).weights
    return replace(count, in_doubles={key: getattr(plain, key) for key in ("failures", "unconverged", "logical")})


def _empty_error(experiment: Experiment) -> Tally:
    verdicts = [int(experiment.judge(part).verdicts(experiment.blank_batch(1).x)[0]) for part in experiment.parts]
    tally, outcome = Tally(sensitive=int(max(verdicts) >= SENSITIVE)), max(item & OUTCOME_MASK for item in verdicts)
    tally.outcomes[outcome], tally.witnesses = 1, [[]] if Verdict(outcome).is_failure else []
    return tally


def _summarise(experiment: Experiment, weight: int, size: int, tally: Tally) -> WeightCount:
    logical, unconverged, undecided = (tally.outcomes[verdict] for verdict in (LOGICAL, UNCONVERGED, UNDECIDED))
    failures, doubt = logical + unconverged, tally.sensitive
    bounds = max(0, failures - doubt), min(size, failures + doubt + undecided + size - tally.errors)
    kind = experiment.guarantees.label(bounds, failures, guessed=doubt > 0)
    witnesses = tuple(experiment.code.format_error(witness) for witness in tally.witnesses)
    as_implemented = tally.errors == size and not (tally.extrapolated or experiment.certify)
    odds, is_selected = tally.odds, experiment.setting.postselected
    return WeightCount(
        weight=weight,
        errors=size,
        failures=failures,
        unconverged=unconverged,
        logical=logical,
        undecided=undecided,
        rounding_sensitive=tally.sensitive,
        kind=kind,
        failures_bounds=bounds,
        as_implemented=as_implemented,
        witnesses=witnesses,
        odds=odds and tuple(map(float, odds[:3])),
        discarded=tally.outcomes[DISCARDED],
        kept_odds=float(odds.selected) if odds and is_selected else None,
        discarded_odds=float(odds.selected) if odds and not is_selected and tally.outcomes[DISCARDED] else None,
    )
