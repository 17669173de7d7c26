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

_MOST_BITS, _MOST_FAULTS, _MOST_ROWS = 18, 250, 1000


def is_small_model(problem: DecodingProblem) -> bool:
    """The sum has a term for each of the 2^rank cosets, with some 60 bits for each fault."""
    fits = problem.num_columns <= _MOST_FAULTS and problem.num_checks + problem.num_observables <= _MOST_ROWS
    bits = sum(prior.denominator.bit_length() for prior in problem.exact_priors()) if fits else 0
    return fits and (rank := rank_of(as_sparse(problem.stacked(), "checks"))) <= _MOST_BITS and bits << rank <= 2**32


class ModelRates:
    def __init__(self, problem: DecodingProblem) -> None:
        self._problem, self._cosets = problem, Cosets(problem)
        self._exact = ExactCosets(self._cosets)

    def of(self, experiment: Experiment) -> Fraction:
        problem, cosets, decoder = self._problem, self._cosets, experiment.judge(None).decoder
        numbers = np.arange(1 << cosets.syndrome_bits)
        errors = cosets.representatives(numbers)
        syndromes = problem.sparse_checks.times(errors)
        answers = decoder.decode_packed(syndromes).corrections
        if decoder.predicts_observables:
            predicted = numbers | cosets.class_numbers(answers) << cosets.syndrome_bits
            possible = (problem.sparse_observables.times(cosets.representatives(predicted)) == answers).all(axis=1)
            return 1 - self._exact.probability(predicted[possible])
        corrections = answers[decoder.matches(answers, syndromes)]
        if experiment.criterion == "coset":
            return 1 - self._exact.probability(cosets.of_errors(corrections))
        priors = problem.exact_priors()
        chosen = Counter(
            tuple(sorted(priors[at] for at in np.flatnonzero(row))) for row in unpack(corrections, len(priors))
        )
        odds = sum(count * math.prod(prior / (1 - prior) for prior in faults) for faults, count in chosen.items())
        return Fraction(1 - math.prod(1 - prior for prior in priors) * odds)
