"""Whole-process `simulate` on toric:9 at p = 0.05, on one core."""

from measuring import command, ldpc_seconds, noisy_syndromes

from qpcw_theory import load_code

SHOTS = 1_000_000
SIMULATE = "simulate toric:9 --p 0.05 --jobs 1 --decoder {} --max-shots {}"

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
for decoder, long in (("spa", spa), ("lp-pcwd", lp_pcwd)):
    short = command(SIMULATE.format(decoder, SHOTS // 5), repeats=1)
    print(
        f"{decoder}, peak memory: {short.megabytes:.0f} MB at {SHOTS // 5:,} shots, {long.megabytes:.0f} MB at "
        f"{SHOTS:,}"
    )
