"""What the search asks of a goal, and what it gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from decoders.specs import DecoderSpec
from qpcw_theory.enumeration.failures import WeightCount
from qpcw_theory.judging.setting import Setting
from qpcw_theory.rates.pairs import Pair
from qpcw_theory.results import PlottedResult


@dataclass(frozen=True)
class Trial:
    """One candidate. Its figures guided the search, and prove nothing.

    Attributes:
        outcome: "best so far", "judged" in full, "dropped" early, "too costly" or "crashed", with the `error`.
        score: for a rate, its failures over those of the start on the same shots. For a distance, the weight at which
            it was seen to fail, less the share that it lost of the known failures there.
    """

    decoder: str
    outcome: str
    score: float | None = None
    mean_iterations: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class Measured:
    """A decoder's counts, or its rate on shots that the search never saw.

    Attributes:
        corrects_up_to: the heaviest weight that was counted with no failure.
        min_failing_weight, failures: None if no weight that was counted has one. `kind` labels them, or the rate.
    """

    setting: Setting
    kind: str
    mean_iterations: float | None = None
    corrects_up_to: int | None = None
    min_failing_weight: int | None = None
    failures: int | None = None
    weights: tuple[WeightCount, ...] = ()
    wer: float | None = None
    wer_low: float | None = None
    wer_high: float | None = None
    shots: int | None = None


@dataclass(frozen=True, repr=False)
class Tuning(PlottedResult):
    """`best.setting.decoder` is a string for --decoder.

    Attributes:
        improved: whether counts, or fresh shots with 97.5% confidence, show `best` to be better than `start`.
        pair: for a rate, that of `best` over that of `start`.
        errors: for a distance, the set that was counted.
    """

    goal: str
    start: Measured
    best: Measured
    improved: bool
    trials: tuple[Trial, ...]
    pair: Pair | None = None
    errors: str | None = None
    interrupted: bool = False


class Goal(ABC):
    """It is made with the start, which is the best until a candidate beats it."""

    best: DecoderSpec
    is_reached = False
    """Whether nothing that it can measure could be better."""
    direction: str

    @abstractmethod
    def judge(self, spec: DecoderSpec) -> tuple[str, float]:
        """A trial's outcome and score."""

    @abstractmethod
    def forget_best(self) -> None:
        """The start is too costly, so any candidate takes its place."""

    @abstractmethod
    def result(self, deadline: float) -> Tuning:
        """But for the trials and the iterations."""
