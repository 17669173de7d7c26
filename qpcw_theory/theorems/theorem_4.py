"""Theorem 4: on a toric code the SPA fails on some error of weight at most d_N. Its content is the witnesses."""

from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np

from decoders.bp.spa import SpaDecoder
from decoders.bp.spa_balls import BallSpa
from decoders.core import gf2
from decoders.core.arrays import Bits
from decoders.core.problem import DecodingProblem
from qpcw_theory.certificates.covers import GraphCover
from qpcw_theory.certificates.finder import stable_cells
from qpcw_theory.distance.parameters import Distance
from qpcw_theory.enumeration.error_sets import ColumnErrors
from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import CORRECTED, LOGICAL, SENSITIVE, UNCONVERGED, UNDECIDED
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.torus import Torus
from qpcw_theory.theorems.verdicts import Claim, Status, status_of

_NO_THRESHOLD = "no threshold"
_OBSERVED = {CORRECTED: "corrected", LOGICAL: "wrong coset", UNDECIDED: "undecided"}
_LARGEST_CLUSTER = 10


def theorem_4(torus: Torus, d_N: Distance | None, runner: Runner, decoder: Any = "spa") -> list[Claim]:
    code = torus.code
    if d_N is None or d_N.value is None:
        return [Claim("theorem-4-weight", code.name, "undecided", None, None, detail="d_N is only bounded")]
    length, task = d_N.value, Task(code, decoder, certify=decoder == "spa")
    result = count_failures(task, Budget(max_weight=length, max_failures=1), runner)
    (low, high), observed = result.failing_weight_bounds(), result.min_failing_weight
    status: Status = "holds" if high <= length else "fails" if low > length else "undecided"
    kind, witness = result.failing_weight_kind, result.witness
    claims = [
        Claim(
            "theorem-4-weight",
            code.name,
            status,
            f"<= {length}",
            f"> {length}" if observed is None else observed,
            kind,
            "lightest failure",
            witness,
        ).under(result.setting)
    ]
    if torus.size <= max(4, length):
        return claims
    with Experiment(task, sector="x") as experiment:
        for shape, path in (("bent", torus.bent_path(length)), ("straight", torus.straight_path(length))):
            # From half the way round, a straight path has a rival in another coset that is at most as long.
            has_rival = shape == "straight" and 2 * length >= torus.size
            claims.append(_path_claim(f"theorem-4-{shape}-path", experiment, torus, path, has_rival))
    return [*claims, _cover_claim(torus, length)] if torus.size >= length + 3 else claims


def _path_claim(name: str, experiment: Experiment, torus: Torus, path: list[int], any_failure: bool) -> Claim:
    sensitive, verdict = divmod(int(ColumnErrors(experiment, "x", "x").verdicts(np.array([path]))[0]), SENSITIVE)
    observed = _OBSERVED.get(verdict, "unconverged")
    if verdict == UNCONVERGED:
        matches = some_threshold_matches(experiment.problem("x"), torus.vector(path))
        observed = "undecided" if matches is None else "a threshold matches" if matches else _NO_THRESHOLD
    holds = verdict in (LOGICAL, UNCONVERGED) if any_failure else observed == _NO_THRESHOLD
    status = "undecided" if observed == "undecided" and not holds else status_of(holds)
    expected, detail = ("a failure", "") if any_failure else (_NO_THRESHOLD, "gives a vector with the syndrome")
    kind = experiment.guarantees.label_verdict(settled=not sensitive and status != "undecided")
    claim = Claim(name, torus.code.name, status, expected, observed, kind, detail, torus.code.format_error(path))
    return claim.under(experiment.setting)


def some_threshold_matches(problem: DecodingProblem, error: Bits) -> bool | None:
    """Whether a threshold on the exact SPA's pseudocodeword gives the syndrome; None if the balls cannot tell.

    Beliefs are provably equal on a cell of the stable colouring. Cells whose balls overlap could
    come in any order, so every subset of such a cluster is tried.
    """
    syndrome = gf2.product(problem.checks, error[:, None])[:, 0]
    run = BallSpa(problem, SpaDecoder(problem).max_iter).run(syndrome)
    if run is None:
        return None
    cells = stable_cells(problem.checks, syndrome)
    beliefs = run.beliefs[np.unique(cells, return_index=True)[1]].tolist()
    effects = gf2.product(problem.checks, (cells[:, None] == np.arange(len(beliefs))).astype(np.uint8))
    order = sorted(range(len(beliefs)), key=lambda cell: beliefs[cell].mid(), reverse=True)
    residual, cluster, doubt = syndrome, [], False
    for position, cell in enumerate(order):
        cluster.append(cell)
        if not all(beliefs[member] > beliefs[lower] for member in cluster for lower in order[position + 1 :]):
            continue
        if len(cluster) > _LARGEST_CLUSTER:
            return None
        for subset in chain.from_iterable(combinations(cluster, size) for size in range(len(cluster) + 1)):
            if (effects[:, list(subset)].sum(axis=1) % 2 == residual).all():
                if len(subset) in (0, len(cluster)):
                    return True
                doubt = True
        residual, cluster = residual ^ (effects[:, cluster].sum(axis=1) % 2).astype(np.uint8), []
    return None if doubt else False


@dataclass(frozen=True)
class TwoCover:
    """Fig. 2: a 2-cover that is twisted once on a four-cycle at each end of a straight path."""

    cover: GraphCover
    syndrome: Bits
    lifted_error: Bits
    loops: Bits
    """At each end of the path, a walk around the four-cycle from one copy of the check to the other."""


def two_cover(torus: Torus, length: int) -> TwoCover:
    checks, end = torus.code.hz, 1 + length
    error = torus.vector(torus.straight_path(length))
    syndrome = gf2.product(checks, error[:, None])[:, 0]
    loops = [
        torus.walk((1, column), (0, column), (0, side), (1, side), (1, column))
        for column, side in ((1, 0), (end, end + 1))
    ]
    twists = {(int(np.argmax(checks[:, loop[-1]] & syndrome)), loop[-1]): [1, 0] for loop in loops}
    cover, first_sheet = GraphCover(checks, 2, twists), torus.vector(loops[0] + loops[1])
    return TwoCover(cover, syndrome, cover.lift(error), np.column_stack([first_sheet, np.zeros_like(first_sheet)]))


def _cover_claim(torus: Torus, length: int) -> Claim:
    figure = two_cover(torus, length)

    def describe(configuration: Bits) -> str:
        if not figure.cover.is_valid(configuration, figure.syndrome):
            return "invalid"
        omega = figure.cover.project(configuration)
        vectors = (omega[:, None] >= np.append(np.unique(omega), 2)).astype(np.uint8)
        return "vector" if (figure.syndrome == gf2.product(figure.cover.base, vectors).T).all(axis=1).any() else "none"

    expected, observed = "vector, none", f"{describe(figure.lifted_error)}, {describe(figure.loops)}"
    detail = "what two valid configurations project to"
    return Claim(
        "theorem-4-cover", torus.code.name, status_of(observed == expected), expected, observed, "exact", detail
    )
