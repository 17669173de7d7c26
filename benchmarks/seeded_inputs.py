"""A small input, a usual one and one ten times as large, of each kind. The command line gives the seed."""

import secrets
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import stim

from decoders import DecodingProblem
from qpcw_theory import load_code

SEED = int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdigit() else secrets.randbelow(10**6)
SIZES = "small", "usual", "large"
rng, scratch = np.random.default_rng(SEED), tempfile.TemporaryDirectory()
STRENGTH = round(rng.uniform(0.002, 0.004), 5)


def path(name):
    return str(Path(scratch.name, name))


@cache
def circuit(size):
    distance, rounds = {"small": (3, 3), "usual": (5, 25), "large": (5, 250)}[size]
    noises = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"
    task = f"surface_code:rotated_memory_{rng.choice(['x', 'z'])}"
    stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(noises, STRENGTH)).to_file(
        path(f"{size}.stim")
    )
    return path(f"{size}.stim")


@cache
def torus(size):
    """With its qubits shuffled, as a dense CSV of [x | z]. A side grows by the root of ten."""
    code = load_code(f"toric:{ {'small': 3, 'usual': 9, 'large': 28}[size] }")
    qubits = rng.permutation(code.n)
    np.savetxt(path(f"{size}.csv"), code.stabilizers[:, np.append(qubits, qubits + code.n)], "%d", ",")
    return f"{path(f'{size}.csv')} --layout xz"


@cache
def recorded(size):
    sampler = stim.Circuit.from_file(circuit("small")).compile_detector_sampler(seed=SEED)
    sampler.sample_write(count(size, 200_000), filepath=path(f"{size}.01"))
    return path(f"{size}.01")


def count(size, usual):
    return {"small": usual // 100, "usual": usual, "large": 10 * usual}[size]


def claims(size):
    Path(path(f"{size}.toml")).write_text(
        f'[[claim]]\ncode = "{circuit(size)}"\nsector = true\ndecoder = "relay"\ncorrects_up_to = 1'
    )
    return path(f"{size}.toml")


@cache
def sector(size):
    problem = load_code(circuit(size), sector=True).problem()
    return DecodingProblem(problem.sparse_checks, problem.priors, problem.sparse_observables)


def cycle_code(size):
    return load_code(f"toric:{ {'small': 3, 'usual': 9, 'large': 28}[size] }").problem(0.05, "x")


def tiny(size):
    return load_code(f"rotated:{ {'small': 3, 'usual': 5, 'large': 7}[size] }").problem(0.05, "x")
