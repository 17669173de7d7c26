"""The SPA kernel beside ldpc's product_sum, on one core and the same syndromes."""

import numpy as np
from measuring import fastest, ldpc_seconds, noisy_syndromes

from decoders import SpaDecoder
from qpcw_theory import load_code

SHOTS, REPEATS = 5000, 8

for name, p in (("toric:9", 0.05), ("toric:9", 0.01), ("bb:144", 0.05), ("bicycle", 0.025)):
    problem = load_code(name).problem(p, "x")
    syndromes, decoder = noisy_syndromes(problem, SHOTS), SpaDecoder(problem)
    batch = np.tile(syndromes, (REPEATS, 1))
    ours = fastest(lambda decoder=decoder, batch=batch: decoder.decode_batch(batch), 7) / len(batch)
    theirs = ldpc_seconds(problem, syndromes)
    print(
        f"kernel, {name} at p = {p}: {ours * 1e6:.2f} us a shot, ldpc {theirs * 1e6:.1f} us: {theirs / ours:.0f} times"
    )
