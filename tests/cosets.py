"""Small problems, and the probability of each of their cosets by a sum over all errors."""

import math
from collections import defaultdict
from fractions import Fraction

from samples import every_error, random_code

from decoders import DecodingProblem


def random_problem(rng):
    """With redundant and empty rows, and with many equal priors, so that cosets tie."""
    if rng.random() < 0.5:
        return random_code(rng, 5, css=rng.random() < 0.5).problem(rng.choice([1e-15, 1e-3, 0.1, 0.7499]))
    rows = rng.random((rng.integers(3, 9), 9)) < rng.uniform(0.15, 0.6)
    priors = rng.choice([0.1, 0.1, 0.1 + 2**-56, 1e-60, 0.4999999999, 0.9][: rng.integers(1, 7)], 9)
    return DecodingProblem(rows[2:], priors, rows[: rng.integers(3)])


def exact_cosets(problem):
    errors, priors = every_error(problem.num_columns), problem.exact_priors()
    cosets = defaultdict(lambda: defaultdict(Fraction))
    for error in errors:
        if problem.paired:
            hit = error[:5] | error[5:]
            chance = math.prod(priors[0] / 2 if bit else 1 - 3 * priors[0] / 2 for bit in hit)
        else:
            chance = math.prod(prior if bit else 1 - prior for bit, prior in zip(error, priors, strict=True))
        cosets[tuple(problem.checks @ error % 2)][tuple(problem.observables @ error % 2)] += chance
    return cosets
