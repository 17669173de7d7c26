"""95% confidence intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import betaincinv, gammaincinv, stdtrit

_TAIL = 0.025
_SKEW = 1.1, 1.3
"""How much farther an interval from replicas reaches below and above. `make coverage` measures the outcome."""


def clopper_pearson(failures: float, shots: int) -> tuple[float, float]:
    """The exact binomial interval. With no failures it is [0, 3.69 / shots]."""
    low = betaincinv(failures, shots - failures + 1, _TAIL) if failures else 0.0
    high = betaincinv(failures + 1, shots - failures, 1 - _TAIL) if failures < shots else 1.0
    return float(low), float(high)


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def factor(self) -> float:
        """How far the farther end is from the value, as a ratio."""
        if not self.low:
            return math.inf if self.high else 1.0
        return max(self.high / self.value, self.value / self.low)

    def within(self, low: float, high: float) -> "Interval":
        return Interval(*(min(high, max(low, end)) for end in self))


class Mean(NamedTuple):
    """A mean of independent estimates, with its standard error and that error's degrees of freedom."""

    value: float
    error: float
    freedom: float

    @property
    def relative_variance(self) -> float:
        return (self.error / self.value) ** 2 if self.value else math.inf

    def interval(self) -> Interval:
        """Student's, on a log scale. Such estimates are skewed, and a mean that is low has a low error too."""
        if not self.value or self.freedom < 1:
            return Interval(self.value, 0.0, math.inf)
        reach = min(100.0, float(stdtrit(self.freedom, 1 - _TAIL)) * self.error / self.value)
        return Interval(self.value, self.value * math.exp(-_SKEW[0] * reach), self.value * math.exp(_SKEW[1] * reach))


def weighted_mean(values: Sequence[float], weights: Sequence[float]) -> Mean:
    """The weights must not depend on their own values."""
    total = math.fsum(weights)
    shares = [weight / total for weight in weights]
    mean = math.fsum(share * value for share, value in zip(shares, values, strict=True))
    count = 1 / math.fsum(share**2 for share in shares)
    spread = math.hypot(*(share * (value - mean) for share, value in zip(shares, values, strict=True)))
    return Mean(mean, spread * math.sqrt(count / (count - 1)) if len(values) > 1 else mean, count - 1)


def pooled(first: Mean, second: Mean) -> Mean:
    """The sharper counts for more, but for three quarters at most, as an error can be underestimated."""
    variances = first.relative_variance + second.relative_variance
    share = min(0.75, max(0.25, second.relative_variance / variances)) if variances else 0.5
    parts = share * first.error, (1 - share) * second.error
    error = math.hypot(*parts)
    inverse = sum((part / error) ** 4 / mean.freedom for part, mean in zip(parts, (first, second), strict=True) if part)
    return Mean(share * first.value + (1 - share) * second.value, error, 1 / inverse if inverse else math.inf)


def summed(*means: Mean) -> Mean:
    """Of independent means, with Welch's degrees of freedom."""
    error = math.hypot(*(mean.error for mean in means))
    inverse = sum((mean.error / error) ** 4 / max(mean.freedom, 1e-9) for mean in means if mean.error)
    return Mean(math.fsum(mean.value for mean in means), error, 1 / inverse if inverse else math.inf)


def sum_interval(total: float, squares: float, shots: int) -> Interval:
    """For a sum of independent terms from 0 to 1, which a few large ones may rule. It is Fay and Feuer's gamma
    interval, whose upper end allows for one more term of 1.
    """
    variance = max(0.0, squares - total * total / max(1, shots))
    low = gammaincinv(total * total / variance, _TAIL) * variance / total if total * variance > 0 else total
    high = gammaincinv((total + 1) ** 2 / (variance + 1), 1 - _TAIL) * (variance + 1) / (total + 1)
    return Interval(total, min(total, float(low)), float(high))


def quotient(top: Interval, bottom: Interval, correlation: float = 0.0) -> Interval:
    """By Zou and Donner's MOVER, on a log scale."""
    if not (top.low and bottom.low):
        value = top.value / bottom.value if bottom.value else math.inf
        return Interval(
            value, top.low / bottom.high if bottom.high else 0.0, top.high / bottom.low if bottom.low else math.inf
        )

    def reach(first: float, second: float) -> float:
        first, second = math.log(first), math.log(second)
        return math.exp(min(700.0, math.sqrt(max(0.0, first**2 + second**2 - 2 * correlation * first * second))))

    value = top.value / bottom.value
    below = reach(top.value / top.low, bottom.high / bottom.value)
    return Interval(value, value / below, value * reach(top.high / top.value, bottom.value / bottom.low))


def product_low(first: Interval, second: Interval) -> float:
    """The lower limit for the product of two independent estimates, by MOVER on a log scale."""
    if not (first.low and second.low):
        return 0.0
    reach = math.hypot(math.log(first.value / first.low), math.log(second.value / second.low))
    return first.value * second.value * math.exp(-reach)


def paired_ratio(both: int, only_a: int, only_b: int) -> Interval:
    """Of two rates on the same shots: the r for which a - r b is within 1.96 standard errors of 0.

    Its variance is r times the shots on which they differ, so 1 is outside just where McNemar's test says so. Two
    more such shots are allowed for, as there may be none yet, and half a shot for the steps of the counts.
    """
    a, b, spread = both + only_a, both + only_b, 1.96**2 * (only_a + only_b + 2)

    def low(top: float, bottom: float) -> float:
        middle = 2 * top * bottom + spread
        return 2 * top * top / (middle + math.sqrt(middle**2 - (2 * top * bottom) ** 2))

    inverse = low(max(0.0, b - 0.25), a + 0.25)
    return Interval(a / b if b else math.inf, low(max(0.0, a - 0.25), b + 0.25), 1 / inverse if inverse else math.inf)
