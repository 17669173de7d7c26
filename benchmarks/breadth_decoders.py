"""The rows of `breadth.py` for the decoders."""

import time

import numpy as np
import pymatching
import relay_bp
import tesseract_decoder
from measuring import REFERENCE, ldpc_decoder, syndromes_of
from seeded_inputs import SIZES, cycle_code, rng, sector, tiny

from decoders import decoder_spec
from decoders.core.arrays import pack
from decoders.core.stim_models import model_from_problem

COLUMNS = ("Decoder", "µs a shot in batches", "in a loop", "Growth", "Peer", "Times as fast in batches", "in a loop")
_SECONDS_A_TIMING, _SHOTS = 0.3, 5461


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


ROWS = {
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
    """Seconds, from ever more new shots until that has taken long enough. A peer with no batches is looped over."""
    first, count, is_batch = 0, 1, in_batches and hasattr(decoder, "decode_batch")
    while True:
        started, rows = time.perf_counter(), syndromes[first : first + count]
        decoder.decode_batch(rows) if is_batch else list(map(decoder.decode, rows))
        seconds, first, count = time.perf_counter() - started, first + count, 4 * count
        if (seconds > _SECONDS_A_TIMING and first > 1) or first >= len(syndromes):
            return seconds / len(rows)


def row(name, problem_for, peer_name, make_peer):
    """The gap and the cells. The growth is that of an iteration, as a larger problem takes more of them."""
    ours, gains, iterations = {}, {}, {}
    for size in SIZES:
        problem = problem_for(size)
        syndromes = syndromes_of(problem, rng.random((_SHOTS, problem.num_columns), np.float32) < problem.priors)
        decoder = decoder_spec(name).build(problem)
        effort = decoder.decode_packed(pack(syndromes[:128])).iterations  # That also loads the kernels.
        iterations[size] = effort.mean() if decoder.traits.iterates else 1
        for in_batches in True, False:
            ours[size, in_batches] = a_shot(decoder, syndromes, in_batches=in_batches)
            if make_peer:
                theirs = a_shot(make_peer(problem, decoder), syndromes, in_batches=in_batches)
                gains[size, in_batches] = theirs / ours[size, in_batches]
    growth = ours["large", True] / ours["usual", True] * iterations["usual"] / iterations["large"]
    return 1 / min(gains.values(), default=np.inf), (
        *(", ".join(f"{float(f'{1e6 * ours[size, way]:.2g}'):g}" for size in SIZES) for way in (True, False)),
        f"{growth:.1f}",
        peer_name or "none",
        *(", ".join(f"{gains[size, way]:.2g}" for size in SIZES) if gains else "" for way in (True, False)),
    )
