import math
from fractions import Fraction

import numba
import numpy as np
import pytest

from decoders.bp.spa_wide import WIDTHS
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.wide import (
    load_wide,
    plus,
    relative_error,
    shortening_error,
    store_wide,
    sum_of_products,
    times,
    to_wide,
)


@numba.njit
def operate(rows, like):
    x, y = load_wide(rows, 0, like), load_wide(rows, 1, like)
    store_wide(rows, 2, times(x, y))
    store_wide(rows, 3, plus(x, y))
    store_wide(rows, 4, sum_of_products(x, x, x, y))


def value(number):
    return sum(map(Fraction, number[:-1])) * Fraction(2) ** int(number[-1]) if math.isfinite(number[-1]) else 0


@pytest.mark.slow
@pytest.mark.parametrize("words", WIDTHS)
def test_products_and_sums_stay_within_the_proved_error(words):
    rng, rows, worst = np.random.default_rng(words), DOUBLES.allocate(5 * (words + 1)), 0
    numbers, limits = rows.reshape(5, words + 1, DOUBLES.width), 4 * 2.0 ** (-53 * np.arange(1, words))[:, None]
    for _ in range(60):
        numbers[:2, 0] = rng.choice([1.0, 2 - 2**-52, *rng.uniform(1, 2, 4)], (2, DOUBLES.width))
        numbers[:2, 1:-1] = rng.uniform(-1, 1, (2, words - 1, DOUBLES.width)) * limits * numbers[:2, :1]
        numbers[:2, -1] = rng.choice([0, 0, 1, -3, 60, -150, 2000, -np.inf], (2, DOUBLES.width))
        operate(rows, (0,) * (words + 1))
        assert ((numbers[2:, 0] >= 1) & (numbers[2:, 0] < 2)).all()
        assert (abs(numbers[2:, 1:-1]) <= limits * numbers[2:, :1]).all()
        for lane in range(DOUBLES.width):
            x, y, product, total, both = (value(number[:, lane].tolist()) for number in numbers)
            assert all(
                abs(got - true) <= Fraction(relative_error(words)) * true
                for got, true in ((product, x * y), (total, x + y))
            )
            assert abs(both - x * (x + y)) <= 2 * Fraction(relative_error(words)) * x * (x + y)
            for kept in range(1, words):
                assert (
                    abs(value([*numbers[0, :kept, lane], numbers[0, -1, lane]]) - x)
                    <= Fraction(shortening_error(kept)) * x
                )
            worst = max(worst, abs(product / (x * y) - 1) if x * y else 0)
    assert 2.0 ** (-53 * words - 3) < worst < relative_error(words) < 2.0 ** (-53 * words + 3 * words + 4)


@pytest.mark.parametrize("number", [Fraction(1, 150), 1 - Fraction(1, 10**30), Fraction(1, 10**100), Fraction(1, 2)])
def test_a_rational_becomes_a_wide_number(number):
    wide = to_wide(number, 3)
    assert 1 <= wide[0] < 2 and abs(value(wide) / number - 1) <= Fraction(1, 2**159)
