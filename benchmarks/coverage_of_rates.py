"""coverage_of_rates.py [SEEDS]: how often a confirmed interval of `estimate --precision` holds the true rate.

For PROBLEMS the truth is the enumerator's pair of bounds, at a noise where they differ by under 1%, and the estimates
count nothing. The models whose failures hide have exact rates. They take longer, and get a third of the seeds.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import stim
from hidden_failures import MODELS, model_of, patch, rate_of, with_burst
from measuring import REFERENCE, spelled

from decoders import decoder_spec
from qpcw_theory import Runner, compare, estimate, load_code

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
SMALL = {
    "two chains, ml": ([patch(13, 1, 1e-3), patch(3, 1, 2e-9)], "ml"),
    "a burst beside a chain, bp-osd": ([with_burst(patch(11, 1, 1e-3), 1e-11, 2, 4, 6, 8), patch(5, 1, 1e-6)], OSD),
}
"""Joined, with one observable. `compare` sums over all their syndromes."""
ROUNDED = 1 + 1e-9


def subject(name):
    """The code, the decoder and the noise."""
    if name in MODELS:
        blocks, options = MODELS[name]
        return model_of(blocks, **options), "matching", {}
    if name in SMALL:
        return model_of(SMALL[name][0], shared=True, joined=True), SMALL[name][1], {}
    code, decoder, noise, _ = PROBLEMS[name]
    if "scale" in noise:
        rates = {"after_clifford_depolarization": 0.002, "before_measure_flip_probability": 0.003}
        code = load_code(stim.Circuit.generated(code, distance=3, rounds=3, **rates), sector="surface" in code)
    return code, decoder, noise


def run(name, seed, **how):
    code, decoder, noise = subject(name)
    return estimate(code, decoder_spec(decoder), seed=seed, runner=Runner(jobs=1), **noise, **how).points[0]


def truth(name):
    if name in PROBLEMS:
        point = run(name, 0, max_weight=PROBLEMS[name][-1], max_shots=1)
        assert point.bound_high < 1.01 * point.bound_low, name
        return point.bound_low, point.bound_high
    if name in MODELS:
        return (rate_of(MODELS[name][0], **MODELS[name][1]),) * 2
    (row,) = compare(*subject(name)[:2]).rows
    assert row.exact, name
    return row.wer, row.wer


def trial(job):
    name, seed = job
    return run(name, seed, precision=PRECISION, max_weight=0 if name in PROBLEMS else seed % 2, max_shots=MOST_DECODES)


def is_covered(pool, names, seeds):
    runs = confirmed = held = 0
    worst = 1.0
    pending = {name: [pool.submit(trial, (name, seed)) for seed in range(seeds)] for name in names}
    for name, futures in pending.items():
        low, high = truth(name)
        points = [point for point in (future.result() for future in futures) if point.confirmed]
        holding = sum(each.wer_low <= low * ROUNDED and high <= each.wer_high * ROUNDED for each in points)
        off = max((max(point.wer / low, high / point.wer) for point in points), default=1)
        split = sum(point.routes[0].wer_high > point.wer_high for point in points)
        print(
            f"{name}: rate {low:.3g}, {len(points)} of {seeds} confirmed ({split} by splitting), "
            f"{holding} hold it, worst factor {off:.2f}",
            flush=True,
        )
        runs, confirmed, held, worst = runs + seeds, confirmed + len(points), held + holding, max(worst, off)
    print(f"{confirmed} of {runs} confirmed, {held} of those hold the truth, worst factor {worst:.2f}", flush=True)
    return confirmed >= 0.9 * runs and held >= 0.9 * confirmed and worst < 2


def main(seeds):
    """Each group must pass by itself."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        passed = [is_covered(pool, PROBLEMS, seeds), is_covered(pool, [*MODELS, *SMALL], -(-seeds // 3))]
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 20))
