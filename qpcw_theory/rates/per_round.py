"""Rates per round, as sinter converts them, in a form that keeps its digits at any size."""

import math
from typing import Any, ClassVar

from qpcw_theory.judging.setting import Setting

_KEYS = tuple(f"wer_per_{unit}{end}" for unit in ("round", "qubit_round") for end in ("", "_low", "_high"))


def per_qubit_round(rate: float, rounds: int, observables: int) -> float | None:
    """If each observable flips independently in each round. None from a rate at which they are as good as random.

    >>> per_qubit_round(1e-30, 10, 1), per_qubit_round(0.5, 10, 1)
    (1e-31, None)
    """
    each = -math.expm1(math.log1p(-rate) / observables) if rate < 1 else 1.0
    if rounds == 1:
        return each
    return -math.expm1(math.log1p(-2 * each) / rounds) / 2 + 0.0 if each < 0.5 else None


def per_round(rate: float, rounds: int, observables: int) -> float | None:
    """That any observable flips in a round."""
    if rounds == 1 or (each := per_qubit_round(rate, rounds, observables)) is None:
        return rate if rounds == 1 else None
    return -math.expm1(observables * math.log1p(-each)) + 0.0


def _converted(convert: Any, key: str) -> Any:
    def get(point: "PerRound") -> float | None:
        rounds, observables = point.setting.rounds, point.setting.observables
        return (
            convert(getattr(point, key), rounds, observables or 1)
            if rounds and getattr(point, key) is not None
            else None
        )

    return property(get)


class PerRound:
    """For a result with `wer`, `wer_low` and `wer_high`. Each is None unless the rounds are known."""

    setting: Setting
    keys_per_round: ClassVar[tuple[str, ...]] = _KEYS
    wer_per_round = _converted(per_round, "wer")
    wer_per_round_low = _converted(per_round, "wer_low")
    wer_per_round_high = _converted(per_round, "wer_high")
    wer_per_qubit_round = _converted(per_qubit_round, "wer")
    wer_per_qubit_round_low = _converted(per_qubit_round, "wer_low")
    wer_per_qubit_round_high = _converted(per_qubit_round, "wer_high")


class OptimumPerRound(PerRound):
    """For one that also has `optimum_low` and `optimum_high`."""

    keys_per_round = (*_KEYS, "optimum_per_round_low", "optimum_per_round_high")
    optimum_per_round_low = _converted(per_round, "optimum_low")
    optimum_per_round_high = _converted(per_round, "optimum_high")
