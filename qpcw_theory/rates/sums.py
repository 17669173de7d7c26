"""The method for small problems: exact rates, by summing over every syndrome and coset."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from decoders.core.arrays import pack, unpack
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.ml.cosets import Cosets
from decoders.ml.exact_cosets import ExactCosets
from decoders.osd.elimination import rank_of
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.enumeration.spectrum import CosetWeights, failures_by_weight, is_small
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import OUTCOME_MASK, UNCONVERGED, combine, is_failure, is_kept
from qpcw_theory.noise.channel import Channel
from qpcw_theory.noise.depolarizing import failure_probability
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.rate import Rate, Sums, enclosing
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.running.runner import Runner

_MOST_BITS, _MOST_FAULTS, _MOST_ROWS = 18, 250, 1000


def can_sum(channel: Channel) -> bool:
    """Where a count of each weight will not do, each of the 2^rank cosets has some 60 bits for each fault."""
    if channel.is_uniform:
        return is_small(require_stabilizer_code(channel.code, "a table"))
    problem = channel.problem(None)
    fits = problem.num_columns <= _MOST_FAULTS and problem.num_checks + problem.num_observables <= _MOST_ROWS
    bits = sum(prior.denominator.bit_length() for prior in problem.exact_priors()) if fits else 0
    return fits and (rank := rank_of(as_sparse(problem.stacked(), "checks"))) <= _MOST_BITS and bits << rank <= 2**32


class CosetSums(RateMethod):
    name, is_exact = "sums", True

    def __init__(self) -> None:
        self._weights: CosetWeights | None = None

    def cost(self, question: Question) -> float | None:
        if not can_sum(question.experiments[0].channel):
            return None
        return sum(
            2 ** rank_of(experiment.problem(part).sparse_checks) * decode_work(experiment)
            for experiment in question.experiments
            for part in experiment.parts
        )

    def rates(self, question: Question, runner: Runner) -> list[Rate] | None:
        experiments = question.experiments
        if experiments[0].channel.is_uniform:
            found = [self._by_weight(experiment) for experiment in experiments]
        else:
            found = list(map(_ByCoset(experiments[0].problem(None)).sums, experiments))
        if question.need == "bounds" and not all(experiment.repeatable for experiment in experiments):
            return None
        return [_exact_rate(*pair) for pair in zip(experiments, found, strict=True)]

    def _by_weight(self, experiment: Experiment) -> Sums:
        if not self._weights or self._weights.code is not experiment.code:
            self._weights = CosetWeights(require_stabilizer_code(experiment.code, "a table"))
        counts = failures_by_weight(experiment, self._weights)
        failing, kept = (failure_probability(row, experiment.code.n, experiment.setting.p or 0) for row in counts)
        return Sums(failing, kept, tuple(counts[0]))


def _exact_rate(experiment: Experiment, sums: Sums) -> Rate:
    rate, discarded = sums.rate, 1 - sums.kept
    bounds = enclosing(rate, rate), enclosing(discarded, discarded)
    return Rate.exact(experiment.setting, float(rate), *bounds, discard_rate=float(discarded), sums=sums)


class _ByCoset:
    """Judges one error of each coset."""

    def __init__(self, problem: DecodingProblem) -> None:
        cosets = Cosets(problem)
        self._problem, self._exact, self._syndromes = problem, ExactCosets(cosets), 1 << cosets.syndrome_bits
        self._errors = cosets.representatives(np.arange(self._syndromes << cosets.class_bits))

    def sums(self, experiment: Experiment) -> Sums:
        parts, halves = experiment.parts, [self._errors]
        if len(parts) > 1:
            halves = list(map(pack, np.hsplit(unpack(self._errors, self._problem.num_columns), 2)))
        judged = [experiment.judge(part).judged_once_each(half) for part, half in zip(parts, halves, strict=True)]
        verdicts = combine(judged[0][0], judged[-1][0])
        kept = self._exact.probability(np.flatnonzero(is_kept(verdicts)))
        if experiment.criterion == "coset":
            return Sums(self._exact.probability(np.flatnonzero(is_failure(verdicts))), kept)
        # The one error of a syndrome that is corrected is the correction, if that has the syndrome and is kept.
        is_good = (is_kept(verdicts) & (verdicts & OUTCOME_MASK != UNCONVERGED)).reshape(-1, self._syndromes)
        rows, width = np.flatnonzero(is_good.any(axis=0)), self._problem.num_columns // len(parts)
        letters = experiment.channel.letters(np.hstack([unpack(found.corrections[rows], width) for _, found in judged]))
        chances = self._problem.exact_chances()
        odds = [[chance / site[0] for chance in site] for site in chances]
        alike = Counter(tuple(sorted(odds[at][row[at]] for at in np.flatnonzero(row))) for row in letters)
        corrected = sum(count * math.prod(factors) for factors, count in alike.items())
        return Sums(Fraction(kept - math.prod(site[0] for site in chances) * corrected), kept)
