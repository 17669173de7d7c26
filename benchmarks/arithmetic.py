"""arithmetic.py [CIRCUIT [LARGE_CIRCUIT]]: narrow numbers against doubles and relay-bp, and a loop over `decode`."""

import itertools
import sys
import time

import numpy as np
import relay_bp
from measuring import REFERENCE, circuit_argument, ldpc_decoder, machine, noisy_syndromes, report

from decoders import BpOsdDecoder, MinSumDecoder, RelayDecoder
from decoders.core.arrays import pack
from qpcw_theory import Runner, load_code, simulate

BP = {key: REFERENCE[key] for key in ("max_iter", "ms_scaling_factor")}
SCALING = {"data_scale_value": 8, "max_data_value": 255}
NUMBERS = {"float64": {}, "float32": {"dtype": "float32"}, "int16": {"dtype": "int", **SCALING}}


def in_turn(functions, rounds=5):
    """The fastest time of each. They take turns, so that a slow spell of the machine hits all alike."""
    best = dict.fromkeys(functions, np.inf)
    for _ in range(rounds):
        for name, function in functions.items():
            started = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def loop(decoder, syndromes, parts=1):
    """Each call takes the next part, as our decoders remember what they have met."""
    each = itertools.cycle(np.split(syndromes, parts))
    return lambda: [decoder.decode(syndrome) for syndrome in next(each)]


def batch(decoder, syndromes):
    return lambda: decoder.decode_batch(syndromes)


def iterations(name, problem, shots):
    syndromes = noisy_syndromes(problem, shots)
    decoders = {key: MinSumDecoder(problem, **BP, **numbers) for key, numbers in NUMBERS.items()}
    steps = {key: decoder.decode_packed(pack(syndromes)).iterations.sum() for key, decoder in decoders.items()}
    times = in_turn({key: batch(decoder, syndromes) for key, decoder in decoders.items()}, 9)
    each = {key: times[key] / steps[key] / len(problem.sparse_checks.rows) * 1e9 for key in times}
    print(
        f"{name}, ns an edge and iteration:",
        *(f"{key} {ns:.2f} ({each['float64'] / ns:.1f} times)" for key, ns in each.items()),
    )


def against_peers(name, problem, shots):
    syndromes, checks = noisy_syndromes(problem, shots), problem.sparse_checks.scipy()
    relay, many = RelayDecoder(problem, **NUMBERS["int16"]), np.tile(syndromes, (4, 1))
    peer = relay_bp.RelayDecoderI32(checks, problem.priors, explicit_gammas=relay.explicit_gammas, **SCALING)
    times = in_turn(
        {
            "relay": batch(relay, syndromes),
            "relay-bp": batch(peer, syndromes),
            "min-sum": batch(MinSumDecoder(problem, **BP), many),
            "ldpc": loop(ldpc_decoder(problem, bp_method="minimum_sum", **BP), syndromes),
        },
        3,
    )
    for ours, theirs, count in (("relay", "relay-bp", shots), ("min-sum", "ldpc", len(many))):
        report(f"{name}, {'integer ' * (ours == 'relay')}{ours}", times[ours] / count, times[theirs] / shots)


def one_at_a_time(name, problem, shots):
    syndromes, relay = noisy_syndromes(problem, 3 * shots), RelayDecoder(problem)
    pairs = {
        "min-sum": (MinSumDecoder(problem, **BP), ldpc_decoder(problem, bp_method="minimum_sum", **BP)),
        "bp-osd": (BpOsdDecoder(problem, **REFERENCE), ldpc_decoder(problem, bp_method="minimum_sum", **REFERENCE)),
        "relay": (
            relay,
            relay_bp.RelayDecoderF64(
                problem.sparse_checks.scipy(), problem.priors, explicit_gammas=relay.explicit_gammas
            ),
        ),
    }
    for key, pair in pairs.items():
        ours, theirs = in_turn({side: loop(decoder, syndromes, 3) for side, decoder in enumerate(pair)}, 3).values()
        report(f"{name}, a loop over {key}", ours / shots, theirs / shots)


def share_of_decoder(name, code, p, shots):
    for kind, label in ((MinSumDecoder, "min-sum:max_iter=30,ms_scaling_factor=0.625"), (RelayDecoder, "relay:seed=0")):
        shares, plain = [], kind.decode_packed
        for key, numbers in NUMBERS.items():
            spec, spent = ",".join([label, *(f"{option}={value}" for option, value in numbers.items())]), []

            def timed(*arguments, plain=plain, spent=spent, **options):
                started = time.perf_counter()
                result = plain(*arguments, **options)
                spent.append(time.perf_counter() - started)
                return result

            simulate(code, spec, p=p, max_shots=1000)
            owner = next(base for base in kind.__mro__ if "decode_packed" in vars(base))
            owner.decode_packed, started = timed, time.perf_counter()
            simulate(code, spec, p=p, max_shots=shots, runner=Runner(jobs=1))
            shares.append(f"{key} {sum(spent) / (time.perf_counter() - started):.0%}")
            owner.decode_packed = plain
        print(f"{name}: of `simulate` with {label.partition(':')[0]}, the decoder takes", *shares)


print(machine("ldpc", "relay-bp"))
code, sector = load_code("bb:144"), load_code(circuit_argument(), sector=True)
iterations("bb:144 at p = 0.06", code.problem(0.06, "z"), 40_000)
for model in (sector, *(load_code(path, sector=True) for path in sys.argv[2:])):
    iterations(f"{model.name} at scale 3", model.scaled(3).problem(), 3_000_000 // model.n)
against_peers("bb:144 at p = 0.06", code.problem(0.06, "z"), 20_000)
against_peers(f"{sector.name} at scale 3", sector.scaled(3).problem(), 1000)
for p in (0.01, 0.06):
    one_at_a_time(f"bb:144 at p = {p}", code.problem(p, "z"), 3000)
one_at_a_time(sector.name, sector.problem(), 300)
share_of_decoder("bb:144 at p = 0.06", code, 0.06, 400_000)
share_of_decoder(f"{sector.name} at scale 3", sector.scaled(3), None, 15_000)
