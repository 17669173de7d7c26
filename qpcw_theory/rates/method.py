"""What the planner asks of a method for rates."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import Setting
from qpcw_theory.rates.rate import Rate
from qpcw_theory.running.runner import Runner

Need: TypeAlias = Literal["shots", "bounds", "ratios"]
"""What is wanted beside the rates: the plain shots of `simulate`, the rigorous bounds of `estimate`, or for `compare`
ratios to `ml` if that is among the decoders."""


@dataclass
class Question:
    """The rates of some decoders on one code at one level of noise. The experiments are open.

    `deadline` is on the monotonic clock. Ctrl-C sets `interrupted`, after which a method must return at once.
    """

    experiments: Sequence[Experiment]
    budget: Budget
    need: Need
    deadline: float
    interrupted: bool = False

    @property
    def best(self) -> int | None:
        """The place of the best possible decoder, if ratios to it are wanted and it is there."""
        return next((at for at, item in enumerate(self.experiments) if self.need == "ratios" and is_best(item)), None)

    @property
    def place(self) -> str:
        setting = self.experiments[0].setting
        return f"{setting.code} at {setting.noise or 1:g}"


class RateMethod(ABC):
    """One object serves all the points of a command, so it may keep what they share."""

    name: ClassVar[str]
    is_exact: ClassVar[bool] = False
    needs: ClassVar[tuple[Need, ...]] = ("bounds", "ratios")
    """Those that it serves. Bounds that a `Rate` leaves out are 0 and 1."""

    @abstractmethod
    def cost(self, question: Question) -> float | None:
        """Roughly, in nanoseconds, and never by the clock. Infinite if it cannot tell; None if it does not apply."""

    @abstractmethod
    def rates(self, question: Question, runner: Runner) -> list[Rate] | None:
        """One for each experiment. None if it gives up, so that the next method is tried."""


def is_best(experiment: Experiment) -> bool:
    return experiment.spec.traits.optimal and not why_no_ratio(experiment.setting)


def why_no_ratio(setting: Setting) -> str | None:
    if setting.postselected_observables:
        return "where a misprediction discards the shot, ml is not the best decoder"
    if setting.criterion != "coset":
        return "ml is the best decoder by cosets, and the exact criterion judges this one; --criterion coset gives it"
    return None


DISCARDS_MORE = "it discards shots that ml keeps, so its rate is of other shots"
