"""`qpcw failures`: what do the failures of one weight look like, and whose fault are they?"""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers, unpack
from decoders.core.errors import require_integer
from qpcw_theory.circuits.explainer import Location
from qpcw_theory.circuits.noise_places import GateShare, gates_behind, has_gates
from qpcw_theory.diagnosis.class_census import ClassCensus, Orbit
from qpcw_theory.diagnosis.likelier_cosets import LikelierCosets
from qpcw_theory.enumeration.counter import counter_for
from qpcw_theory.enumeration.last_bits import rests_on_last_bits
from qpcw_theory.enumeration.orbits import members_of
from qpcw_theory.formats.error_files import error_file
from qpcw_theory.formats.inputs import input_files
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Guarantees
from qpcw_theory.judging.setting import Setting, errors_name
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import OUTCOMES, UNCONVERGED, is_failure
from qpcw_theory.noise.space import ErrorSpace, resolve_error_set
from qpcw_theory.results import Result
from qpcw_theory.running.runner import Runner
from qpcw_theory.writing.writer import Writer

CAUSES = ("outweighed", "tied", "symmetric", "decoder", "unknown")
DETAILED_CLASSES = 12


@dataclass(frozen=True, slots=True)
class FailureClass:
    """The `size` failing members of an orbit of length `orbit`.

    Attributes:
        representative: one of them, whose outcome is `outcome`. Of all of them, `unconverged` do not converge.
        cause: the first of `CAUSES` that applies; docs/failures.md defines them.
        trapping_set: (a, b): the error's weight, and the number of checks that it leaves unsatisfied.
        correction, locations: for the first twelve classes, if the decoder or the code has them.
    """

    representative: str
    size: int
    orbit: int
    outcome: str
    cause: str
    trapping_set: tuple[int, int]
    unconverged: int
    correction: str | None = None
    locations: tuple[Location, ...] | None = None


@dataclass(frozen=True, repr=False)
class Failures(Result):
    """`classes` and `by_cause` are those of the first decoder, largest first. `kind` labels every count.

    With a second decoder, `only_first`, `only_second` and `both` count the errors that each fails on.
    For a circuit, `gates` are its noise channels, by their share of the probability of these failures.
    """

    setting: Setting
    errors: str
    weight: int
    judged: int
    failures: int
    kind: str
    undecided: int
    rounding_sensitive: int
    order_dependent: bool
    symmetry_order: int
    by_cause: dict[str, int]
    class_count: int
    classes: tuple[FailureClass, ...]
    against: str | None = None
    only_first: int | None = None
    only_second: int | None = None
    both: int | None = None
    only_first_classes: tuple[FailureClass, ...] | None = None
    only_second_classes: tuple[FailureClass, ...] | None = None
    rests_on_last_bits: bool | None = None
    discarded: int = 0
    gates: tuple[GateShare, ...] | None = None


