"""Failures against the time a shot, for every decoder on the same shots, on one core.

    python benchmarks/near_optimum.py CIRCUIT [--sector] [--scale 3] [--shots 20000] [--seconds 30] [--plot FILE]

A decoder that would take more than `--seconds` is timed on its first shots, and its rate is theirs.
"""

import argparse
import time

import numpy as np
from matplotlib.figure import Figure
from measuring import machine
from scipy.stats import binomtest

from decoders import DecoderError, InputError, LimitError, decoder_spec
from decoders.core.stim_models import model_from_problem
from decoders.specs import BUILT_IN
from qpcw_theory import load_code

MORE = ["osd-search:orders=64", "pruned-ml:list_size=16", "pruned-ml:list_size=256", "matching", "tesseract"]
SEED = 2
"""The decoders were tuned on seed 1."""

parser = argparse.ArgumentParser()
parser.add_argument("circuit")
parser.add_argument("--sector", action="store_true")
for flag, default in {"--scale": 3.0, "--shots": 20_000, "--seconds": 30.0, "--plot": ""}.items():
    parser.add_argument(flag, type=type(default), default=default)
parser.add_argument("--decoder", action="append")
given = parser.parse_args()
model = load_code(given.circuit, sector=given.sector).scaled(given.scale)
problem = model.problem()
events, flips, _ = model_from_problem(problem).compile_sampler(seed=SEED).sample(given.shots)
title = f"{model.name} at scale {given.scale:g}"
print(machine("tesseract-decoder", "PyMatching"), title, sep="\n")


def measure(label):
    """The failures, the shots and the seconds."""
    decoder, failures, done, seconds = decoder_spec(label, timeout=3600).build(problem), 0, 0, 0.0
    decoder.predict_batch(np.zeros_like(events[:1]))
    while done < len(events) and seconds < given.seconds:
        chunk, started = slice(done, done + min(2048, max(2, done // 2))), time.perf_counter()
        predictions = decoder.predict_batch(events[chunk])
        seconds += time.perf_counter() - started
        failures, done = failures + int((predictions != flips[chunk]).any(axis=1).sum()), done + len(predictions)
    decoder.close()
    return failures, done, seconds


figure = Figure(figsize=(7, 4.2), layout="constrained")
axes = figure.subplots()
for number, label in enumerate(given.decoder or [*(name for name in BUILT_IN if "ml-" not in name), *MORE]):
    try:
        failures, shots, seconds = measure(label)
    except (DecoderError, InputError, LimitError) as error:
        print(f"{label}: refused: {error}"[:110])
        continue
    rate, (low, high) = failures / shots, binomtest(failures, shots).proportion_ci()
    print(
        f"{label}: {failures} of {shots:,} mispredicted, {rate:.3%}; {1e3 * seconds / shots:.3g} ms a shot", flush=True
    )
    if failures:
        spread, marker = [[rate - low], [high - rate]], "osD^v<>PX*hp"[number % 12]
        axes.errorbar(1e3 * seconds / shots, rate, spread, marker=marker, linestyle="none", capsize=2, label=label)
if given.plot:
    axes.set(xscale="log", yscale="log", xlabel="milliseconds a shot", ylabel="mispredicted shots (95% interval)")
    axes.set_title(title)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(given.plot, dpi=130)
