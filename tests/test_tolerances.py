import pytest


@pytest.mark.parametrize("tolerance", [{}, {"rel": 1e-3}, {"abs": 0}])
def test_zero_is_not_close_to_a_small_rate(tolerance):
    small = pytest.approx(1e-20, **tolerance)
    assert small != 0 and small == 1.0000001e-20


def test_an_absolute_tolerance_holds_if_it_is_asked_for():
    assert pytest.approx(1e-20, abs=1e-12) == 0
