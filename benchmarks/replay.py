"""What the test for a memory costs a decoder that has none: the same enumeration with the test and without."""

import threading
from unittest import mock

from measuring import fastest, ldpc_decoder, machine

from decoders.outside.replay import Replay
from qpcw_theory import Runner, enumerate_failures, load_code

CODE = load_code("bb:72")
LOCK = threading.Lock()


def in_process(checks, priors):
    """The lock cannot be pickled, so the decoder runs here, where the test can be taken out."""
    return LOCK and ldpc_decoder(CODE.problem(sector="z"), bp_method="minimum_sum", max_iter=30)


def unchecked(_replay, syndromes, used, _fresh):
    return used(syndromes)


print(machine("ldpc"))
for name, decoder in (("in this process", in_process), ("in a worker", "ldpc-bp:bp_method=minimum_sum,max_iter=30")):

    def count(decoder=decoder):
        enumerate_failures(CODE, decoder, errors="z", max_weight=3, runner=Runner(jobs=1))

    checked = fastest(count)
    with mock.patch.object(Replay, "decode", unchecked):
        plain = fastest(count)
    print(f"ldpc on bb:72, {name}: {checked:.2f} s with the test, {plain:.2f} s without: {checked / plain:.2f}")