def classify_failures(
    tasks: Sequence[Task],
    weight: int,
    runner: Runner,
    *,
    errors: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Failures:
    """Of the first task. A second differs in its decoder, which is judged by the first's criterion."""
    sector = resolve_error_set(tasks[0].code, errors)[1]
    experiments = [Experiment(tasks[0], sector=sector)]
    experiments += [Experiment(replace(task, criterion=experiments[0].criterion), sector=sector) for task in tasks[1:]]
    space = experiments[0].space(errors)
    counter = counter_for(experiments[0], space.name)
    require_integer("the weight", weight, 1, counter.heaviest)
    counter.require_feasible(range(weight, weight + 1))
    first, length = (space.code.n * (space.name == "z"), space.code.n) if space.sector else (0, space.length)

    with ExitStack() as stack:
        writer = Writer(input_files([space.code], (item.spec for item in experiments), runner), force=force)
        append = stack.enter_context(error_file(writer, Path(out), length)) if out is not None else None
        stack.enter_context(runner)
        for experiment in experiments:
            stack.enter_context(experiment)
        census = ClassCensus(space, experiments)
        write: Callable[[Integers], None] | None = append and (
            lambda rows: append(unpack(space.vectors(rows, first, length), length))
        )
        sorter = _Sorter(census, experiments, write)
        totals = Counter[str]()
        with (
            runner.bar(f"{space.code.name}, {errors_name(space.name)} of weight {weight}") as show,
            runner.results((census, chunk) for chunk in census.chunks(weight)) as stream,
        ):
            for chunk, record in stream:
                for fields in record["orbits"]:
                    sorter.add(Orbit(*fields))
                totals.update({key: record.get(key, 0) for key in ("errors", "sensitive", "undecided", "discarded")})
                show(chunk[2] / space.sites if space.undetected else totals["errors"] / counter.size(weight))
        if space.undetected:
            totals.update(dict.fromkeys(("errors", "discarded"), counter.size(weight) - totals["errors"]))
        if totals["errors"] != counter.size(weight):
            raise AssertionError(f"the orbits hold {totals['errors']} errors, and there are {counter.size(weight)}")
        owners = [experiments[0], *experiments][: len(sorter.lists) if len(tasks) > 1 else 1]
        classes, *split = (_ranked(space, *pair) for pair in zip(owners, sorter.lists, strict=False))

        count, doubt = sum(group.size for group in classes), totals["sensitive"]
        rests = rests_on_last_bits(
            experiments[0], space.name, weight, failures=count, robust=False, sensitive=doubt, jobs=runner.jobs
        )
    guarantees = Guarantees(all(experiment.repeatable for experiment in experiments), tasks[0].certify)
    result = Failures(
        setting=experiments[0].setting,
        errors=space.name,
        weight=weight,
        judged=totals["errors"],
        failures=count,
        kind=guarantees.label((count - doubt, count + doubt + totals["undecided"]), count, guessed=doubt > 0),
        undecided=totals["undecided"],
        rounding_sensitive=doubt,
        order_dependent=not guarantees.repeatable,
        symmetry_order=len(space.group.elements),
        by_cause={cause: sum(group.size for group in classes if group.cause == cause) for cause in CAUSES},
        class_count=len(classes),
        classes=classes,
        rests_on_last_bits=rests,
        discarded=totals["discarded"],
        gates=None if sorter.fault_odds is None else gates_behind(space.code, sorter.fault_odds),
    )
    if not split:
        return result
    only_first, only_second = (sum(group.size for group in groups) for groups in split)
    return replace(
        result,
        against=experiments[1].spec.label,
        only_first=only_first,
        only_second=only_second,
        both=count - only_first,
        only_first_classes=split[0],
        only_second_classes=split[1],
    )


class _Sorter:
    """Keeps a class for the first decoder's failures in each orbit, and for those of either decoder alone."""

    def __init__(
        self, census: ClassCensus, experiments: list[Experiment], write: Callable[[Integers], None] | None
    ) -> None:
        self._experiments = experiments
        self._cosets = cache(lambda decoder: LikelierCosets.where_known(census.space, experiments[decoder]))
        self._census, self._space, self._write = census, census.space, write
        self.lists: tuple[list[FailureClass], ...] = ([], [], [])
        self.fault_odds = np.zeros(self._space.sites) if has_gates(self._space.code) else None
        """For each fault, the summed odds of the first decoder's failures that have it."""
        priors = self._space.problem.priors
        self._odds = priors / (1 - priors)

    def add(self, orbit: Orbit) -> None:
        outcomes = [orbit.outcomes(decoder) for decoder in range(len(orbit.verdicts))]
        fails = list(map(is_failure, outcomes))
        is_whole = orbit.size == 1 or (
            not self._write and self.fault_odds is None and all(len(verdicts) == 1 for verdicts in orbit.verdicts)
        )
        least = np.array([orbit.least])
        members = least if is_whole else members_of(self._space.group, least, np.array([orbit.size]))
        if self._write:
            self._write(members[fails[0]])
        if self.fault_odds is not None:
            failing = members[fails[0]]
            np.add.at(self.fault_odds, failing, self._odds[failing].prod(axis=1, keepdims=True))
        selections = [(0, fails[0])] + (
            [(0, fails[0] & ~fails[1]), (1, fails[1] & ~fails[0])] if len(fails) > 1 else []
        )
        for classes, (decoder, chosen) in zip(self.lists, selections, strict=False):
            if chosen.any():
                classes.append(self._class_of(orbit, decoder, members, outcomes[decoder], chosen))

    def _cause(self, orbit: Orbit, decoder: int, member: Integers) -> str:
        """No decoder is blamed for an error that the best one fails on, as far as that is known."""
        is_symmetric = orbit.has_certificate and self._census.is_flooding_bp[decoder]
        by_weight = orbit.rivalry or ("symmetric" if is_symmetric else "decoder")
        is_best = self._experiments[decoder].spec.traits.optimal
        if (by_weight == "decoder" or is_best) and (cosets := self._cosets(decoder)):
            return cosets.rivalry(member) or by_weight
        return by_weight

    def _class_of(self, orbit: Orbit, decoder: int, members: Integers, outcomes: Bits, chosen: Flags) -> FailureClass:
        first = int(chosen.argmax())
        return FailureClass(
            representative=self._space.text(members[first]),
            size=int(chosen.sum()),
            orbit=orbit.size,
            outcome=OUTCOMES[outcomes[first]],
            cause=self._cause(orbit, decoder, members[first]),
            trapping_set=(len(orbit.least), len(self._space.problem.sparse_checks.sum_of(orbit.least))),
            unconverged=int((outcomes[chosen] == UNCONVERGED).sum()),
        )


def _ranked(space: ErrorSpace, experiment: Experiment, classes: list[FailureClass]) -> tuple[FailureClass, ...]:
    classes.sort(key=lambda group: -group.size)
    shown = classes[:DETAILED_CLASSES]
    supports = [space.support(space.code.parse_error(group.representative)).tolist() for group in shown]
    places = space.code.locate(sorted({fault for support in supports for fault in support}))
    for index, support in enumerate(supports):
        answer = experiment.correction_of(space, support)
        classes[index] = replace(
            classes[index],
            correction=None if answer is None else space.code.format_error(np.flatnonzero(answer).tolist()),
            locations=None if places is None else tuple(place for place in places if place.fault in support),
        )
    return tuple(classes)
