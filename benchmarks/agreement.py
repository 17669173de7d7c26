"""agreement.py [CIRCUIT]: over 100,000 decodes in float32 and integers, each compared with relay-bp's."""

import itertools

import numpy as np
import relay_bp
from measuring import circuit_argument, noisy_syndromes

from decoders import MinSumDecoder, RelayDecoder
from qpcw_theory import load_code

PROBLEMS = [
    (load_code("bb:72").problem(0.08, "z"), 1500),
    (load_code("bb:144").problem(0.08, "z"), 1000),
    (load_code("toric:6").problem(0.06, "x"), 1000),
    (load_code(circuit_argument(), sector=True).scaled(3).problem(), 100),
]
NUMBERS = [None, (8, 255), (2, 7), (5.5, 20), (1024, 2**17)]
SETTINGS = [{}, {"alpha": 0.8, "stop_nconv": 2}, {"alpha": 0.0, "gamma0": 0.65}]
LEGS = {"pre_iter": 20, "num_sets": 8, "set_max_iter": 15}

decodes = mismatches = 0
for (problem, shots), scaling, setting in itertools.product(PROBLEMS, NUMBERS, SETTINGS):
    checks, syndromes = problem.sparse_checks.scipy(), noisy_syndromes(problem, shots)
    theirs = dict(zip(("data_scale_value", "max_data_value"), scaling, strict=True)) if scaling else {}
    ours, suffix = {"dtype": "int" if scaling else "float32", **theirs}, "I32" if scaling else "F32"
    strengths = np.random.default_rng(0).uniform(-0.24, 0.66, (9, problem.num_columns))
    for kind, name, options in (
        (RelayDecoder, "RelayDecoder", {**LEGS, **setting, "explicit_gammas": strengths}),
        (MinSumDecoder, "MinSumBPDecoder", {"max_iter": 60, "alpha": setting.get("alpha")}),
    ):
        result = kind(checks, problem.priors, **options, **ours).decode_in_detail(syndromes)
        peer = getattr(relay_bp, name + suffix)(checks, problem.priors, **options, **theirs)
        for correction, posteriors, syndrome in zip(result.corrections, result.posteriors, syndromes, strict=True):
            expected = peer.decode_detailed(syndrome)
            same = np.array_equal(correction, expected.decoding)
            mismatches += not (same and np.array_equal(posteriors, expected.posterior_ratios, equal_nan=True))
        decodes += shots
print(f"{mismatches} mismatches of a correction or its posteriors in {decodes:,} decodes")
assert not mismatches
