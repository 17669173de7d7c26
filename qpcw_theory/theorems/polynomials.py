"""Probabilities as exact polynomials in the depolarizing probability p."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from decoders.core.errors import DecoderError, InputError
from decoders.specs import DecoderLike
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import DEFAULT_P
from qpcw_theory.enumeration.error_sets import every_pauli
from qpcw_theory.enumeration.spectrum import CosetWeights, failures_by_weight
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task

P = sympy.Symbol("p")
_FULL_RANGE = sympy.Rational(3, 4)
_ROOT_WIDTH = sympy.Rational(1, 10**15)


@dataclass(frozen=True)
class MlRange:
    """Each error up to some weight has a strictly likelier coset than any rival for 0 < p < `p_max`.

    `p_max` is 0.75 or within 1e-15 of the least root of `polynomial`, the difference of two coset probabilities.
    """

    p_max: float
    polynomial: str | None


def probability_polynomial(counts: Sequence[int]) -> Any:
    """The probability of counts[w] Paulis of each weight w from 0 to n, as a `sympy.Poly` in p."""
    n = len(counts) - 1
    coefficients = [
        sum(
            sympy.Rational(counts[w] * (-1) ** (power - w) * math.comb(n - w, power - w), 3**w)
            for w in range(power + 1)
        )
        for power in range(n + 1)
    ]
    return sympy.Poly(coefficients[::-1], P, domain="QQ")


def coset_probability(code: CodeLike, error: str) -> Any:
    """The probability of the coset e + B, for n + k <= 24.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        error: text such as "X0 Y5", as any command prints a witness.

    Returns:
        A `sympy.Poly` in the depolarizing probability p.

    >>> coset_probability(["XX", "ZZ"], "I").as_expr()
    4*p**2/3 - 2*p + 1
    """
    code = require_stabilizer_code(load_code(code), "a coset probability")
    weights = CosetWeights(code)
    number = np.bitwise_xor.reduce(weights.cosets.column_numbers * code.parse_error(error), keepdims=True)
    return probability_polynomial(weights.of_union(number))


def wer_polynomial(code: CodeLike, decoder: DecoderLike, *, p: float = DEFAULT_P, seed: int = 0) -> Any:
    """The word error rate of a decoder that is tuned to `p`, over all channels, for n + k <= 24.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        p: the depolarizing probability that sets the decoder's prior; 0.01 by default.
        seed: seeds the noise and the random decoders.

    Returns:
        A `sympy.Poly` in the depolarizing probability p.

    >>> wer_polynomial("five-qubit", "ml").as_expr()
    -128*p**5/27 + 160*p**4/9 - 200*p**3/9 + 10*p**2
    """
    code = require_stabilizer_code(load_code(code), "a polynomial in p")
    weights = CosetWeights(code)
    with Experiment(Task(code, decoder, seed=seed).at(p=p)) as experiment:
        failures, kept = failures_by_weight(experiment, weights)
    if sum(kept) < 4**code.n:
        raise InputError("the rate among the kept shots is no polynomial in p. `compare` gives its value.")
    if not experiment.repeatable:
        raise DecoderError(f"'{experiment.spec.label}' answered one syndrome in two ways, so it has no exact rate.")
    return probability_polynomial(failures)


def ml_range(weights: CosetWeights, radius: int) -> MlRange:
    """Where the decoder `ml` corrects every error up to `radius`, for every tie-break."""
    n, cosets = weights.code.n, weights.cosets
    numbers = [cosets.of_errors(every_pauli(n, weight)) for weight in range(radius + 1)]
    rivals = np.unique(np.concatenate(numbers))[:, None] ^ np.arange(1 << cosets.class_bits) << cosets.syndrome_bits
    enumerators, which = weights.of_each(rivals.ravel())
    which = which.reshape(rivals.shape)
    best, culprit = _FULL_RANGE, None
    for pair in np.unique(which[:, :1] * len(enumerators) + which[:, 1:]).tolist():
        own, rival = (enumerators[index] for index in divmod(pair, len(enumerators)))
        lead = probability_polynomial([mine - theirs for mine, theirs in zip(own, rival, strict=True)])
        if (end := first_root(lead)) < best:
            best, culprit = end, str(lead.as_expr())
    return MlRange(float(best), culprit)


def first_root(lead: Any) -> Any:
    """The end of the range, from 0, on which a polynomial is positive; 3/4 at most."""
    if lead.is_zero or lead.terms()[-1][1] < 0:
        return sympy.Integer(0)
    rest = lead.sqf_part()
    for edge in (0, _FULL_RANGE):
        if rest.eval(edge) == 0:
            rest = rest.quo(sympy.Poly(P - edge, P, domain="QQ"))
    roots = rest.intervals(inf=0, sup=_FULL_RANGE, eps=_ROOT_WIDTH)
    return min((low for (low, _), _ in roots), default=_FULL_RANGE)
