"""circuits.py [CIRCUIT]: the distance beside Stim's search, the sector's pairs beside ldpc, and loading by size."""

import math
import tempfile
import time
from pathlib import Path

import stim
from measuring import (
    REFERENCE,
    circuit_argument,
    command,
    fastest,
    launch,
    ldpc_seconds,
    machine,
    spelled,
    syndromes_of_weight,
)

from qpcw_theory import info, load_code

SAMPLE = 300
LOADING = """
import json, sys, time
from qpcw_theory import load_code
started = time.perf_counter()
print(json.dumps({"n": load_code(sys.argv[1]).n, "seconds": time.perf_counter() - started}))
"""
UNSCALED = {**REFERENCE, "ms_scaling_factor": 1.0}

print(machine("stim", "ldpc"))
path = circuit_argument()
circuit, found = stim.Circuit.from_file(path), info(path)
print(f"distance {found.d.low} to {found.d.high}, proved: {fastest(lambda: info(path), 1):.2f} s, imports aside")
for name, search in (
    ("shortest_graphlike_error", circuit.shortest_graphlike_error),
    (
        "search_for_undetectable_logical_errors, with up to 4 detection events",
        lambda: circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=4,
            dont_explore_edges_with_degree_above=3,
            dont_explore_edges_increasing_symptom_degree=True,
            canonicalize_circuit_errors=True,
        ),
    ),
):
    started = time.perf_counter()
    try:
        result = f"at most {len(search())}"
    except ValueError:
        result = "finds nothing"
    print(f"  Stim's {name}: {result}, {time.perf_counter() - started:.2f} s")

problem = load_code(path, sector=True).problem()
pairs = syndromes_of_weight(problem, 2, SAMPLE)
theirs = math.comb(problem.num_columns, 2) * ldpc_seconds(problem, pairs, 1, bp_method="minimum_sum", **UNSCALED)
run = command(["enumerate", path, "--sector", "--max-weight", "2", "--decoder", spelled("bp-osd", UNSCALED)], repeats=1)
print(f"the sector's pairs: {run.seconds:.1f} s; ldpc, on a sample, {theirs:,.0f} s: {theirs / run.seconds:.0f} times")
print("  failures:", *(f"{count['failures']} {count['witnesses'][:1]}" for count in run.result["weights"]))

with tempfile.TemporaryDirectory() as folder:
    for rounds in (10, 100, 1000):
        noise = {"after_clifford_depolarization": 0.001}
        model = stim.Circuit.generated("surface_code:rotated_memory_z", distance=7, rounds=rounds, **noise)
        model.to_file(file := Path(folder, "long.stim"))
        run = launch(["-c", LOADING, str(file)])
        print(f"loading {run.result['n']:,} faults: {run.result['seconds']:.2f} s, peak {run.megabytes:.0f} MB")
