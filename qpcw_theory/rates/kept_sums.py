"""The method for post-selection where the kept errors fit a trellis and leave the decoder nothing to choose."""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import unpack, word_count
from decoders.core.errors import LimitError
from decoders.core.problem import DecodingProblem
from decoders.ml.trellis import Trellis
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import is_failure, is_kept
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import KeptBounds
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.sums import can_sum
from qpcw_theory.running.runner import Runner

_MOST_COSETS, _MOST_ENTRIES = 2**12, 2**24


class KeptRates(NamedTuple):
    """The probability of a failure and of a kept shot, each within the relative error `rounding`.

    `discard_bounds` enclose that of a discarded shot, and are tight even where `kept` rounds to 1.
    """

    failing: float
    kept: float
    rounding: float
    discard_bounds: tuple[float, float]

    @property
    def discarded(self) -> float:
        return sum(self.discard_bounds) / 2

    def bounds(self, value: float) -> tuple[float, float]:
        """For either, or their ratio."""
        return value * (1 - 3 * self.rounding), min(1.0, value * (1 + 3 * self.rounding))

    @property
    def rate(self) -> float:
        return self.failing / self.kept if self.kept else 0.0


class KeptSums(RateMethod):
    """`wer_low` and `wer_high` enclose the rounding of the trellis. Sums in rationals go first, where they fit."""

    name, is_exact = "kept sums", True

    def cost(self, question: Question) -> float | None:
        first = question.experiments[0]
        return 1e9 if first.setting.postselected and not can_sum(first.channel) else None

    def rates(self, question: Question, runner: Runner) -> list[Rate] | None:
        rates = []
        for experiment in question.experiments:
            if (found := kept_rates(experiment)) is None:
                return None
            rates.append(Rate.exact(experiment.setting, found.rate, found.bounds(found.rate), found.discard_bounds))
        return rates


def kept_rates(experiment: Experiment) -> KeptRates | None:
    """Of an open experiment. None if it does not apply, or the trellis is too wide."""
    selection, whole = experiment.code.selection, experiment.problem(None)
    if not (selection and selection.checks.any() and experiment.criterion == "coset"):
        return None
    if (
        not (selection.checks.all() or experiment.spec.traits.blind)
        or whole.num_checks * whole.num_columns > _MOST_ENTRIES
    ):
        return None
    checks = whole.sparse_checks.scipy()[np.flatnonzero(selection.checks)]
    try:
        matrices = checks, whole.priors, whole.sparse_observables
        trellis = Trellis(DecodingProblem(*matrices, paired=whole.paired, paulis=whole.paulis))
    except LimitError:
        return None
    if trellis.cosets > _MOST_COSETS:
        return None
    (values,), (shift,), (safe,) = trellis.sums(np.zeros((1, word_count(checks.shape[0])), np.int64))
    space = ErrorSpace(experiment.code, None)
    supports = np.full((trellis.cosets, experiment.code.n), NO_SITE)
    for row, error in zip(
        supports, unpack(trellis.basis.of_classes(np.arange(trellis.cosets)), space.length), strict=True
    ):
        sites = space.support(error)
        row[: len(sites)] = sites
    verdicts = experiment.verdicts_of(space, supports)
    sums = [math.fsum(values[rows]) for rows in (is_failure(verdicts), is_kept(verdicts))]
    failing, kept = (math.ldexp(total, -int(shift)) for total in sums)
    underflows = any(total and scaled < 1e-290 for total, scaled in zip(sums, (failing, kept), strict=True))
    if not safe or underflows or not experiment.repeatable:
        return None
    rounding = trellis.rounding + 2.0**-51
    mispredicted = math.ldexp(math.fsum(values[~is_kept(verdicts)]), -int(shift))
    assert space.undetected is not None
    least, most = KeptBounds(space.undetected, experiment.channel.odds(None)).discard_bounds
    low = max(1 - kept * (1 + 3 * rounding), least + mispredicted * (1 - 3 * rounding))
    high = min(1 - kept * (1 - 3 * rounding), most + mispredicted * (1 + 3 * rounding))
    return KeptRates(failing, kept, rounding, (low, high))
