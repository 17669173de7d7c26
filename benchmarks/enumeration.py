"""Whole-process `enumerate`: against ldpc, over threads, and with --certify."""

import math

import numpy as np
from measuring import command, fastest, ldpc_seconds, syndromes_of

from qpcw_theory import enumerate_failures, load_code

SAMPLE = 20_000
GROSS = "enumerate bb:144 --decoder spa --errors z --max-weight {} --jobs {}"

problem, rng, theirs = load_code("bb:144").problem(0.01, "z"), np.random.default_rng(0), 0
for weight in range(1, 6):
    errors = rng.random((SAMPLE, 144)).argsort(axis=1) < weight
    theirs += math.comb(144, weight) * ldpc_seconds(problem, syndromes_of(problem, errors))
four, five, five_alone = command(GROSS.format(4, 2)), command(GROSS.format(5, 2)), command(GROSS.format(5, 1))
print(f"bb:144 to weight 5: {five.seconds:.2f} s; ldpc, timed on {SAMPLE:,} errors a weight and scaled, {theirs:.0f} s")
print(f"  {theirs / five.seconds:.0f} times ldpc; two threads {five_alone.seconds / five.seconds:.2f} times one")
six, six_alone = (command(GROSS.format(6, jobs), repeats=1) for jobs in (2, 1))
print(f"bb:144 to weight 6: {six.seconds:.1f} s; two threads {six_alone.seconds / six.seconds:.2f} times one")
print(f"peak memory at weights 4, 5, 6: {four.megabytes:.0f}, {five.megabytes:.0f}, {six.megabytes:.0f} MB")

for flags, symmetry in (("", True), ("--no-symmetry", False)):
    whole = [command(f"enumerate toric:7 --max-weight 3 {flags} {certify}").seconds for certify in ("", "--certify")]
    inner = [
        fastest(
            lambda certify=certify, symmetry=symmetry: enumerate_failures(
                "toric:7", "spa", max_weight=3, certify=certify, symmetry=symmetry
            )
        )
        for certify in (False, True)
    ]
    print(f"--certify {flags} on toric:7 to weight 3 costs {whole[1] / whole[0]:.2f} times as a process")
    print(f"  and {inner[1] / inner[0]:.2f} times with imports aside")
