"""A decision that rounding may sway matters only if it can end the run with another verdict.

Min-sum's messages never depend on its decisions. docs/proofs.md has the argument.
"""

import numpy as np

from decoders.bp.engine import Outputs
from decoders.core.arrays import Flags, Integers, Packed, word_count
from decoders.core.bits import copy_row, first_bit, has_bit, lowest_bit, row_weight, xor_into
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits, add_column
from decoders.vector.jit import compiled, inlined

MOST_SUSPECTS = 512


@inlined
def _reduce(sums: Packed, flips: Packed, pivots: Integers, rank: int) -> int:
    """Reduce row `rank` by the rows before it. Returns its pivot, or -1 if they span it."""
    for row in range(rank):
        if has_bit(sums, rank, pivots[row]):
            xor_into(sums, rank, sums, row)
            xor_into(flips, rank, flips, row)
    return first_bit(sums, rank)


@compiled
def _find_harmless(
    checks: SparseBits,
    observables: SparseBits,
    exact: bool,
    run: tuple[Packed, Packed, Flags],
    work: tuple[Packed, Packed, Integers],
    harmless: Flags,
) -> None:
    (syndromes, columns, converged), (sums, flips, pivots) = run, work
    for shot in range(len(columns)):
        if row_weight(columns, shot) > MOST_SUSPECTS:
            continue
        rank, one_verdict = 0, True
        for word in range(columns.shape[1]):
            remaining = columns[shot, word]
            while remaining:
                xor_into(sums, rank, sums, rank)
                xor_into(flips, rank, flips, rank)
                add_column(sums, rank, checks, 64 * word + lowest_bit(remaining))
                add_column(flips, rank, observables, 64 * word + lowest_bit(remaining))
                remaining &= remaining - 1
                pivots[rank] = _reduce(sums, flips, pivots, rank)
                if pivots[rank] >= 0:
                    rank += 1
                elif exact or row_weight(flips, rank):
                    one_verdict = False
        copy_row(sums, rank, syndromes, shot)
        harmless[shot] = one_verdict if converged[shot] else _reduce(sums, flips, pivots, rank) >= 0


def ends_alike(problem: DecodingProblem, syndromes: Packed, run: Outputs, *, exact: bool) -> Flags:
    """Whether, however rounding goes, a run converges with the verdict of this one, or like it never does.

    `run` has its `suspects`.
    """
    columns = run.suspects | run.corrections * run.converged[:, None]
    sums, flips = (
        np.zeros((MOST_SUSPECTS + 1, word_count(bits)), np.int64)
        for bits in (problem.num_checks, problem.num_observables)
    )
    work, harmless = (sums, flips, np.zeros(MOST_SUSPECTS + 1, np.int64)), np.zeros(len(columns), np.bool_)
    _find_harmless(
        problem.sparse_checks, problem.sparse_observables, exact, (syndromes, columns, run.converged), work, harmless
    )
    return harmless & ~(run.converged & run.sensitive)
