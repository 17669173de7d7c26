"""`verify --search`: a search for a cycle code on which one of the two remarks is false.

The remark on even d_N rests on ties between the halves of a shortest cycle, which lopsided surroundings can break. So
each line of the search starts from a regular tiling, and deletes or contracts edges while the failures do not grow.
"""

import itertools
import math
import operator
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Integers
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.codes.tilings import HYPERBOLIC, Tiling
from qpcw_theory.distance.parameters import find_parameters
from qpcw_theory.distance.shortest_cycles import shortest_cycle
from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import SENSITIVE, is_failure
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.results import Result
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record
from qpcw_theory.theorems.remarks import cycles_of, parts_of, remarks, spaces_of
from qpcw_theory.theorems.verdicts import REMARKS, Claim, Status, Verification

LEVELS = (0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3)
_LINE, _REVISION = 40, 1
_STARTS = (330, 546, 330, 546, 330, 546, 180, 60, 30, 84, None, None)
"""The hyperbolic tiling that each line starts from, in turn, or None for a random torus."""
_SUSPECTS = 24
_FIRST_BATCH, _SHRINKING_ROUNDS, _TRIES_AN_EDGE = 32, 24, 8


class _Trial(NamedTuple):
    """`score` is the fewest failures met at any level of noise, which is `p`. It is 0 for a counterexample."""

    tiling: Tiling
    d_N: int
    cycles: Integers
    score: int
    p: float


