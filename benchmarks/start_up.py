"""start_up.py [CHECKOUT]: a small command beside importing its libraries, and the README's from an empty kernel cache.

With the folder of another checkout, each of those runs beside that one's, at the same time.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMANDS = [
    "info examples/memory.stim",
    "enumerate examples/memory.stim --sector --decoder min-sum --max-weight 2",
    "failures examples/memory.stim --sector --decoder bp-osd --weight 2",
    "enumerate --hx examples/hx.txt --hz examples/hz.txt --decoder examples/bit_flip.py:BitFlip --first-failure",
    "check examples/claims.toml",
]


def seconds(arguments, folder=ROOT, **variables):
    started, environment = time.perf_counter(), {**os.environ, "PYTHONPATH": str(folder), **variables}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def from_nothing(command, folder):
    with tempfile.TemporaryDirectory() as cache:
        return seconds(["-m", "qpcw_theory", *command.split()], folder, NUMBA_CACHE_DIR=cache)


pairs = [
    (seconds(["-c", "import numba, scipy.sparse"]), seconds(["-m", "qpcw_theory", "info", "steane"])) for _ in range(9)
]
imports, ours = map(min, zip(*pairs, strict=True))
print(f"info steane: {ours:.2f} s, {ours / imports:.2f} times importing numba and scipy.sparse", flush=True)
for command in COMMANDS:
    with ThreadPoolExecutor() as pool:
        own, *other = pool.map(from_nothing, [command] * 2, [ROOT, *sys.argv[1:]])
    print(f"{own:.1f} s", *(f"against {theirs:.1f} s ({own / theirs:.2f})" for theirs in other), command, flush=True)
