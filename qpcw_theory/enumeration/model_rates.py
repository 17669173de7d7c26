"""A small error model's exact failure rate, from one decode a syndrome."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from decoders.core.arrays import unpack
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.ml.cosets import Cosets
from decoders.ml.exact_cosets import ExactCosets
from decoders.osd.elimination import rank_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import DISCARDED, is_failure

_MOST_BITS, _MOST_FAULTS, _MOST_ROWS = 18, 250, 1000


def is_small_model(problem: DecodingProblem) -> bool:
    """The sum has a term for each of the 2^rank cosets, with some 60 bits for each fault."""
    fits = problem.num_columns <= _MOST_FAULTS and problem.num_checks + problem.num_observables <= _MOST_ROWS
    bits = sum(prior.denominator.bit_length() for prior in problem.exact_priors()) if fits else 0
    return fits and (rank := rank_of(as_sparse(problem.stacked(), "checks"))) <= _MOST_BITS and bits << rank <= 2**32


class ModelRates:
    def __init__(self, problem: DecodingProblem) -> None:
        self.problem, self._cosets = problem, Cosets(problem)
        self._exact = ExactCosets(self._cosets)

    def of(self, experiment: Experiment) -> tuple[Fraction, Fraction]:
        """The probability of a failure, and that of a kept shot."""
        problem, cosets, judge = self.problem, self._cosets, experiment.judge(None)
        numbers = np.arange(1 << cosets.syndrome_bits)
        answers, is_kept = judge.answers(problem.sparse_checks.times(cosets.representatives(numbers)))
        numbers, answers = numbers[is_kept], answers[is_kept]
        classes = np.arange(1 << cosets.class_bits) << cosets.syndrome_bits
        every = (numbers[:, None] | classes).ravel()
        verdicts = judge.assess(cosets.representatives(every), np.repeat(answers, len(classes), axis=0))
        kept = self._exact.probability(every[verdicts != DISCARDED])
        if experiment.criterion == "coset":
            return self._exact.probability(every[is_failure(verdicts)]), kept
        corrections = answers[cosets.of_errors(answers) % (1 << cosets.syndrome_bits) == numbers]
        priors = problem.exact_priors()
        chosen = Counter(
            tuple(sorted(priors[at] for at in np.flatnonzero(row))) for row in unpack(corrections, len(priors))
        )
        odds = sum(count * math.prod(prior / (1 - prior) for prior in faults) for faults, count in chosen.items())
        return Fraction(kept - math.prod(1 - prior for prior in priors) * odds), kept
