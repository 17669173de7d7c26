"""Timing for the benchmarks. Each figure is a ratio to a peer that ran beside it."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import ldpc
import numpy as np


class Run(NamedTuple):
    seconds: float
    megabytes: float
    result: dict


def command(words, *, repeats=3):
    """The fastest of some whole-process runs of qpcw, with its peak memory."""
    launch = [sys.executable, Path(__file__).with_name("launcher.py"), sys.executable, "-m", "qpcw_theory"]
    runs = [Run(*json.loads(subprocess.check_output([*launch, *words.split(), "--json"]))) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def fastest(function, repeats=3):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def syndromes_of(problem, errors):
    return np.ascontiguousarray((problem.sparse_checks.scipy() @ errors.T.astype(np.uint8)).T % 2)


def noisy_syndromes(problem, shots):
    return syndromes_of(problem, np.random.default_rng(0).random((shots, problem.num_columns)) < problem.priors)


def ldpc_seconds(problem, syndromes, *, osd=False):
    """A shot's share of a loop over ldpc's sum-product decoder. Making and judging errors is left out."""
    kind, extra = (ldpc.BpOsdDecoder, {"osd_method": "osd_0"}) if osd else (ldpc.BpDecoder, {})
    decoder = kind(
        problem.sparse_checks.scipy(),
        error_channel=problem.priors.tolist(),
        bp_method="product_sum",
        schedule="parallel",
        max_iter=100,
        **extra,
    )
    return fastest(lambda: [decoder.decode(syndrome) for syndrome in syndromes]) / len(syndromes)