def _trial(tiling: Tiling, decoder: Any, levels: tuple[float, ...] = LEVELS) -> _Trial | None:
    """None unless it gives a cycle code with a logical qubit."""
    if tiling.edges < 2 or not (code := tiling.code("tiling")).is_cycle_code or not code.k:
        return None
    task, never = Task(code, decoder), np.zeros(1, np.int64)
    words = (shortest_cycle(code.problem_of(sector), never, logical=False)[0] for sector in code.sectors)
    length = min(int(word.sum()) for word in words if word is not None)
    spaces, bound = spaces_of(task), length if length % 2 else length // 2
    cycles = [cycles_of(space, length) for space in spaces]
    suspects = [parts_of(own, (length + 1) // 2)[:_SUSPECTS] for own in cycles]
    failures, p = math.inf, levels[0]
    for level in levels:
        if failures and (found := _failures(task.at(p=level), spaces, suspects, bound)) < failures:
            failures, p = found, level
    untried = sum(len(own) * math.comb(length, (length + 1) // 2) for own in cycles) - sum(map(len, suspects))
    return _Trial(tiling, length, np.vstack(cycles), int(failures and failures + untried), p)


def _failures(task: Task, spaces: list[ErrorSpace], suspects: list[Integers], bound: int) -> int:
    """Among the suspects, if one surely fails. Otherwise those of the lightest weight up to `bound`, by counting."""
    with Experiment(task) as experiment:
        verdicts = np.concatenate([experiment.verdicts_of(*pair) for pair in zip(spaces, suspects, strict=True)])
    if (is_failure(verdicts) & (verdicts < SENSITIVE)).any():
        return int(is_failure(verdicts).sum())
    budget, doubtful = Budget(max_weight=bound, max_failures=1), False
    for certify in (False, True):
        for space in spaces:
            found = count_failures(replace(task, certify=certify), budget, Runner(jobs=1), errors=space.name)
            if certify and found.failing_weight_bounds()[0] <= bound:
                return max(1, found.counts[-1].failures)
            if found.failing_weight_bounds()[1] <= bound:
                return found.counts[-1].failures
            doubtful |= found.failing_weight_bounds()[0] <= bound
        if not doubtful:
            break
    return 0


def _changed(trial: _Trial, rng: np.random.Generator) -> Tiling:
    """Mostly at an edge that touches a shortest cycle."""
    tiling, edges = trial.tiling, np.arange(trial.tiling.edges)
    if rng.random() < 0.7:
        cycle, ends = rng.choice(trial.cycles), (tiling if rng.random() < 0.5 else tiling.dual).vertices
        edges = np.flatnonzero(np.isin(ends, ends[cycle]).any(axis=1))
    return (tiling.without if rng.random() < 0.5 else tiling.contracted)(int(rng.choice(edges)))


def _is_no_worse(trial: _Trial, best: _Trial) -> bool:
    """A line first shortens its cycles to 4, where a counterexample has the fewest errors to correct."""
    if best.d_N > 4:
        return trial.d_N >= 4
    return (trial.d_N == 4, trial.d_N, -trial.score) >= (best.d_N == 4, best.d_N, -best.score)


class _Lines:
    """A `ChunkedTask` whose chunks are (number of the line, codes to try)."""

    def __init__(self, decoder: Any, seed: int) -> None:
        self._decoder, self._seed = decoder, seed
        spec = spec_of(Task("four-two-two", decoder))
        self.identity = {"task": ["remarks", _REVISION], "seed": seed, "decoder": [spec.label, spec.version]}

    def run(self, chunk: Chunk) -> Record:
        rng, start = np.random.default_rng([self._seed, chunk[0]]), _STARTS[chunk[0] % len(_STARTS)]
        a, b, c, d = rng.integers(3, 8, 4).tolist()
        tiling = Tiling.of_group(*HYPERBOLIC[start]) if start else Tiling.of_torus(((a, b - 3), (3 - c, d)))
        best, tried, found = None, list[tuple[int, int, int]](), None
        while len(tried) < chunk[1] and not found:
            if trial := _trial(_changed(best, rng) if best else tiling, self._decoder):
                tried.append((trial.tiling.edges, trial.d_N, trial.score))
                best = trial if not best or _is_no_worse(trial, best) else best
                found = not trial.score and {"turn": trial.tiling.turn.tolist(), "p": trial.p}
        return {"tried": tried, "found": found or None}


@dataclass(frozen=True, repr=False)
class RemarkSearch(Result):
    """What the search covered. A remark that it does not refute is not thereby proved.

    Attributes:
        codes: those that were tried, each at all `levels` of p. They had `qubits` from the first number to the second.
        by_d_N: how many of them had each d_N.
        counterexample: its checks as Pauli strings, after shrinking. The `claims` are of it, in exact arithmetic.
        file: where it was saved.
    """

    claims: tuple[Claim, ...]
    codes: int
    seed: int
    levels: tuple[float, ...]
    qubits: tuple[int, int]
    by_d_N: dict[int, int]
    counterexample: tuple[str, ...] | None = None
    file: str | None = None

    @property
    def status(self) -> Status:
        return Verification(self.claims).status


def search_for_counterexample(codes: int, seed: int, runner: Runner, decoder: Any = "spa") -> RemarkSearch:
    """It ends at the first counterexample."""
    task, tried, found = _Lines(decoder, seed), list[list[int]](), None
    work = ((task, (line, min(_LINE, codes - line * _LINE))) for line in range(-(-codes // _LINE)))
    with runner, runner.bar("cycle codes") as show:
        with runner.results(work, per_thread=1) as stream:
            for _, record in stream:
                tried += record["tried"]
                show(len(tried) / codes)
                if found := record["found"]:
                    break
        sizes, lengths, _ = zip(*tried, strict=True)
        covered = len(tried), seed, LEVELS, (min(sizes), max(sizes)), dict(sorted(Counter(lengths).items()))
        if not found:
            detail = "no counterexample was found, which proves nothing"
            claims = (Claim(name, "cycle codes", "undecided", None, None, detail=detail) for name in REMARKS)
            return RemarkSearch(tuple(claims), *covered)
        show(1, "shrinking a counterexample")
        code = _shrunk(Tiling(np.array(found["turn"])), decoder, found["p"], seed).code("counterexample")
        d_N = find_parameters(code, count=False, time_limit=math.inf, runner=runner).d_N
        decided = remarks(Task(code, decoder).at(p=found["p"]), d_N, runner)
    return RemarkSearch(tuple(decided), *covered, tuple(to_letters(row) for row in code.stabilizers))


def _short_cycles(tiling: Tiling, length: int) -> int:
    """Closed walks of up to that length that never turn back, in the graph and in its dual."""
    walks = 0
    for side in (tiling, tiling.dual):
        ends, turned = side.vertices.ravel(), np.arange(len(side.turn)) ^ 1
        at = scipy.sparse.csr_array((np.ones(len(ends)), (np.arange(len(ends)), ends)))
        step = at[turned] @ at.T - scipy.sparse.eye_array(len(ends), format="csr")[turned]
        powers = list(itertools.accumulate([step] * (length - length // 2), operator.matmul))
        walks += int(
            powers[0].trace() + sum((powers[k // 2 - 1] * powers[k - k // 2 - 1].T).sum() for k in range(2, length + 1))
        )
    return walks


def _shrunk(tiling: Tiling, decoder: Any, p: float, seed: int) -> Tiling:
    """Edges go in batches, where that adds no shortest cycle. A batch that mends the remark is undone and halved."""
    first, rng, size = _trial(tiling, decoder, (p,)), np.random.default_rng(seed), _FIRST_BATCH
    length = first.d_N if first else 0
    for _ in range(_SHRINKING_ROUNDS):
        smaller, cycles = tiling, _short_cycles(tiling, length)
        for _ in range(_TRIES_AN_EDGE * size):
            if tiling.edges - smaller.edges == size:
                break
            changed = (smaller.without if rng.random() < 0.5 else smaller.contracted)(int(rng.integers(smaller.edges)))
            if _short_cycles(changed, length) == cycles:
                smaller = changed
        if smaller is not tiling and (trial := _trial(smaller, decoder, (p,))) and not trial.score:
            tiling = smaller
        else:
            size = max(1, size // 2)
    return tiling
