"""One part of an experiment, as walkers see it: its errors, their odds, and the price of judging them."""

import math
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from decoders.core.arrays import Flags, Floats, Integers
from decoders.core.problem import DecodingProblem
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise import walks
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.undetected import Undetected

_TABLE_ENTRIES = 2**25
_TYPICAL_ITERATIONS, _SHOT_OVERHEAD = 8, 500
_FAULTS_AT_THE_START, _SIMILAR, _HARD_TO_DRAW = 10, 10, 1e-3


def decode_work(experiment: Experiment, iterations: float = _TYPICAL_ITERATIONS) -> float:
    """Roughly the nanoseconds of one decode. Work is shared out by this, since a clock would change results."""
    if experiment.nanoseconds:
        return _SHOT_OVERHEAD + experiment.nanoseconds
    edges = max(len(experiment.problem(part).sparse_checks.rows) for part in experiment.parts)
    return _SHOT_OVERHEAD + edges * (iterations if experiment.spec.traits.iterates else 2 * _TYPICAL_ITERATIONS)


class WalkSpace:
    """A tilt multiplies the odds of every site. The decoder stays tuned to a tilt of 1."""

    def __init__(self, experiment: Experiment, part: Sector | None, odds: Floats | None = None) -> None:
        self.experiment = experiment
        self.part = part
        self.space = ErrorSpace(experiment.code, part)
        self.odds = experiment.channel.odds(part) if odds is None else odds
        self.identity: dict[str, float] = {}
        """What the key of work on it needs, beside the experiment's."""
        self._totals = self.odds.sum(axis=1)
        self.heaviest = min(len(self.odds), _TABLE_ENTRIES // len(self.odds))
        self.work_of_none = decode_work(experiment, 0)
        self.work_an_iteration = decode_work(experiment, 1) - self.work_of_none
        self._table = walks.weight_table(self.odds, 0)

    @cached_property
    def problem(self) -> DecodingProblem:
        """With a column for each site."""
        return self.experiment.problem(self.part) if self.part else self.space.problem

    @cached_property
    def sites(self) -> walks.Sites:
        return walks.sites_of(self.problem.sparse_checks, self.odds)

    @cached_property
    def undetected(self) -> Undetected | None:
        selection = self.experiment.selection(self.part)
        return (
            Undetected(self.sites.checks, selection.checks, self.odds.shape[1])
            if self.experiment.setting.postselected and selection
            else None
        )

    @cached_property
    def free_odds(self) -> Floats:
        """Of the sites that no post-selected check sees."""
        is_bound = self.undetected.is_bound.reshape(self.odds.shape) if self.undetected else False
        return np.where(is_bound, 0.0, self.odds)

    @cached_property
    def free_table(self) -> tuple[Floats, Floats, Floats]:
        odds = self.free_odds
        return odds, *walks.weight_table(odds, min(self.width(self.lean), int(odds.any(axis=1).sum())))

    @cached_property
    def words(self) -> walks.Words:
        """The free sites, and the lightest words: all up to a weight at which they far outnumber the sites."""
        assert self.undetected is not None
        chosen = [np.flatnonzero(~self.undetected.is_bound)[:, None]]
        for words in self.undetected.light_words[2:]:
            if sum(map(len, chosen[1:])) < 2 * len(self.undetected.words.sites):
                chosen.append(words)
        width = max(words.shape[1] for words in chosen)
        padded = [
            np.pad(words, ((0, 0), (0, width - words.shape[1])), constant_values=walks.NO_SITE) for words in chosen
        ]
        return walks.words_of(np.vstack(padded), self.odds)

    def at_target(self, supports: Integers, masses: Floats) -> Floats:
        """The masses of some errors under the experiment's own noise."""
        return masses

    def share_up_to(self, levels: Floats) -> Floats:
        """Of all the odds, that on the sites that have at most each level."""
        ranked = np.sort(self.odds, axis=None)
        sums = np.append(0.0, np.cumsum(ranked))
        return np.asarray(sums[np.searchsorted(ranked, levels, side="right")] / sums[-1])

    def is_hard_to_draw(self, supports: Integers) -> Flags:
        """Whether the errors that a route starts from would seldom have faults as unlikely as these."""
        chances = np.minimum(1, _FAULTS_AT_THE_START * self.share_up_to(_SIMILAR * self.odds.ravel()))
        return np.asarray(np.append(chances, 1.0)[supports].prod(axis=1) < _HARD_TO_DRAW)

    def least_odds(self, supports: Integers) -> Floats:
        """Those of the unlikeliest fault of each error."""
        return np.asarray(np.append(self.odds, math.inf)[supports].min(axis=1))

    def sites_of(self, columns: list[int]) -> Integers:
        """One error, as a batch."""
        return self.space.support(np.bincount(columns, minlength=self.space.length).astype(np.uint8))[None]

    def mean_weight(self, tilt: float) -> float:
        return float((tilt * self._totals / (1 + tilt * self._totals)).sum())

    def tilt_for(self, mean_weight: float) -> float:
        return math.exp(brentq(lambda log: self.mean_weight(math.exp(log)) - mean_weight, -300, 300))

    def width(self, tilt: float, lightest: int = 0) -> int:
        """A weight that errors pass less than once in 10^12 at this tilt, with room for those that fail."""
        mean = self.mean_weight(tilt)
        return min(self.heaviest, math.ceil(max(mean, lightest) + 8 * math.sqrt(mean)) + 16)

    def log_total(self, tilt: float) -> float:
        """Of the tilted odds of all errors."""
        return float(np.log1p(tilt * self._totals).sum())

    def probabilities(self, supports: Integers) -> Floats:
        logs = np.append(np.log(self.odds), 0.0)  # NO_SITE picks the last.
        return np.asarray(np.exp(logs[supports].sum(axis=1) - self.log_total(1.0)))

    def table(self, heaviest: int) -> tuple[Floats, Floats]:
        table, logs = self._table
        if heaviest >= len(logs):
            table, logs = self._table = walks.weight_table(self.odds, heaviest)
        return table, logs[: heaviest + 1]

    def weight_chances(self, tilt: float, heaviest: int, lightest: int = 0) -> Floats:
        """For each weight from 0, with none for those below `lightest`."""
        chances = np.exp(self.table(heaviest)[1] + np.arange(heaviest + 1) * math.log(tilt) - self.log_total(tilt))
        chances[:lightest] = 0
        return np.asarray(chances)

    @cached_property
    def lean(self) -> float:
        """A tilt that gives heavier errors more shots than their share, as they fail more often."""
        return math.exp(min(math.log(4), 1 / math.sqrt(self.mean_weight(1.0))))
