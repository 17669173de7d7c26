"""95% confidence intervals."""

from scipy.special import betaincinv

_TAIL = 0.025


def clopper_pearson(failures: int, shots: int) -> tuple[float, float]:
    """The exact binomial interval. With no failures it is [0, 3.69 / shots]."""
    low = betaincinv(failures, shots - failures + 1, _TAIL) if failures else 0.0
    high = betaincinv(failures + 1, shots - failures, 1 - _TAIL) if failures < shots else 1.0
    return float(low), float(high)
