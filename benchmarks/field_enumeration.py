"""All Z errors of bb:144 to weight 5 with min-sum and BP+OSD, whole process on two cores, against a loop over ldpc."""

import math

from measuring import REFERENCE, command, ldpc_seconds, machine, spelled, syndromes_of_weight

from qpcw_theory import load_code

SAMPLE = 20_000
BP = {key: REFERENCE[key] for key in ("max_iter", "ms_scaling_factor")}

print(machine("ldpc"))
problem = load_code("bb:144").problem(0.01, "z")
samples = {weight: syndromes_of_weight(problem, weight, SAMPLE) for weight in range(1, 6)}
for name, options, repeats in (("min-sum", BP, 3), ("bp-osd", REFERENCE, 1)):
    theirs = sum(
        math.comb(144, weight) * ldpc_seconds(problem, syndromes, bp_method="minimum_sum", **options)
        for weight, syndromes in samples.items()
    )
    words = f"enumerate bb:144 --errors z --jobs 2 --decoder {spelled(name, options)} --max-weight"
    four, five = command(f"{words} 4", repeats=2), command(f"{words} 5", repeats=repeats)
    print(f"{name}: {five.seconds:.1f} s; ldpc, timed on a sample, {theirs:,.0f} s: {theirs / five.seconds:.0f} times")
    print(f"  peak memory at weights 4 and 5: {four.megabytes:.0f} and {five.megabytes:.0f} MB")
    print("  failures:", *(count["failures"] for count in five.result["weights"]))
