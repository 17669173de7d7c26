"""Every command and every decoder on a small input, a usual one, and one ten times as large. It runs on one core.

    python benchmarks/breadth.py [SEED] [WORD ...]

The seed makes the inputs, and is new unless given. With words, only the rows whose names hold one are run.
"""

import contextlib
import io
import secrets
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pymatching
import relay_bp
import stim
import tesseract_decoder
from measuring import REFERENCE, command, ldpc_decoder, machine, syndromes_of

from decoders import DecodingProblem, decoder_spec
from decoders.core.stim_models import model_from_problem
from qpcw_theory import load_code
from qpcw_theory.cli.main import run

SEED = int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdigit() else secrets.randbelow(10**6)
WORDS = [word for word in sys.argv[1:] if not word.isdigit()]
SIZES = "small", "usual", "large"
_SECONDS_A_TIMING = 0.15
rng, scratch = np.random.default_rng(SEED), tempfile.TemporaryDirectory()
STRENGTH = round(rng.uniform(0.002, 0.004), 5)


def path(name):
    return str(Path(scratch.name, name))


@cache
def circuit(size):
    distance, rounds = {"small": (3, 3), "usual": (5, 10), "large": (5, 100)}[size]
    noises = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"
    task = f"surface_code:rotated_memory_{rng.choice(['x', 'z'])}"
    stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(noises, STRENGTH)).to_file(
        path(f"{size}.stim")
    )
    return path(f"{size}.stim")


@cache
def torus(size):
    """With its qubits shuffled, as a dense CSV of [x | z]. A side grows by the root of ten."""
    code = load_code(f"toric:{ {'small': 3, 'usual': 9, 'large': 28}[size] }")
    qubits = rng.permutation(code.n)
    np.savetxt(path(f"{size}.csv"), code.stabilizers[:, np.append(qubits, qubits + code.n)], "%d", ",")
    return f"{path(f'{size}.csv')} --layout xz"


@cache
def recorded(size):
    sampler = stim.Circuit.from_file(circuit("small")).compile_detector_sampler(seed=SEED)
    sampler.sample_write(count(size, 200_000), filepath=path(f"{size}.01"))
    return path(f"{size}.01")


