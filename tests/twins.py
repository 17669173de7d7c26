"""Textbook versions of the fast code. None of them uses any of it."""

import math
from itertools import combinations, product

import numpy as np


def spa(checks, syndrome, llrs, max_iter, check_weights=None):
    """Flooding sum-product with the box-plus rule. Returns (hard decision, iterations, LLRs, least |LLR| met)."""
    weights = np.ones(len(checks)) if check_weights is None else check_weights
    edges = list(zip(*np.nonzero(checks), strict=True))
    to_check, margin = {(check, column): llrs[column] for check, column in edges}, math.inf
    for iteration in range(1, max_iter + 1):  # noqa: B007
        to_column = {}
        for check, column in edges:
            total = 1e4
            for other in np.flatnonzero(checks[check]):
                if other != column:
                    total = np.logaddexp(0, total + to_check[check, other]) - np.logaddexp(
                        total, to_check[check, other]
                    )
            to_column[check, column] = -total if syndrome[check] else total
        beliefs = np.array(llrs, dtype=float)
        for (check, column), message in to_column.items():
            beliefs[column] += weights[check] * message
        to_check = {edge: beliefs[edge[1]] - message for edge, message in to_column.items()}
        margin = min(margin, np.abs(beliefs).min())
        decision = (beliefs < 0).astype(np.uint8)
        if (checks @ decision % 2 == syndrome).all():
            break
    return decision, iteration, beliefs, margin


def decompose(checks, syndrome, omega):
    """Algorithm 3. Returns (edges, ends, weight) for each path."""
    omega, starts, paths = list(omega), list(np.flatnonzero(syndrome)), []

    def walk(start):
        check, edges = start, []
        while options := [edge for edge in np.flatnonzero(checks[check]) if edge not in edges and omega[edge] > 1e-9]:
            edges.append(max(options, key=lambda edge: omega[edge]))
            beyond = [other for other in np.flatnonzero(checks[:, edges[-1]]) if other != check]
            if not beyond or syndrome[beyond[0]]:
                return tuple(edges), (start, *beyond), min(omega[edge] for edge in edges)
            check = beyond[0]
        return None

    while walks := [path for path in map(walk, starts) if path]:
        starts = [ends[0] for _, ends, _ in walks]
        edges, ends, weight = min(walks, key=lambda path: (1 - path[2]) * len(path[0]))
        for edge in edges:
            omega[edge] -= weight
        if len(set(ends)) == len(ends):
            paths.append((edges, ends, weight))
    return paths


def span(rows):
    vectors = {(0,) * rows.shape[1]}
    for row in rows:
        vectors |= {tuple((np.array(vector) ^ row).tolist()) for vector in vectors}
    return vectors


def errors_of_weight(n, weight, error_set="pauli"):
    """Vectors [x | z]."""
    letters = {"pauli": [(1, 0), (1, 1), (0, 1)], "x": [(1, 0)], "z": [(0, 1)]}
    if error_set == "binary":
        return np.array(
            [np.isin(np.arange(2 * n), support) for support in combinations(range(2 * n), weight)], np.uint8
        )
    errors = []
    for support in combinations(range(n), weight):
        for choice in product(letters[error_set], repeat=weight):
            error = np.zeros((2, n), np.uint8)
            error[:, list(support)] = np.reshape(choice, (weight, 2)).T
            errors.append(error.ravel())
    return np.array(errors)


def syndromes(code, errors):
    return np.roll(errors, code.n, axis=-1).astype(int) @ code.stabilizers.T % 2


def distances(code):
    """(d, its count, d_N), by trying every Pauli in order of weight."""
    stabilizers, d_N = span(code.stabilizers), None
    for weight in range(1, code.n + 1):
        errors = errors_of_weight(code.n, weight)
        silent = errors[~syndromes(code, errors).any(axis=1)]
        d_N = d_N or (weight if len(silent) else None)
        if count := sum(tuple(error) not in stabilizers for error in silent.tolist()):
            return weight, count, d_N
    return None, 0, d_N


def outcomes(code, spec, errors, p=0.01):
    """Decode each error, and judge it from the definition."""
    if code.css and spec.kind.sectorwise:
        halves = zip("xz", np.hsplit(errors, 2), (code.hz, code.hx), strict=True)
        corrections = np.hstack(
            [spec.build(code.problem(p, name)).decode_batch(half @ checks.T % 2) for name, half, checks in halves]
        )
    else:
        corrections = spec.build(code.problem(p)).decode_batch(syndromes(code, errors))
    residuals = errors ^ corrections
    harmless = span(code.stabilizers[: 0 if spec.kind.default_criterion == "exact" else None])
    return [
        "unconverged" if syndrome.any() else "corrected" if tuple(residual) in harmless else "logical"
        for residual, syndrome in zip(residuals.tolist(), syndromes(code, residuals), strict=True)
    ]
