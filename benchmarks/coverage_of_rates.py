"""coverage_of_rates.py [SEEDS]: how often a confirmed interval of `estimate --precision` holds the true rate.

The truth is the enumerator's pair of bounds, at a noise where they differ by under 1%. The estimates count nothing.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import stim
from measuring import REFERENCE, spelled

from decoders import decoder_spec
from qpcw_theory import Runner, estimate, load_code

PRECISION, MOST_DECODES = 0.25, 20_000_000
OSD = spelled("bp-osd", REFERENCE)
PROBLEMS = {
    "toric:3, ml": ("toric:3", "ml", {"p": 1e-7}, 2),
    "toric:7, min-sum": ("toric:7", "min-sum", {"p": 1e-7}, 2),
    "toric:5, matching": ("toric:5", "matching", {"p": 1e-6}, 3),
    "toric:7, bp-osd": ("toric:7", OSD, {"p": 1e-8}, 4),
    "bb:72, spa": ("bb:72", "spa", {"p": 1e-6}, 3),
    "bb:72, relay": ("bb:72", "relay", {"p": 1e-6}, 3),
    "bb:108, min-sum": ("bb:108", "min-sum", {"p": 1e-7}, 3),
    "bb:144, bp-osd": ("bb:144", OSD, {"p": 1e-8}, 3),
    "surface code circuit, relay": ("surface_code:rotated_memory_z", "relay", {"scale": 1e-5}, 2),
    "colour code circuit, ml": ("color_code:memory_xyz", "ml", {"scale": 1e-6}, 2),
}


def run(name, seed, **how):
    code, decoder, noise, _ = PROBLEMS[name]
    if "scale" in noise:
        rates = {"after_clifford_depolarization": 0.002, "before_measure_flip_probability": 0.003}
        code = load_code(stim.Circuit.generated(code, distance=3, rounds=3, **rates), sector="surface" in code)
    return estimate(code, decoder_spec(decoder), seed=seed, runner=Runner(jobs=1), **noise, **how).points[0]


def trial(job):
    return run(*job, precision=PRECISION, max_weight=0, max_shots=MOST_DECODES)


def main(seeds):
    runs = confirmed = held = 0
    worst = 1.0
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name, (*_, weight) in PROBLEMS.items():
            truth = run(name, 0, max_weight=weight, max_shots=1)
            assert truth.bound_high < 1.01 * truth.bound_low, name
            points = [point for point in pool.map(trial, [(name, seed) for seed in range(seeds)]) if point.confirmed]
            holding = sum(point.wer_low <= truth.bound_low and truth.bound_high <= point.wer_high for point in points)
            off = max((max(point.wer / truth.bound_low, truth.bound_high / point.wer) for point in points), default=1)
            split = sum(point.routes[0].wer_high > point.wer_high for point in points)
            print(
                f"{name}: rate {truth.bound_low:.3g}, {len(points)} of {seeds} confirmed ({split} by splitting), "
                f"{holding} hold it, worst factor {off:.2f}",
                flush=True,
            )
            runs, confirmed, held, worst = runs + seeds, confirmed + len(points), held + holding, max(worst, off)
    print(f"{confirmed} of {runs} confirmed, {held} of those hold the truth, worst factor {worst:.2f}")
    return confirmed >= 0.9 * runs and held >= 0.9 * confirmed and worst < 3


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 20))
