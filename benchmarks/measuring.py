"""Timing for the benchmarks. Each figure is a ratio to a peer that ran beside it."""

import importlib.metadata
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import ldpc
import numpy as np
import stim
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features

REFERENCE = {"max_iter": 30, "ms_scaling_factor": 0.625, "osd_method": "osd_cs", "osd_order": 10}
"""The setting of BP+OSD that most papers use."""
_SCRATCH = tempfile.TemporaryDirectory()


class Run(NamedTuple):
    seconds: float
    megabytes: float
    result: dict


def launch(arguments):
    """One run of Python, which prints JSON, with its peak memory."""
    launcher = [sys.executable, Path(__file__).with_name("launcher.py"), sys.executable]
    return Run(*json.loads(subprocess.check_output([*launcher, *arguments])))


def command(words, *, repeats=3):
    """The fastest of some whole-process runs of qpcw."""
    arguments = ["-m", "qpcw_theory", *(words.split() if isinstance(words, str) else words), "--json"]
    return min((launch(arguments) for _ in range(repeats)), key=lambda run: run.seconds)


def fastest(function, repeats=3):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


def report(what, ours, theirs):
    print(f"{what}: {ours * 1e6:,.2f} us a shot, its peer {theirs * 1e6:,.1f} us: {theirs / ours:.1f} times")


def machine(*peers):
    features = get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "avx", "neon") if f"+{name}" in features), "no AVX")
    versions = ", ".join(f"{peer} {importlib.metadata.version(peer)}" for peer in peers)
    return f"{get_host_cpu_name()}, {vectors}; {versions}"


def circuit_argument():
    """The circuit that the script was given, or else a surface code's."""
    if len(sys.argv) > 1:
        return sys.argv[1]
    noises = ("after_clifford_depolarization", "before_round_data_depolarization", "before_measure_flip_probability")
    noise = dict.fromkeys((*noises, "after_reset_flip_probability"), 0.003)
    path = Path(_SCRATCH.name, "surface5.stim")
    stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=5, **noise).to_file(path)
    return str(path)


def syndromes_of(problem, errors):
    return np.ascontiguousarray((problem.sparse_checks.scipy() @ errors.T.astype(np.uint8)).T % 2)


def noisy_syndromes(problem, shots):
    return syndromes_of(problem, np.random.default_rng(0).random((shots, problem.num_columns)) < problem.priors)


def syndromes_of_weight(problem, weight, shots):
    rng, errors = np.random.default_rng(weight), np.zeros((shots, problem.num_columns), np.uint8)
    for error in errors:
        error[rng.choice(len(error), weight, replace=False)] = 1
    return syndromes_of(problem, errors)


def ldpc_decoder(problem, **options):
    kind = ldpc.BpOsdDecoder if "osd_method" in options else ldpc.BpDecoder
    options = {"bp_method": "product_sum", "schedule": "parallel", "max_iter": 100, **options}
    return kind(problem.sparse_checks.scipy(), error_channel=problem.priors.tolist(), **options)


def ldpc_seconds(problem, syndromes, repeats=3, **options):
    """A shot's share of a loop over ldpc, by default its sum-product. Making and judging errors is left out."""
    decoder = ldpc_decoder(problem, **options)
    return fastest(lambda: [decoder.decode(syndrome) for syndrome in syndromes], repeats) / len(syndromes)


def spelled(name, options):
    return name + ":" + ",".join(f"{key}={value}" for key, value in options.items())
