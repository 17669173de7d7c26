"""Seeded random inputs."""

from pathlib import Path

import numpy as np
from hypothesis import strategies

from qpcw_theory import StabilizerCode

CASES = Path(__file__).with_name("cases")
seeds = strategies.integers(0, 2**32)


def random_checks(rng, rows=(1, 8), columns=(1, 12), density=0.35):
    return (rng.random((rng.integers(*rows), rng.integers(*columns))) < density).astype(np.uint8)


def syndromes_of(checks, errors):
    return (np.asarray(errors, dtype=int) @ checks.T % 2).astype(np.uint8)


def random_syndromes(rng, checks, shots, p=0.15):
    return syndromes_of(checks, rng.random((shots, checks.shape[1])) < p)


def random_code(rng, n, *, css, k=None):
    """Single-qubit stabilizers, scrambled by Clifford gates; sometimes with a redundant row."""
    rows = n - (rng.integers(0, 3) if k is None else k)
    x, z = np.zeros((2, rows, n), np.uint8)
    for row in range(rows):
        (x if row % 2 else z)[row, row] = 1
    for _ in range(8 * n):
        a, b = rng.choice(n, 2, replace=False)
        x[:, b] ^= x[:, a]
        z[:, a] ^= z[:, b]
        if not css:
            x[:, a], z[:, a] = z[:, a].copy(), x[:, a] ^ z[:, a]
    stabilizers = np.hstack([x, z])
    return StabilizerCode(np.vstack([stabilizers, stabilizers[: rng.integers(2)]]))
