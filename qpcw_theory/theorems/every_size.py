"""Theorem 3 for every L >= 5 and a whole range of p: the finite part of the argument in docs/proofs.md.

It runs the SPA on polynomials in p, and shares no code with the decoders.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice, product
from typing import Any

import sympy

from qpcw_theory.theorems.polynomials import P, first_root
from qpcw_theory.theorems.verdicts import Claim

Point = tuple[int, int]
Edge = tuple[int, int, int]
"""(row, column, axis): it joins that check to the next one down if the axis is 0, or to the right if it is 1."""
View = tuple[Any, ...]
"""All that a check's message depends on: its syndrome bit, then the views of its three other neighbours."""

FIRST: Edge = (0, 0, 1)
FOUR_CYCLE_PARTNERS = frozenset({(1, 0, 1), (0, 0, 0), (0, 1, 0), (-1, 0, 1), (-1, 0, 0), (-1, 1, 0)})
"""The paper's failing shapes: the edges that share a square with `FIRST`."""
SMALLEST_SIZE = 5
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_PRIOR = (sympy.Poly(3 - 2 * P, P), sympy.Poly(2 * P, P))
_DIGITS = 10**4


@dataclass(frozen=True)
class LocalProof:
    """With no `objection`, the given shapes fail and all other pairs are corrected, for L >= 5 and 0 < p <= `p_max`."""

    p_max: float | None
    objection: str | None
    cases: int


def _ends(edge: Edge, size: int | None = None) -> list[Point]:
    row, column, axis = edge
    ends = [(row, column), (row + _STEPS[axis][0], column + _STEPS[axis][1])]
    return [(down % size, right % size) for down, right in ends] if size else ends


def _syndrome(edges: Iterable[Edge], size: int | None = None) -> set[Point]:
    return {point for point, count in Counter(end for edge in edges for end in _ends(edge, size)).items() if count % 2}


def has_mirror(error: Iterable[Edge]) -> bool:
    """Whether, on the infinite lattice, the reflection in a diagonal through a lit check keeps the syndrome."""
    lit = _syndrome(error)
    return any(
        {(row + sign * (right - column), column + sign * (down - row)) for down, right in lit} == lit
        for (row, column), sign in product(lit, (1, -1))
    )


@cache
def _message(view: View) -> tuple[Any, Any]:
    """From a check to an edge, as weights of 0 and 1. The empty view is the message before the first iteration."""
    if not view:
        return 1, 1
    even, odd = 1, 0
    for zero, one in map(_message, view[1:]):
        zero, one = zero * _PRIOR[0], one * _PRIOR[1]
        even, odd = even * zero + odd * one, even * one + odd * zero
    return (odd, even) if view[0] else (even, odd)


@cache
def _decision(first: View, second: View) -> tuple[bool, Any]:
    """An edge's hard decision for all p from 0 up to, but not including, the rational that follows it."""
    zero, one = (_PRIOR[bit] * _message(first)[bit] * _message(second)[bit] for bit in (0, 1))
    ends = first_root(zero - one), first_root(one - zero)
    return bool(ends[1] > ends[0]), max(ends)


def hard_decisions(size: int, error: Iterable[Edge]) -> Iterator[tuple[set[Edge], Any]]:
    """For each iteration on toric:L, the edges that the SPA sets, and the p below which that is so."""
    lit, points = _syndrome(error, size), list(product(range(size), range(size)))
    beside = {
        point: [((point[0] + down) % size, (point[1] + right) % size) for down, right in _STEPS] for point in points
    }
    sent: dict[Point, list[View]] = dict.fromkeys(points, [()] * 4)
    while True:
        heard = {point: [sent[other][way - 2] for way, other in enumerate(beside[point])] for point in points}
        sent = {
            point: [(point in lit, *sorted(views[:way] + views[way + 1 :])) for way in range(4)]
            for point, views in heard.items()
        }
        views = {
            (*point, axis): (sent[point][axis], sent[beside[point][axis]][axis + 2])
            for point, axis in product(points, (0, 1))
        }
        decisions = {pair: _decision(*pair) for pair in set(views.values())}
        yield {edge for edge, pair in views.items() if decisions[pair][0]}, min(end for _, end in decisions.values())


def _corrected_below(size: int, error: set[Edge], iterations: int) -> Any:
    """The p below which the error is corrected within so many iterations; 0 if there is none."""
    ends = []
    for chosen, end in islice(hard_decisions(size, error), iterations):
        ends.append(end)
        if not _syndrome(residual := chosen ^ error, size):
            # A cycle is a stabilizer if it crosses a cut of each direction evenly.
            crossings = (sum(edge[2] == axis and edge[axis] == 0 for edge in residual) for axis in (0, 1))
            return 0 if any(count % 2 for count in crossings) else min(ends)
    return 0


@cache
def prove_for_every_size(
    shapes: frozenset[Edge] = FOUR_CYCLE_PARTNERS, *, up_to: float | None = None, iterations: int = 2
) -> LocalProof:
    """`shapes` are the edges said to fail together with `FIRST`. The range is the widest proved, or ends at `up_to`."""
    for partner in sorted(shapes):
        if max(map(abs, partner)) > 1 or not has_mirror([FIRST, partner]):
            return LocalProof(None, f"no mirror shows that the edges {FIRST} and {partner} fail", 0)
    quiet = list(islice(hard_decisions(SMALLEST_SIZE, []), iterations))
    if any(chosen for chosen, _ in quiet):
        return LocalProof(None, "an edge that sees no lit check is set", 0)
    ends, cases = [end for _, end in quiet], 0
    for size in range(SMALLEST_SIZE, 4 * iterations + 5):
        failing = {(row % size, column % size, axis) for row, column, axis in shapes}
        others = (edge for edge in product(range(size), range(size), (0, 1)) if edge not in failing)
        for error in [set(), *({FIRST, edge} for edge in others)]:
            ends.append(_corrected_below(size, error, iterations))
            cases += 1
            if (end := min(ends[-1], *ends[:iterations])) <= sympy.Rational(str(up_to or 1 / _DIGITS)):
                doubt = f"from p = {float(end):.4f} on, " if end else ""
                objection = f"{doubt}{iterations} iterations are not shown to correct {sorted(error)} at L = {size}"
                return LocalProof(None, objection, cases)
    return LocalProof(up_to or (int(sympy.ceiling(min(ends) * _DIGITS)) - 1) / _DIGITS, None, cases)


def all_sizes_claim(code: str) -> Claim:
    proof = prove_for_every_size()
    if proof.objection:
        return Claim("theorem-3-all-L", code, "undecided", "12L^2", None, detail=proof.objection)
    # Each of the 2L^2 edges of a sector is in so many failing pairs, and there are two sectors.
    observed = f"{2 * len(FOUR_CYCLE_PARTNERS)}L^2"
    detail = f"for every L >= {SMALLEST_SIZE} and 0 < p <= {proof.p_max}, from {proof.cases} local cases"
    return Claim("theorem-3-all-L", code, "holds", "12L^2", observed, "certified", detail, p_max=proof.p_max)
