"""The trellis beside qecsim's MPS decoder, on one core. qecsim is also an oracle for the cosets.

Its bond dimension is large enough to lose nothing. With no limit at all it never compresses, and is far slower.
The other problems of docs/optimum.md have no peer, and are timed alone.
"""

import numpy as np
from measuring import circuit_argument, fastest, machine, noisy_syndromes, report
from qecsim.models.generic import DepolarizingErrorModel
from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarRMPSDecoder

from decoders import LimitError, MlDecoder
from decoders.core.arrays import pack
from decoders.ml.trellis import Trellis
from qpcw_theory import StabilizerCode, load_code

P = 0.1


def time_alone(name, problem):
    try:
        trellis = Trellis(problem)
    except LimitError as refusal:
        print(f"{name}: {refusal}")
        return
    syndromes = noisy_syndromes(problem, 8 * (1 + int(5e7 / trellis.nanoseconds)))
    seconds = fastest(lambda: MlDecoder(problem).decode_batch(syndromes)) / len(syndromes)
    print(f"{name}: width {trellis.sections.widths.max()}, {seconds * 1e6:.1f} us a shot")


print(machine("qecsim"))
for size, shots, peer_shots in ((5, 20_000, 20), (7, 8000, 10), (9, 2000, 6), (11, 400, 0), (13, 64, 0)):
    theirs, rng = RotatedPlanarCode(size, size), np.random.default_rng(0)
    problem = StabilizerCode(theirs.stabilizers).problem(P)
    letters = rng.choice(4, (shots, size * size), p=[1 - P, P / 3, P / 3, P / 3])
    syndromes = (np.hstack([letters & 1, letters >> 1]) @ problem.checks.T % 2).astype(np.uint8)
    decoder, trellis = MlDecoder(problem), Trellis(problem)
    decoder.decode_batch(syndromes[:8])
    ours = fastest(lambda problem=problem, syndromes=syndromes: MlDecoder(problem).decode_batch(syndromes)) / shots
    states, width = trellis.sections.states, trellis.sections.widths.max()
    print(f"rotated:{size}: width {width}, {ours * 1e6:.1f} us a shot, {ours / states * 1e9:.2f} ns a state")
    if peer_shots:
        peer = RotatedPlanarRMPSDecoder(chi=2 ** (size // 2 + 1))
        chances = DepolarizingErrorModel().probability_distribution(P)

        def cosets(peer=peer, theirs=theirs, chances=chances, few=syndromes[:peer_shots]):
            return [peer._coset_probabilities(chances, peer.sample_recovery(theirs, row))[0] for row in few]

        report(f"  rotated:{size}", ours, fastest(cosets, 1) / peer_shots)
        values, shifts, _ = trellis.sums(pack(syndromes[:peer_shots]))
        difference = np.abs(
            np.sort(np.ldexp(values, -shifts.astype(int)[:, None])) / np.sort(np.array(cosets(), float)) - 1
        ).max()
        print(f"  the cosets' probabilities differ by a relative {difference:.1e} at most")
        assert difference < 1e-9

for name in ("surface:5", "surface:7", "toric:4", "toric:5", "bb:144"):
    time_alone(name, load_code(name).problem(P))
time_alone("the circuit's sector", load_code(circuit_argument(), sector=True).problem())
