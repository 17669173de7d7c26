"""Every command and every decoder on a small input, a usual one, and one ten times as large. It runs on one core.

    python benchmarks/breadth.py [SEED] [WORD ...]

The seed makes the inputs, and is new unless given. With words, only the rows whose names hold one are run.
"""

import sys

import breadth_commands
import breadth_decoders
from measuring import machine
from seeded_inputs import SEED

WORDS = [word for word in sys.argv[1:] if not word.isdigit()]

print(f"seed {SEED}; {machine('ldpc', 'relay-bp', 'PyMatching', 'tesseract-decoder', 'stim')}")
for kind in breadth_decoders, breadth_commands:
    names = [name for name in kind.ROWS if not WORDS or any(word in name for word in WORDS)]
    worst_first = sorted(((*kind.row(name, *kind.ROWS[name]), name) for name in names), reverse=True)
    lines = [kind.COLUMNS, ["---"] * len(kind.COLUMNS), *((f"`{name}`", *cells) for _, cells, name in worst_first)]
    print("", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
