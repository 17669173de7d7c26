"""The rows of `breadth.py` for the commands. A peer is what one would run in its place, on the large input."""

import contextlib
import io
from functools import partial

import numpy as np
import stim
from measuring import REFERENCE, command, fastest, ldpc_seconds, noisy_syndromes
from seeded_inputs import SEED, SIZES, STRENGTH, circuit, claims, count, path, recorded, sector, torus

from decoders.core.arrays import unpack
from qpcw_theory import load_code
from qpcw_theory.cli.main import run

COLUMNS = (
    *("Command", "Whole process, s", "From Python, s", "Growth", "Peak MB"),
    *("Beside", "Times as fast"),
)
SHOTS = f"--decoder min-sum --sector --seed {SEED}"
_GROWTH_ALLOWED, _SAMPLE = 13, 24


def in_python(words, repeats=2):
    """With the imports made and the kernels loaded."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return fastest(lambda: run([*words.split(), "--json"]), repeats)


def stim_model(size="large"):
    return fastest(lambda: stim.Circuit.from_file(circuit(size)).detector_error_model(decompose_errors=True), 1)


def stim_distance():
    return fastest(lambda: stim.Circuit.from_file(circuit("large")).shortest_graphlike_error(), 1)


def stim_circuit():
    generate = partial(stim.Circuit.generated, "surface_code:rotated_memory_z", after_clifford_depolarization=STRENGTH)
    return fastest(lambda: generate(distance=5, rounds=1000).shortest_graphlike_error(), 1)


def numpy_table():
    return fastest(lambda: np.loadtxt(torus("large").split()[0], np.uint8, delimiter=","), 1)


def ldpc_faults(faults=None):
    problem = sector("large")
    picked = problem.sparse_checks.take(np.linspace(0, problem.num_columns - 1, _SAMPLE).astype(int))
    syndromes = unpack(picked.packed_columns(), problem.num_checks)
    return stim_model() + (faults or problem.num_columns) * ldpc_seconds(problem, syndromes, 1, bp_method="minimum_sum")


def ldpc_shots(size, shots):
    syndromes = noisy_syndromes(sector(size), 200)
    return stim_model(size) + shots * ldpc_seconds(sector(size), syndromes, 1, bp_method="minimum_sum")


def ldpc_on_code(name, shots, **options):
    problem = load_code(name).problem(0.01, "z")
    return shots * ldpc_seconds(problem, noisy_syndromes(problem, 2000), 1, bp_method="minimum_sum", **options)


def certified(size):
    code, weight = {"small": ("steane", 3), "usual": ("bb:108", 4), "large": ("bb:72", 5)}[size]
    return f"enumerate {code} --errors z --max-weight {weight}"


def by_size(*values):
    return dict(zip(SIZES, values, strict=True)).get


ROWS = {
    "info of a circuit": (lambda size: f"info {circuit(size)}", "Stim's search", stim_distance),
    "info of a CSV": (lambda size: f"info {torus(size)}", "numpy.loadtxt alone", numpy_table),
    "export of a CSV": (
        lambda size: f"export {torus(size)} --out {path('out.npz')} --force",
        *("numpy.loadtxt alone", numpy_table),
    ),
    "circuit": (
        lambda size: (
            f"circuit rotated:5 --rounds {count(size, 100)} --noise uniform:{STRENGTH} --out {path('o.stim')} --force"
        ),
        *("Stim's circuit and search", stim_circuit),
    ),
    "enumerate": (lambda size: f"enumerate {circuit(size)} {SHOTS} --max-weight 1", "ldpc", ldpc_faults),
    "enumerate --certify": (
        lambda size: f"{certified(size)} --certify",
        *("three plain runs", lambda: 3 * in_python(f"{certified('large')} --jobs 1", 1)),
    ),
    "failures": (lambda size: f"failures {circuit(size)} {SHOTS} --weight 1", "ldpc", ldpc_faults),
    "explain": (lambda size: f"explain {circuit(size)} {SHOTS} --error F7", "Stim and ldpc", partial(ldpc_faults, 1)),
    "check": (lambda size: f"check {claims(size)}", "ldpc", ldpc_faults),
    "hunt": (lambda size: f"hunt {circuit(size)} {SHOTS}", "ldpc", ldpc_faults),
    "simulate, more shots": (
        lambda size: f"simulate {circuit('usual')} {SHOTS} --max-shots {count(size, 5000)}",
        *("ldpc", partial(ldpc_shots, "usual", 50_000)),
    ),
    "simulate, more rounds": (
        lambda size: f"simulate {circuit(size)} {SHOTS} --max-shots 1000",
        *("ldpc", partial(ldpc_shots, "large", 1000)),
    ),
    "estimate": (
        lambda size: f"estimate {circuit('usual')} {SHOTS} --max-weight 1 --max-shots {count(size, 5000)}",
        *("ldpc", partial(ldpc_shots, "usual", 50_000)),
    ),
    "compare": (
        lambda size: f"compare rotated:7 --decoder ml --decoder bp-osd --max-shots {count(size, 20_000)}",
        *("ldpc, with no ml", partial(ldpc_on_code, "rotated:7", 400_000, **REFERENCE)),
    ),
    "decode": (
        lambda size: f"decode {circuit('small')} --dets {recorded(size)} --decoder min-sum --sector",
        *("ldpc", partial(ldpc_shots, "small", 2_000_000)),
    ),
    "tune": (lambda size: f"tune bb:72 --decoder min-sum --errors z --trials {max(1, count(size, 10))}",),
    "verify": (lambda size: f"verify {by_size('steane', 'bb:72', 'bb:144')(size)} --time-limit 20",),
    "report": (
        lambda size: f"report {by_size('steane', 'toric:3', 'rotated:5')(size)} --out {path('report')} --force",
    ),
    "table": (lambda size: f"table --time-limit {by_size(0, 0.005, 0.05)(size)} --out {path('table')} --force",),
}


def row(name, words_for, beside=f"{_GROWTH_ALLOWED} usual runs", peer=None):
    """The gap and the cells. The work grows about tenfold, and the CSV of a torus a hundredfold."""
    words = [words_for(size) + " --jobs 1" * (name.split()[0] not in ("export", "explain")) for size in SIZES]
    runs = [command(each, repeats=1) for each in words]
    usual, large = in_python(words[1]), in_python(words[2], 1)
    gain = (peer() if peer else _GROWTH_ALLOWED * usual) / large
    return 1 / gain, (
        ", ".join(f"{each.seconds:.1f}" for each in runs),
        f"{usual:.2f}, {large:.2f}",
        f"{large / usual:.1f}",
        f"{runs[1].megabytes:.0f}, {runs[2].megabytes:.0f}",
        beside,
        f"{gain:.2g}" if gain < 100 else f"{gain:.0f}",
    )
