"""Seeded random inputs."""

from pathlib import Path

import numpy as np
import stim
from hypothesis import strategies

from qpcw_theory import StabilizerCode, load_code

CASES = Path(__file__).with_name("cases")
REFERENCE_OSD = "bp-osd:max_iter=30,ms_scaling_factor=0.625,osd_method=osd_cs,osd_order=10"
seeds = strategies.integers(0, 2**32)


def random_checks(rng, rows=(1, 8), columns=(1, 12), density=0.35):
    return (rng.random((rng.integers(*rows), rng.integers(*columns))) < density).astype(np.uint8)


def syndromes_of(checks, errors):
    return (np.asarray(errors, dtype=int) @ checks.T % 2).astype(np.uint8)


def random_syndromes(rng, checks, shots, p=0.15):
    return syndromes_of(checks, rng.random((shots, checks.shape[1])) < p)


def memory_circuit(kind="surface_code:rotated_memory_z", distance=3, rounds=3, p=0.003):
    noises = ("after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability")
    return stim.Circuit.generated(kind, distance=distance, rounds=rounds, **dict.fromkeys(noises, p))


def random_model(rng, faults=12, detectors=6, most=3, priors=(0.01, 0.03, 0.2)):
    """Up to `most` detectors a fault, and two observables."""
    lines = []
    for _ in range(faults):
        targets = [f"D{row}" for row in rng.choice(detectors, rng.integers(1, most + 1), replace=False)]
        lines.append(
            f"error({rng.choice(priors)}) " + " ".join(targets + [f"L{k}" for k in (0, 1) if rng.random() < 0.25])
        )
    return load_code(stim.DetectorErrorModel("\n".join([*lines, "logical_observable L1"])))


def every_error(n):
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.uint8)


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
