"""Codes built from products and circulants."""

import random
from collections.abc import Iterable
from typing import Any

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, BitsLike, as_bits
from decoders.core.errors import InputError, require_integer
from qpcw_theory.codes.stabilizer_code import StabilizerCode, require_qubits

_BICYCLE_ATTEMPTS = 100


def hypergraph_product(first: BitsLike, second: BitsLike, *, name: str = "hypergraph product") -> StabilizerCode:
    """Tillich and Zemor's code from two classical check matrices.

    Args:
        first: (m1, n1) bits.
        second: (m2, n2) bits.
        name: what results call the code.

    Returns:
        A CSS code on n1 n2 + m1 m2 qubits.

    >>> code = hypergraph_product([[1, 1, 0], [0, 1, 1]], [[1, 1, 0], [0, 1, 1]])
    >>> code.n, code.k
    (13, 1)
    """
    a, b = as_bits(first, "first"), as_bits(second, "second")
    require_qubits(a.shape[1] * b.shape[1] + len(a) * len(b))
    a_rows, a_columns, b_rows, b_columns = (np.eye(size, dtype=np.uint8) for size in a.shape + b.shape)
    hx = np.hstack([np.kron(a, b_columns), np.kron(a_rows, b.T)])
    hz = np.hstack([np.kron(a_columns, b), np.kron(a.T, b_rows)])
    return StabilizerCode.from_css(hx, hz, name=name)


def _polynomial(orders: tuple[int, int], monomials: Iterable[tuple[int, int]]) -> Bits:
    x, y = np.divmod(np.arange(orders[0] * orders[1]), orders[1])
    matrix = np.zeros((len(x), len(x)), np.uint8)
    for x_power, y_power in monomials:
        matrix[np.arange(len(x)), (x + x_power) % orders[0] * orders[1] + (y + y_power) % orders[1]] ^= 1
    return matrix


def bivariate_bicycle(
    orders: tuple[int, int],
    a: Iterable[tuple[int, int]],
    b: Iterable[tuple[int, int]],
    *,
    name: str = "bivariate bicycle",
) -> StabilizerCode:
    """Hx = [A | B] and Hz = [B^T | A^T], where x^l = y^m = 1 for orders (l, m), and (i, j) is x^i y^j.

    Args:
        orders: (l, m).
        a: the monomials of A.
        b: the monomials of B.
        name: what results call the code.

    Returns:
        A CSS code on 2 l m qubits.

    >>> code = bivariate_bicycle((6, 6), [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])
    >>> code.n, code.k
    (72, 12)
    """
    for order in orders:
        require_integer("each order", order, 1)
    require_qubits(2 * orders[0] * orders[1])
    left, right = _polynomial(orders, a), _polynomial(orders, b)
    return StabilizerCode.from_css(np.hstack([left, right]), np.hstack([right.T, left.T]), name=name)


def generalized_bicycle(
    order: int, a: Iterable[int], b: Iterable[int], *, name: str = "generalized bicycle"
) -> StabilizerCode:
    """A bivariate bicycle code in one variable, with polynomials modulo x^order - 1.

    Args:
        order: the size of the circulants.
        a: the exponents of A.
        b: the exponents of B.
        name: what results call the code.

    Returns:
        A CSS code on twice `order` qubits.

    >>> code = generalized_bicycle(5, [0, 1], [0, 3])
    >>> code.n, code.k
    (10, 2)
    """
    return bivariate_bicycle((order, 1), [(power, 0) for power in a], [(power, 0) for power in b], name=name)


def bicycle(*, n: int = 256, k: int = 32, w: int = 16, seed: int = 0) -> StabilizerCode:
    """MacKay's random bicycle code: Hx = Hz = (n - k)/2 rows of [C | C^T], with row weight w.

    The circulant C repeats as few differences as it can, and rows are deleted so as to keep the
    column weights level. A draw whose rows are dependent is discarded.

    Args:
        n: the qubits; even.
        k: the logical qubits; even.
        w: the weight of a check; even.
        seed: picks the draw.

    Returns:
        A CSS code, the same for one seed on every machine.

    >>> code = bicycle(n=40, k=8, w=6)
    >>> code.n, code.k
    (40, 8)
    """
    for name, value, minimum in (("n", n, 4), ("k", k, 0), ("w", w, 2), ("seed", seed, 0)):
        require_integer(name, value, minimum)
    require_qubits(n)
    if n % 2 or k % 2 or w % 2 or k >= n or w > n:
        raise InputError(f"bicycle needs even n, k and w with k < n and w <= n, but they are {n}, {k} and {w}.")
    # Only random() is promised to give the same numbers in every Python version.
    generator = random.Random(seed)
    for _ in range(_BICYCLE_ATTEMPTS):
        circulant = _polynomial((n // 2, 1), [(power, 0) for power in _spread_support(n // 2, w // 2, generator)])
        rows = np.hstack([circulant, circulant.T])
        for _ in range(k // 2):
            loads = rows.sum(axis=0, dtype=np.int64)[np.nonzero(rows)[1]].reshape(len(rows), w).sum(axis=1)
            rows = np.delete(rows, _random_minimum(-loads, generator), axis=0)
        if len(gf2.row_reduce(rows)[1]) == len(rows):
            return StabilizerCode.from_css(rows, rows, name=f"bicycle:n={n},k={k},w={w},seed={seed}")
    raise InputError(f"no bicycle code with n={n}, k={k}, w={w} came up in {_BICYCLE_ATTEMPTS} draws. Try a larger k.")


def _spread_support(order: int, size: int, generator: random.Random) -> list[int]:
    support = [0]
    while len(support) < size:
        used = np.bincount(np.subtract.outer(support, support).ravel() % order, minlength=order)
        repeats = used[np.subtract.outer(np.arange(order), support) % order].sum(axis=1).astype(np.float64)
        repeats[support] = np.inf
        support.append(_random_minimum(repeats, generator))
    return support


def _random_minimum(scores: Any, generator: random.Random) -> int:
    tied = np.flatnonzero(scores == scores.min())
    return int(tied[int(generator.random() * len(tied))])
