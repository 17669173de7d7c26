"""How much of a decoder's failure no decoder could avoid, even if a genie revealed every error that a list prunes."""

import numpy as np

from decoders.core.arrays import Floats, Packed, pack, unpack
from decoders.core.errors import LimitError
from decoders.core.problem import DecodingProblem
from decoders.search.pruned_ml import BESIDE_BEST, BESIDE_GIVEN, BEST, IS_KEPT, PrunedMlDecoder, Shots
from qpcw_theory.judging.judge import Judge
from qpcw_theory.judging.verdict import OUTCOME_MASK, UNCONVERGED, is_failure

_STATE_NANOSECONDS, _LONGEST_LIST = 35.0, 2**17


def sweep_work(problem: DecodingProblem, list_size: int) -> float:
    """Roughly, in nanoseconds."""
    return _STATE_NANOSECONDS * list_size * max(1, problem.num_checks)


def list_for(problem: DecodingProblem, work: float) -> int:
    """The longest, of the powers of 2, that one sweep of so much work allows."""
    return 1 << int(min(_LONGEST_LIST, max(64, work / sweep_work(problem, 1)))).bit_length() - 1


def trellis_for(problem: DecodingProblem, list_size: int) -> PrunedMlDecoder:
    """With a shorter list, if that one does not fit in memory."""
    try:
        return PrunedMlDecoder(problem, list_size=list_size)
    except LimitError:
        if list_size == 1:
            raise
        return trellis_for(problem, list_size // 2)


def unavoidable_shares(trellis: PrunedMlDecoder, judge: Judge, errors: Packed) -> Floats:
    """For each error a number from 0 to 1, whose mean under the noise is at most the rate of any decoder.

    It is 0 unless the judge's decoder fails. That decoder must discard nothing, and be judged by cosets.
    """
    problem, moves = trellis.problem, trellis.moves
    verdicts, answers = judge.judged(errors)
    rest = errors ^ moves.usual
    x, *z = np.split(unpack(rest, problem.num_columns), 1 + problem.paired, axis=1)
    made = pack(((x + 2 * sum(z))[:, moves.sites] == moves.letters).astype(np.uint8))
    chosen = judge.predictions(answers.corrections) ^ problem.sparse_observables.times(moves.usual)
    sums = trellis.sweep(Shots(problem.sparse_checks.times(rest), made, chosen))[1]
    lost = np.where(verdicts & OUTCOME_MASK == UNCONVERGED, sums[:, BEST] + sums[:, BESIDE_BEST], sums[:, BESIDE_GIVEN])
    counts = is_failure(verdicts) & (sums[:, IS_KEPT] > 0) & (lost > 0)
    return np.minimum(1.0, np.divide(sums[:, BESIDE_BEST], lost, out=np.zeros(len(errors)), where=counts))