def count(size, usual):
    return {"small": usual // 100, "usual": usual, "large": 10 * usual}[size]


def claims(size):
    Path(path(f"{size}.toml")).write_text(
        f'[[claim]]\ncode = "{circuit(size)}"\nsector = true\ndecoder = "relay"\ncorrects_up_to = 1'
    )
    return path(f"{size}.toml")


SHOTS = f"--decoder min-sum --sector --seed {SEED}"
COMMANDS = {
    "info of a circuit": lambda size: f"info {circuit(size)}",
    "info of a torus": lambda size: f"info {torus(size)}",
    "export": lambda size: f"export {torus(size)} --out {path('out.npz')} --force",
    "circuit": lambda size: (
        f"circuit rotated:5 --rounds {count(size, 100)} --noise uniform:{STRENGTH} --out {path('o.stim')}"
    ),
    "enumerate": lambda size: f"enumerate {circuit(size)} {SHOTS} --max-weight 1",
    "failures": lambda size: f"failures {circuit(size)} {SHOTS} --weight 1",
    "explain": lambda size: f"explain {circuit(size)} {SHOTS} --error F7",
    "check": lambda size: f"check {claims(size)}",
    "hunt": lambda size: f"hunt {circuit(size)} {SHOTS}",
    "simulate, more shots": lambda size: f"simulate {circuit('usual')} {SHOTS} --max-shots {count(size, 5000)}",
    "simulate, more rounds": lambda size: f"simulate {circuit(size)} {SHOTS} --max-shots 2000",
    "estimate": lambda size: f"estimate {circuit('usual')} {SHOTS} --max-weight 1 --max-shots {count(size, 5000)}",
    "compare": lambda size: f"compare rotated:7 --decoder ml --decoder bp-osd --max-shots {count(size, 20_000)}",
    "decode": lambda size: f"decode {circuit('small')} --dets {recorded(size)} --decoder min-sum --sector",
    "tune": lambda size: f"tune bb:72 --decoder min-sum --errors z --trials {max(1, count(size, 10))}",
    "verify": lambda size: f"verify { {'small': 'steane', 'usual': 'rotated:3', 'large': 'bb:144'}[size] }",
}


def in_python(words):
    """With the imports made and the kernels loaded."""
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        run([*words, "--json"])
    return time.perf_counter() - started


def command_row(name, words_for):
    """The growth leaves out start-up. The work grows tenfold, but the file of a torus grows a hundredfold."""
    words = [words_for(size).split() + ["--jobs", "1"] * (name not in ("export", "explain")) for size in SIZES]
    own, runs = [in_python(row) for row in words[:2]], [command(row, repeats=1) for row in words]
    start_up = runs[1].seconds - own[1]
    growth = max(0, runs[2].seconds - start_up) / own[1]
    cells = [
        *(f"{each.seconds:.2f}" for each in runs),
        f"{own[1]:.3f}",
        f"{growth:.1f}",
        f"{runs[1].megabytes:.0f}, {runs[2].megabytes:.0f}",
    ]
    return growth / 13, f"| {name} | {' | '.join(cells)} |"


def sector(size):
    problem = load_code(circuit(size), sector=True).problem()
    return DecodingProblem(problem.sparse_checks, problem.priors, problem.sparse_observables)


def cycle_code(size):
    return load_code(f"toric:{ {'small': 3, 'usual': 9, 'large': 28}[size] }").problem(0.05, "x")


def tiny(size):
    return load_code(f"rotated:{ {'small': 3, 'usual': 5, 'large': 7}[size] }").problem(0.05, "x")


def relay(problem, ours):
    return relay_bp.RelayDecoderF64(problem.sparse_checks.scipy(), problem.priors, explicit_gammas=ours.explicit_gammas)


def matching(problem, _):
    return pymatching.Matching.from_check_matrix(problem.sparse_checks.scipy())


class Tesseract:
    def __init__(self, problem, _):
        preset = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
        self._compiled = preset.compile_decoder_for_dem(dem=model_from_problem(problem))

    def decode(self, syndrome):
        return self._compiled.decode_shots_bit_packed(
            bit_packed_detection_event_data=np.packbits(syndrome[None], 1, "little")
        )


DECODERS = {
    "spa": (sector, "ldpc", lambda problem, _: ldpc_decoder(problem)),
    "min-sum": (sector, "ldpc", lambda problem, _: ldpc_decoder(problem, bp_method="minimum_sum")),
    "bp-osd": (sector, "ldpc", lambda problem, _: ldpc_decoder(problem, bp_method="minimum_sum", **REFERENCE)),
    "relay": (sector, "relay-bp", relay),
    "osd-search": (sector, "Tesseract", Tesseract),
    "pruned-ml": (sector, "Tesseract", Tesseract),
    "pcwd": (cycle_code, "PyMatching", matching),
    "lp-pcwd": (cycle_code, "PyMatching", matching),
    **dict.fromkeys(("rr-spa", "imr-spa"), (cycle_code, None, None)),
    **dict.fromkeys(("ml", "ml-star", "ml-nd"), (tiny, None, None)),
}


def a_shot(decoder, syndromes, *, in_batches):
    """Seconds, from ever more shots until that has taken long enough. A peer with no batches is looped over."""
    decoder.decode(syndromes[0])
    for shots in (4**power for power in range(1, 8)):
        started, rows = time.perf_counter(), syndromes[:shots]
        decoder.decode_batch(rows) if in_batches and hasattr(decoder, "decode_batch") else list(
            map(decoder.decode, rows)
        )
        if (seconds := time.perf_counter() - started) > _SECONDS_A_TIMING or shots >= len(syndromes):
            break
    return seconds / len(rows)


def decoder_row(name, problem_for, peer_name, make_peer):
    ours, gains = {}, {}
    for size in SIZES:
        problem = problem_for(size)
        syndromes = syndromes_of(problem, rng.random((4096, problem.num_columns)) < problem.priors)
        decoder = decoder_spec(name).build(problem)
        decoder.decode_batch(syndromes[:256])  # Some kernels are loaded only once a shot needs them.
        for in_batches in True, False:
            ours[size, in_batches] = a_shot(decoder, syndromes, in_batches=in_batches)
            if make_peer:
                theirs = a_shot(make_peer(problem, decoder), syndromes, in_batches=in_batches)
                gains[size, in_batches] = theirs / ours[size, in_batches]
    cells = [", ".join(f"{1e6 * ours[size, way]:.3g}" for size in SIZES) for way in (True, False)]
    cells += [f"{ours['large', True] / ours['usual', True]:.1f}", peer_name or "none"]
    cells += [", ".join(f"{gains[size, way]:.2g}" for size in SIZES) if gains else "" for way in (True, False)]
    return 1 / min(gains.values(), default=np.inf), f"| {name} | {' | '.join(cells)} |"


def table(columns, make_row, cases):
    """The worst gap first."""
    rows = [make_row(name, *case) for name, case in cases.items() if not WORDS or any(word in name for word in WORDS)]
    print(
        f"\n| {' | '.join(columns)} |",
        "| --- " * len(columns) + "|",
        *(row for _, row in sorted(rows)[::-1]),
        sep="\n",
        flush=True,
    )


print(f"seed {SEED}; {machine('ldpc', 'relay-bp', 'PyMatching', 'tesseract-decoder')}")
table(
    ("Decoder", "µs a shot in batches", "in a loop", "Growth", "Peer", "Times as fast in batches", "in a loop"),
    decoder_row,
    DECODERS,
)
table(
    ("Command", "Small, s", "Usual, s", "Large, s", "Usual from Python, s", "Growth", "Peak MB, usual and large"),
    command_row,
    {name: [words] for name, words in COMMANDS.items()},
)
