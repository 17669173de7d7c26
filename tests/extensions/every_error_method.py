"""A new method for rates: judge every error there is, where they are few."""

import itertools
import math

import numpy as np

from qpcw_theory import Rate
from qpcw_theory.judging.verdict import is_failure, is_kept
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.method import RateMethod


class EveryError(RateMethod):
    name, is_exact = "every error", True

    def cost(self, question):
        sites, letters = question.experiments[0].channel.chances.shape
        return 1.0 if (letters + 1) ** sites < 10**5 else None

    def rates(self, question, runner):
        return [self._rate(experiment) for experiment in question.experiments]

    def _rate(self, experiment):
        chances = experiment.channel.chances
        sites, letters = chances.shape
        chosen = np.array(list(itertools.product(range(letters + 1), repeat=sites)))
        supports = np.where(chosen < letters, letters * np.arange(sites) + chosen, NO_SITE)
        each = np.column_stack([chances, 1 - chances.sum(axis=1)])[np.arange(sites), chosen].prod(axis=1)
        verdicts = experiment.verdicts_of(ErrorSpace(experiment.code, None), supports)
        discarded = math.fsum(each[~is_kept(verdicts)])
        rate = math.fsum(each[is_failure(verdicts)]) / (1 - discarded)
        return Rate.exact(experiment.setting, rate, (rate * (1 - 1e-12), rate * (1 + 1e-12)), (discarded, discarded))
