"""Theorem 2 for the decoder `ml`, on a code that is too large for a table and fits a trellis.

With z = p / (3 - 3p) below 1, an error of weight at most t has a coset with odds of at least z^t. Its rivals are the
error times the logical operators v, whose odds are at most z^(|v| - t). So it is corrected, for every tie-break, if
the odds of all logical operators sum to under z^2t. One sweep of the trellis gives that sum. Since |v| > 2t, what
holds at one p holds at every lower one.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from decoders.core.arrays import Integers, word_count
from decoders.ml.trellis import Trellis
from qpcw_theory.codes.stabilizer_code import SMALLEST_P, StabilizerCode
from qpcw_theory.enumeration.errors_of_weight import ErrorsOfWeight
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.running.runner import OutOfTimeError
from qpcw_theory.theorems.deadlines import require_time

_BISECTIONS, _RUN_NANOSECONDS, _BATCH_NANOSECONDS = 12, 3e9, 3e8


def _is_proved(code: StabilizerCode, radius: int, p: float) -> bool:
    problem = code.problem(p)
    trellis = Trellis(problem)
    (values,), (shift,), (safe,) = trellis.sums(np.zeros((1, word_count(problem.num_checks)), np.int64))
    logicals = math.log(math.fsum(values[1:])) - shift * math.log(2) - code.n * math.log1p(-p) if safe else math.inf
    # Far more than the sweep and these logarithms can be off by.
    return bool(logicals + 1e-6 < 2 * radius * math.log(p / (3 - 3 * p)))


def proved_range(code: StabilizerCode, radius: int, deadline: float = math.inf, nanoseconds: float = 0) -> float:
    """A p, with three digits, up to which `ml` corrects every error of weight up to `radius`; 0 if none is found.

    A sweep takes about `nanoseconds`. Once some p is proved, the deadline only ends the search for a higher one.
    """

    def is_proved(p: float) -> bool:
        require_time(deadline, nanoseconds)
        return _is_proved(code, radius, p)

    high = 0.7
    while not is_proved(low := float(f"{high / 8:.2e}")):
        if (high := low) < 10 * SMALLEST_P:
            return 0.0
    with suppress(OutOfTimeError):
        for _ in range(_BISECTIONS):
            middle = float(f"{math.sqrt(low * high):.2e}")
            if middle in (low, high):
                break
            low, high = (middle, high) if is_proved(middle) else (low, middle)
    return low


def lightest_failure(
    experiment: Experiment, radius: int, logical: str, deadline: float = math.inf
) -> tuple[int | None, str | None]:
    """Run the decoder on one light error of each orbit, for a few seconds, and on the two parts of a lightest logical.

    Returns the least weight that it fails on there, and that error.
    """
    space = ErrorSpace(experiment.code, "pauli")
    cost, word = 1000 + (experiment.nanoseconds or 0), space.support(space.code.parse_error(logical))
    budget, batch = int(_RUN_NANOSECONDS / cost), max(1, int(_BATCH_NANOSECONDS / cost))

    def failing(supports: Integers) -> Iterator[Integers]:
        for first in range(0, len(supports), batch):
            some = supports[first : first + batch]
            require_time(deadline, len(some) * cost)
            yield from some[is_failure(experiment.verdicts_of(space, some))]

    source = ErrorsOfWeight(space, symmetry=True)
    chunks = (chunk for weight in range(1, radius + 1) for chunk in source.chunks(weight, 1, 2**16))
    for supports, _ in (batch for chunk in chunks for batch in source.batches(chunk, 1024)):
        for support in failing(supports[:budget]):
            return len(support), space.text(support)
        if (budget := budget - len(supports)) <= 0:
            break
    parts = np.full((2, radius + 1), NO_SITE)
    parts[0, : len(word) - radius - 1], parts[1] = word[radius + 1 :], word[: radius + 1]
    for part in failing(parts):
        return int((part != NO_SITE).sum()), space.text(part[part != NO_SITE])
    return None, None
