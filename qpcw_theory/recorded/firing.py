"""How often each detector fired, against how often the model says that it should."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc

from decoders.core.arrays import Integers
from qpcw_theory.circuits.error_model import ErrorModel

_FACTOR, _CHANCE = 2, 1e-4


@dataclass(frozen=True)
class Firing:
    """`is_odd` if the count is off by over a factor of 2, beyond what chance does to any detector once in 10,000."""

    detector: int
    observed: float
    expected: float
    is_odd: bool


def firing_of(model: ErrorModel, counts: Integers, shots: int) -> tuple[Firing, ...]:
    problem, products = model.problem(), np.ones(len(counts))
    np.multiply.at(products, problem.sparse_checks.rows, 1 - 2 * problem.priors[problem.sparse_checks.columns])
    expected = (1 - products) / 2
    too_many = np.where(counts > 0, bdtrc(np.maximum(counts - 1, 0), shots, np.minimum(1, _FACTOR * expected)), 1)
    is_odd = np.minimum(too_many, bdtr(counts, shots, expected / _FACTOR)) * len(counts) < _CHANCE
    names = np.arange(len(counts)) if model.detectors is None else model.detectors
    return tuple(map(Firing, names.tolist(), (counts / shots).tolist(), expected.tolist(), is_odd.tolist()))
