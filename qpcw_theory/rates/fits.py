"""A threshold by finite-size scaling, and the factor Lambda by which a rate falls as the distance grows by 2."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtrit

from decoders.core.arrays import Floats
from decoders.core.errors import InputError, suggestion
from qpcw_theory.judging.setting import IF_KNOWN
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.rate import has_rate

_Z, _FEWEST_SIZES, _FEWEST_LEVELS, _WORST_MISFIT = 1.96, 3, 3, 25.0


@dataclass(frozen=True)
class Fit:
    """An estimate. Its 95% interval is statistical: small codes can cross far from where large ones do.

    Attributes:
        name: "threshold" or "lambda".
        distances: the size of each point's code.
        of: the rates that were fitted: "per shot" or "per round".
        chi_squared, freedom, p_value: how well the model fits. A misfit beyond chance widens the interval.
        drift: how much the value changes if the smallest size is left out.
        nu: the exponent of a threshold's scaling.
        coefficients: of the fitted polynomial, from the constant on.
    """

    name: str
    value: float
    low: float
    high: float
    of: str
    chi_squared: float
    freedom: int
    p_value: float
    distances: tuple[int, ...]
    coefficients: tuple[float, ...]
    drift: float | None = None
    nu: float | None = field(default=None, metadata=IF_KNOWN)
    kind: str = "estimate"


class NoFitError(InputError):
    """The data do not support the fit."""


class _Data(NamedTuple):
    sizes: Floats
    levels: Floats
    rates: Floats
    lows: Floats
    highs: Floats

    def take(self, rows: Any) -> "_Data":
        return _Data(*(column[rows] for column in self))


def _summary(name: str, of: str, data: _Data, residuals: Floats, jacobian: Floats) -> tuple[Fit, float]:
    """But for the value and the coefficients; and how far the interval of the first parameter reaches."""
    squares, freedom = float(residuals @ residuals), len(residuals) - jacobian.shape[1]
    misfit = squares / freedom if freedom > 0 else 0.0
    spread = math.sqrt(np.linalg.pinv(jacobian.T @ jacobian, rcond=1e-30)[0, 0])
    reach = spread * (max(_Z, math.sqrt(misfit) * float(stdtrit(max(freedom, 4), 0.975))))
    p_value = float(chdtrc(freedom, squares)) if freedom > 0 else 1.0
    return Fit(name, 0, 0, 0, of, squares, freedom, p_value, tuple(map(int, data.sizes)), ()), reach


def _errors(data: _Data) -> Floats:
    """An exact rate has none, so the least is a thousandth of the rate."""
    return np.asarray(np.maximum((data.highs - data.lows) / (2 * _Z), data.rates / 1000))


def _require_crossing(data: _Data) -> None:
    small, large = (data.take(data.sizes == size) for size in (data.sizes.min(), data.sizes.max()))
    _, mine, theirs = np.intersect1d(small.levels, large.levels, return_indices=True)
    gains = (small.rates[mine] - large.rates[theirs]) / np.hypot(_errors(small)[mine], _errors(large)[theirs])
    better, worse = np.flatnonzero(gains > _Z), np.flatnonzero(gains < -_Z)
    if not (better.size and worse.size and better[0] < worse[-1]):
        remedy = (
            "Add higher values of the noise"
            if better.size
            else "Add lower values of the noise"
            if worse.size
            else "Take more shots, or a wider range"
        )
        raise NoFitError(f"the curves of the smallest and the largest code are not seen to cross. {remedy}")


def _threshold(data: _Data, _of: str) -> Fit:
    """The rate is a polynomial in (p - threshold) d^(1/nu)."""
    from scipy.optimize import least_squares

    levels, errors = np.unique(data.levels), _errors(data)
    degree, sizes, span = 2 + (len(levels) >= 5), data.sizes / data.sizes.max(), levels[-1] - levels[0]

    def powers(threshold: float, exponent: float) -> Floats:
        return np.vander((data.levels - threshold) / span * sizes**exponent, degree + 1, increasing=True)

    def residuals(values: Floats) -> Floats:
        return np.asarray((powers(*values[:2]) @ values[2:] - data.rates) / errors)

    def start(threshold: float) -> Floats:
        linear = np.linalg.lstsq(powers(threshold, 0.8) / errors[:, None], data.rates / errors)[0]
        return np.array([threshold, 0.8, *linear])

    first = min(map(start, np.linspace(levels[0], levels[-1], 25)), key=lambda values: np.sum(residuals(values) ** 2))
    found = least_squares(residuals, first, x_scale="jac")
    fit, reach = _summary("threshold", "per shot", data, found.fun, found.jac)
    value, exponent, *scaled = found.x.tolist()
    plain = tuple(each / (span * data.sizes.max() ** exponent) ** power for power, each in enumerate(scaled))
    return replace(fit, value=value, low=value - reach, high=value + reach, nu=1 / exponent, coefficients=plain)


def _lambda(data: _Data, of: str) -> Fit:
    """The logarithm of the rate is linear in the distance."""
    errors = np.maximum(np.log(data.highs / data.lows) / (2 * _Z), 1e-3)
    design, logs = (
        np.column_stack([-data.sizes / 2, np.ones(len(errors))]) / errors[:, None],
        np.log(data.rates) / errors,
    )
    slope, constant = solution = np.linalg.lstsq(design, logs)[0]
    fit, reach = _summary("lambda", of, data, design @ solution - logs, design)
    value, low, high = (math.exp(slope + min(700, side * reach)) for side in (0, -1, 1))
    return replace(fit, value=value, low=low, high=high, coefficients=(float(constant), float(-slope / 2)))


FITS: dict[str, Callable[[_Data, str], Fit]] = {"threshold": _threshold, "lambda": _lambda}


def require_fit(name: str, groups: Sequence[Sequence[Task]], sizes: Sequence[int]) -> None:
    """All that can be refused before the work. There is a size for each group."""
    levels, first = {group[0].noise.level for group in groups}, [group[0] for group in groups]
    if name not in FITS:
        raise InputError(f"unknown fit '{name}'. {suggestion(name, FITS)}")
    if len(groups[0]) > 1:
        raise InputError("--fit is of one decoder. Run it once for each.")
    if len(set(sizes)) < _FEWEST_SIZES:
        listed = " and ".join(map(str, sorted(set(sizes))))
        raise InputError(
            f"--fit needs codes of three distances or more, and these have only {listed}. Two would match any model."
        )
    if name == "lambda" and len(levels) > 1:
        raise InputError("--fit lambda is at one level of noise, so give one --p or --scale.")
    if name == "threshold" and len(levels) < _FEWEST_LEVELS:
        raise InputError(
            "--fit threshold needs three values of --p or --scale or more, on both sides of the threshold."
        )
    ratios = {task.code.rounds / size for task, size in zip(first, sizes, strict=True) if task.code.rounds}
    if name == "threshold" and len(ratios) > 1:
        raise InputError("--fit threshold needs rounds that grow with the distance, as by --rounds d.")


def fit_points(name: str, points: Sequence[Any], sizes: Sequence[int]) -> Fit:
    key = "wer_per_round" if name == "lambda" and all(point.setting.rounds for point in points) else "wer"
    for point in points:
        place = f"{point.setting.code} at {point.setting.noise or 1:g}"
        if getattr(point, "confirmed", None) is False or "bound" in point.kind or point.order_dependent:
            raise NoFitError(f"the rate of {place} is not confirmed. Give it more time, or leave it out")
        if name == "lambda" and not (has_rate(point) and point.wer_low and getattr(point, key + "_high")):
            raise NoFitError(
                f"{place} has {'a saturated rate' if point.wer_low else 'no failure'}, so it shows no slope"
            )
    columns = ([getattr(point, key + end) for point in points] for end in ("", "_low", "_high"))
    data = _Data(*map(np.array, (sizes, [point.setting.noise or 1 for point in points], *columns)))
    if name == "threshold":
        _require_crossing(data)
    fit = FITS[name](data, of := "per shot" if key == "wer" else "per round")
    if name == "threshold" and not (data.levels.min() < fit.value < data.levels.max() and (fit.nu or 0) > 0):
        raise NoFitError("the fitted threshold lies outside the range of the noise")
    if fit.chi_squared > _WORST_MISFIT * fit.freedom:
        raise NoFitError(
            f"the points do not lie on one curve: chi-squared is {fit.chi_squared:.0f} for {fit.freedom} degrees of "
            "freedom. Take larger codes, all of odd or all of even distance, or a narrower range of the noise"
        )
    return replace(fit, drift=FITS[name](data.take(data.sizes > data.sizes.min()), of).value - fit.value)
