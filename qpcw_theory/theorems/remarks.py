"""The paper's two remarks on quantum cycle codes, which it does not prove.

The SPA fails on some error of weight at most d_N, and of at most d_N / 2 if that is whole.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.certificates.finder import checked_certificate
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.distance.parameters import Distance
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import SENSITIVE, is_failure
from qpcw_theory.noise import silent_sets
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import Undetected
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.theorems.verdicts import REMARKS, Claim, at_most_status

HALF, WHOLE = REMARKS
_MOST_CYCLES, _MOST_PARTS, _CERTIFICATE_TRIES, _COUNTED_DECODES = 64, 256, 32, 1_000_000


def cycles_of(space: ErrorSpace, length: int) -> Integers:
    """Some of the errors of a weight that have no syndrome, or all if they are few."""
    checks = space.problem.sparse_checks
    if space.sector:
        checks = space.code.problem_of(space.sector).sparse_checks
    words = Undetected(checks, np.ones(checks.height, np.bool_), 3 if space.name == "pauli" else 1).words
    return next(silent_sets.listed(words, length, _MOST_CYCLES), np.zeros((0, length), np.int64))


def parts_of(cycles: Integers, weight: int) -> Integers:
    """Two parts that make up a cycle share a syndrome, so the SPA has nothing but their surroundings to go by."""
    parts = (part for cycle in cycles.tolist() for part in combinations(sorted(cycle), weight))
    return np.array(list(islice(parts, _MOST_PARTS)), np.int64).reshape(-1, weight)


def spaces_of(task: Task) -> list[ErrorSpace]:
    """The SPA decodes the sectors of a CSS code apart, so its lightest failures lie in one."""
    return [ErrorSpace(task.code, errors) for errors in task.code.sectors or ("pauli",)]


def remarks(task: Task, d_N: Distance | None, runner: Runner) -> list[Claim]:
    code = require_stabilizer_code(task.code, "a remark on cycle codes")
    if not code.is_cycle_code:
        why = "not a cycle code: some column of the check matrix does not have two ones"
        return [Claim(name, code.name, "not-applicable", None, None, detail=why) for name in REMARKS]
    if d_N is None or (length := d_N.value) is None:
        return [Claim(name, code.name, "undecided", None, None, detail="d_N is only bounded") for name in REMARKS]
    task = replace(task, certify=spec_of(task).traits.idealised)
    if length % 2:
        odd = Claim(HALF, code.name, "not-applicable", None, None, detail=f"d_N = {length} is odd")
        return [odd, _fails_up_to(WHOLE, task, length, length, runner)]
    half = _fails_up_to(HALF, task, length, length // 2, runner)
    if half.status == "holds":
        return [half, replace(half, id=WHOLE, expected=f"<= {length}")]
    return [half, _fails_up_to(WHOLE, task, length, length, runner)]


def _failing_parts(experiment: Experiment, length: int, bound: int) -> Iterator[tuple[int, str]]:
    """Of the shortest cycles, with their weights. Each is judged only when it is asked for."""
    cycles = [(space, cycles_of(space, length)) for space in spaces_of(experiment.task)]
    for weight in range(length // 2, bound + 1):
        for space, own in cycles:
            for part in parts_of(own, weight):
                if is_failure(verdict := experiment.verdicts_of(space, part[None]))[0] and verdict[0] < SENSITIVE:
                    yield weight, space.text(part)


def _fails_up_to(name: str, task: Task, length: int, bound: int, runner: Runner) -> Claim:
    """A failing part of a shortest cycle decides it. The errors are counted too, as far as that is quick."""
    code, first, proved = require_stabilizer_code(task.code, name), None, None
    with Experiment(task) as experiment:
        for weight, text in islice(_failing_parts(experiment, length, bound), _CERTIFICATE_TRIES):
            first = first or (weight, text)
            if proved := text if task.certify and checked_certificate(code, text) else None:
                break
    counts: Enumeration | None = None
    with suppress(*[OutOfTimeError] * bool(first)):
        budget = Budget(max_weight=bound, max_failures=1, max_decodes=_COUNTED_DECODES if first else None)
        counts = count_failures(task, budget, runner)
    low, high = counts.failing_weight_bounds() if counts else (0, math.inf)
    witness, failures = counts and counts.witness, None
    if first and first[0] < high:
        high, witness = first
    if counts and low == high and len(set((count := counts.counts[int(high)]).failures_bounds)) == 1:
        failures = count.failures
    if witness and task.certify and not proved and checked_certificate(code, witness):
        proved = witness
    status, guarantees = at_most_status(bound, low, high), experiment.guarantees
    detail = f"lightest failure{f', one of {failures:,}' if failures else ''}"
    detail += "; the witness fails for every p and iteration count" * bool(proved)
    return Claim(
        name,
        code.name,
        status,
        f"<= {bound}",
        f"> {low - 1}" if high == math.inf else high,
        guarantees.label_verdict(settled=True) if status == "fails" else guarantees.label((low, high), high),
        "no error up to that weight fails" if status == "fails" else detail,
        proved or witness or None,
        failures=failures,
        for_every_p=bool(proved),
    ).under(experiment.setting)
