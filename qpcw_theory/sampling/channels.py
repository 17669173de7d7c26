"""How much probability a channel gives to what was counted, and to each heavier weight."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled
from qpcw_theory.enumeration.failures import Enumeration
from qpcw_theory.enumeration.spectrum import failure_probability

_TABLE_ENTRIES = 2**24
_UNDERFLOW = Fraction(1, 2**900)
"""More than underflow can have changed any probability."""


class Split(NamedTuple):
    """The counted failures have a probability of about `seen`, and from `surely` to `possibly` for certain.

    Heavier errors have at most `heavier`. `masses` shares that out among the weights that can be sampled.
    """

    seen: Fraction
    surely: Fraction
    possibly: Fraction
    heavier: Fraction
    masses: dict[int, float]


def depolarizing_split(census: Enumeration, qubits: int, p: float) -> Split:
    rows = [(count.failures, *count.proved(as_implemented=True), count.errors) for count in census.counts]
    seen, surely, possibly, judged = (failure_probability(column, qubits, p) for column in zip(*rows, strict=True))
    masses = {weight: _binomial_mass(weight, qubits, p) for weight in range(len(rows), qubits + 1)}
    return Split(seen, surely, possibly, 1 - judged, masses)


def _binomial_mass(weight: int, n: int, p: float) -> float:
    log_supports = math.lgamma(n + 1) - math.lgamma(weight + 1) - math.lgamma(n - weight + 1)
    return math.exp(log_supports + weight * math.log(p) + (n - weight) * math.log1p(-p))


@compiled
def _weight_distribution(priors: Floats, heaviest: int) -> Floats:
    """The chance of each number of faults up to `heaviest`, and then of any more. Nothing is subtracted."""
    chances = np.zeros(heaviest + 2)
    chances[0] = 1
    for prior in priors:
        chances[heaviest + 1] += prior * chances[heaviest]
        for weight in range(heaviest, 0, -1):
            chances[weight] = (1 - prior) * chances[weight] + prior * chances[weight - 1]
        chances[0] *= 1 - prior
    return chances


def model_split(census: Enumeration, problem: DecodingProblem) -> Split:
    """`census` was weighed. Faults have their own priors, so a count alone would not give a probability."""
    priors, counted = problem.priors, len(census.weights)
    mean = float(priors.sum())
    heaviest = min(len(priors), _TABLE_ENTRIES // len(priors), counted + 30 + math.ceil(mean + 10 * math.sqrt(mean)))
    none, *_, heavier = map(Fraction, _weight_distribution(priors, counted).tolist())
    rows = [(census.without_error.failures, 0, 0), *(count.odds or (0, 0, 0) for count in census.weights)]
    sure, doubtful, spared = (none * sum(map(Fraction, column)) for column in zip(*rows, strict=True))
    # Every term is positive. A fault adds three roundings, and that of its prior, which 1 - p magnifies.
    roundings = 4 * (len(priors) + counted + 2) * (1 + float((priors / (1 - priors)).max()))
    slack = Fraction(math.expm1(min(1.0, 2 * (roundings * 2.0**-52 + counted * problem.near_classes[1]))))
    if slack > 1:
        sure, spared, heavier = Fraction(0), Fraction(1), Fraction(1)
    return Split(
        seen=sure + doubtful,
        surely=max(Fraction(0), sure * (1 - slack) - _UNDERFLOW),
        possibly=(sure + doubtful + spared) * (1 + slack) + _UNDERFLOW,
        heavier=heavier * (1 + slack),
        masses=dict(list(enumerate(_weight_distribution(priors, heaviest)[:-1].tolist()))[counted + 1 :]),
    )
