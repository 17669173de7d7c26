"""field_decoders.py [CIRCUIT]: min-sum, OSD and Relay beside ldpc and relay-bp, on one core and the same syndromes."""

import numpy as np
import relay_bp
from measuring import REFERENCE, circuit_argument, fastest, ldpc_decoder, machine, noisy_syndromes, report

from decoders import BpOsdDecoder, MinSumDecoder, RelayDecoder
from decoders.core.arrays import pack
from qpcw_theory import load_code

BP = {key: REFERENCE[key] for key in ("max_iter", "ms_scaling_factor")}


def per_shot(function, syndromes, repeats=7):
    return fastest(lambda: function(syndromes), repeats) / len(syndromes)


def looped(peer):
    return lambda syndromes: [peer.decode(syndrome) for syndrome in syndromes]


def compare(name, problem, shots, peer_osd_shots):
    syndromes, ours = noisy_syndromes(problem, shots), MinSumDecoder(problem, **BP)
    bp = looped(ldpc_decoder(problem, bp_method="minimum_sum", **BP))
    report(f"min-sum, {name}", per_shot(ours.decode_batch, np.tile(syndromes, (8, 1))), per_shot(bp, syndromes))

    stuck = syndromes[~ours.decode_in_detail(syndromes).converged]
    stage, few = BpOsdDecoder(problem, **REFERENCE).later, stuck[:peer_osd_shots]
    outputs, both = (
        ours.run(pack(stuck), detailed=True),
        looped(ldpc_decoder(problem, bp_method="minimum_sum", **REFERENCE)),
    )
    osd = per_shot(lambda packed: stage.finish(packed, outputs), pack(stuck))
    report(f"OSD-CS 10 stage, {name}", osd, per_shot(both, few) - per_shot(bp, few))

    relay = RelayDecoder(problem)
    peer = relay_bp.RelayDecoderF64(
        problem.sparse_checks.scipy(), problem.priors, explicit_gammas=relay.explicit_gammas
    )
    report(f"relay, {name}", per_shot(relay.decode_batch, syndromes, 2), per_shot(peer.decode_batch, syndromes, 1))


print(machine("ldpc", "relay-bp"))
compare("bb:144 at p = 0.06", load_code("bb:144").problem(0.06, "z"), 4000, 300)
sector = load_code(circuit_argument(), sector=True)
compare(f"{sector.name} at scale 3", sector.scaled(3).problem(), 500, 10)
