"""Whole-process `simulate` on toric:9 at p = 0.05, on one core."""

from functools import partial

from measuring import command, fastest, ldpc_seconds, machine, noisy_syndromes
from pymatching import Matching

from decoders import LpPcwdDecoder
from qpcw_theory import load_code

SHOTS = 1_000_000
SIMULATE = "simulate toric:9 --p 0.05 --jobs 1 --decoder {} --max-shots {}"

print(machine("ldpc", "PyMatching"))
sectors = [load_code("toric:9").problem(0.05, sector) for sector in "xz"]
bp, osd = (
    SHOTS * sum(ldpc_seconds(problem, noisy_syndromes(problem, 3000), **options) for problem in sectors)
    for options in ({}, {"osd_method": "osd_0"})
)
spa, lp_pcwd = (command(SIMULATE.format(decoder, SHOTS), repeats=2) for decoder in ("spa", "lp-pcwd"))
print(f"ldpc, timed on 3000 shots and scaled to {SHOTS:,}: BP {bp:.0f} s, BP+OSD-0 {osd:.0f} s")
print(f"spa: {spa.seconds:.1f} s, {bp / spa.seconds:.0f} times ldpc's BP")
print(f"lp-pcwd: {lp_pcwd.seconds:.1f} s, {lp_pcwd.seconds / spa.seconds:.2f} times the cost of spa")
print(f"lp-pcwd: {osd / lp_pcwd.seconds:.0f} times ldpc's BP+OSD-0")
syndromes = [noisy_syndromes(problem, SHOTS // 5) for problem in sectors]
pairs = [(Matching(problem.checks), LpPcwdDecoder(problem)) for problem in sectors]
matching, ours = (
    sum(fastest(partial(pair[side].decode_batch, shots), 1) for pair, shots in zip(pairs, syndromes, strict=True))
    for side in (0, 1)
)
print(f"decoding {SHOTS // 5:,} shots: PyMatching {matching:.2f} s, lp-pcwd {ours:.2f} s: {ours / matching:.1f} times")
for decoder, long in (("spa", spa), ("lp-pcwd", lp_pcwd)):
    short = command(SIMULATE.format(decoder, SHOTS // 5), repeats=1)
    print(
        f"{decoder}, peak memory: {short.megabytes:.0f} MB at {SHOTS // 5:,} shots, {long.megabytes:.0f} MB at "
        f"{SHOTS:,}"
    )
