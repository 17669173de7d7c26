"""The rate of the best possible decoder, as a result."""

from dataclasses import dataclass

from qpcw_theory.judging.setting import Setting


@dataclass(frozen=True)
class Optimum:
    """It lies from `optimum_low` to `optimum_high` with 95% confidence, or for certain if `kind` is "exact".

    Attributes:
        setting: its decoder gives the upper end.
        method: "ml", or for a bracket where the decoder's failures come from: "shots" or "splitting".
        kind: "exact" or "estimate". From splitting, "confirmed estimate" or "unconfirmed estimate", as that rate is.
        why: if the ends are further apart than the precision allows, the cause and the remedy.
        swept, list_size: the failures that the lower end rests on, and the list of the trellis that swept them.
        unavoidable_share: an estimate of the share of the decoder's rate that this list shows to be unavoidable.
        window: if the lower end comes from a part of the faults, their number.
    """

    setting: Setting
    optimum_low: float
    optimum_high: float
    method: str
    kind: str = "estimate"
    why: str | None = None
    shots: int | None = None
    swept: int | None = None
    list_size: int | None = None
    unavoidable_share: float | None = None
    window: int | None = None

    def is_within(self, precision: float) -> bool:
        """Whether some value is within a factor 1 + `precision` of both ends."""
        return self.optimum_high <= self.optimum_low * (1 + precision) ** 2
