"""Logarithms and the exponential on arrays, by SciPy's scalar code over the C library. SciPy is imported when needed.

With AVX-512 NumPy has versions of its own, whose last bit differs. So whatever can reach a verdict, a tie or a stored
belief comes from here.
"""

import math

import numpy as np

from decoders.core.arrays import Floats


def scalar_logs(values: Floats) -> Floats:
    """For priors, which are positive and have few distinct values. It spares a decoder the import of SciPy's."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([math.log(value) for value in distinct.tolist()])[which]


def log(values: Floats) -> Floats:
    from scipy.special import xlogy

    return np.asarray(xlogy(1.0, values))


def log1p(values: Floats) -> Floats:
    from scipy.special import xlog1py

    return np.asarray(xlog1py(1.0, values))


def logistic(values: Floats) -> Floats:
    """1 / (1 + exp(-x))."""
    from scipy.special import expit

    return np.asarray(expit(values))
