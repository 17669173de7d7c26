"""Theorem 2 for the decoder `ml`, on a code that is too large for a table and fits a trellis.

With z = p / (3 - 3p) below 1, an error of weight at most t has a coset with odds of at least z^t. Its rivals are the
error times the logical operators v, whose odds are at most z^(|v| - t). So it is corrected, for every tie-break, if
the odds of all logical operators sum to under z^2t. One sweep of the trellis gives that sum. Since |v| > 2t, what
holds at one p holds at every lower one.
"""

import math
from itertools import islice

import numpy as np

from decoders.core.arrays import Floats
from decoders.ml.trellis import Trellis
from decoders.vector.lane_count import LANE_COUNT
from qpcw_theory.codes.stabilizer_code import SMALLEST_P, StabilizerCode
from qpcw_theory.enumeration.errors_of_weight import ErrorsOfWeight
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise.planting import padded
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.running.runner import OutOfTimeError
from qpcw_theory.theorems.deadlines import require_time

_RUN_NANOSECONDS, _BATCH_NANOSECONDS = 3e9, 3e8
_LEVELS = np.array([float(f"{digits}e{power}") for power in range(-17, -2) for digits in range(100, 1000)])
_LEVELS = _LEVELS[(_LEVELS >= SMALLEST_P) & (_LEVELS < 0.7)]
"""Every p of three digits."""


def _slack(code: StabilizerCode, radius: int, levels: Floats) -> Floats:
    """Positive where it is proved. The levels rise."""
    problems = [code.problem(p) for p in levels.tolist()]
    values, shifts, safe = Trellis(problems[0]).undetected_sums(problems)
    logicals = np.log(values[:, 1:].sum(axis=1)) - shifts * math.log(2) - code.n * np.log1p(-levels)
    # Far more than the sweep and these logarithms can be off by.
    return np.where(safe, 2 * radius * np.log(levels / (3 - 3 * levels)) - logicals - 1e-6, -np.inf)


def proved_range(code: StabilizerCode, radius: int, deadline: float = math.inf, nanoseconds: float = 0) -> float:
    """A p, with three digits, up to which `ml` corrects every error of weight up to `radius`; 0 if none is found.

    A sweep takes about `nanoseconds`. Once some p is proved, the deadline only ends the search for a higher one.
    """
    low, high, slack = -1, len(_LEVELS), dict[int, float]()
    places = np.searchsorted(_LEVELS, 0.3 / 2.5 ** np.arange(LANE_COUNT))[::-1]
    while high - low > 1:
        try:
            require_time(deadline, nanoseconds)
        except OutOfTimeError:
            if low < 0:
                raise
            break
        slack.update(zip(places.tolist(), _slack(code, radius, _LEVELS[places]).tolist(), strict=True))
        low = max((place for place, value in slack.items() if value > 0), default=low)
        high = min((place for place in slack if place > low), default=high)
        spread = np.linspace(low, high, LANE_COUNT + 2)[1:-1].round()
        if math.isfinite(slack.get(low, math.inf) - slack.get(high, -math.inf)):  # It is nearly linear in log p.
            root = _LEVELS[low] * (_LEVELS[high] / _LEVELS[low]) ** (slack[low] / (slack[low] - slack[high]))
            spread = np.append(np.searchsorted(_LEVELS, root) + np.arange(-3, LANE_COUNT - 4), (low + high) // 2)
        places = np.unique(spread.clip(low + 1, high - 1).astype(np.int64))
    return float(_LEVELS[low]) if low >= 0 else 0.0


def lightest_failure(
    experiment: Experiment, radius: int, logical: str, deadline: float = math.inf
) -> tuple[int | None, str | None]:
    """Run the decoder on one light error of each orbit, for a few seconds, and on the two parts of a lightest logical.

    Returns the least weight that it fails on there, and that error.
    """
    space = ErrorSpace(experiment.code, "pauli")
    cost, word = 1000 + (experiment.nanoseconds or 0), space.support(space.code.parse_error(logical))
    source = ErrorsOfWeight(space, symmetry=True)
    chunks = (chunk for weight in range(1, radius + 1) for chunk in source.chunks(weight, 1024, 2**16))
    supports = (support for chunk in chunks for batch, _ in source.batches(chunk, 1024) for support in batch.tolist())
    light = islice(supports, int(_RUN_NANOSECONDS / cost))
    errors = padded([*light, word[radius + 1 :].tolist(), word[: radius + 1].tolist()])
    batch = LANE_COUNT * math.ceil(_BATCH_NANOSECONDS / cost / LANE_COUNT)
    for some in np.split(errors, range(batch, len(errors), batch)):
        require_time(deadline, len(some) * cost)
        for error in some[is_failure(experiment.verdicts_of(space, some))]:
            return int((error != NO_SITE).sum()), space.text(error[error != NO_SITE])
    return None, None
