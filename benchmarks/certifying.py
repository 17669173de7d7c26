"""The ladder of precision on bb:144: a doubtful shot beside ball arithmetic, and weight 5 beside the plain run."""

import time

import numpy as np
from measuring import command, fastest, machine, syndromes_of_weight

from decoders import SpaDecoder
from decoders.bp.ladder import Ladder
from decoders.bp.spa_balls import BallSpa
from decoders.core.arrays import pack, unpack
from qpcw_theory import load_code

SAMPLE = 300


def against_balls():
    problem = load_code("bb:144").problem(0.01, "z")
    decoder, syndromes = SpaDecoder(problem), syndromes_of_weight(problem, 5, 60_000)
    doubtful = syndromes[decoder.decode_packed(pack(syndromes)).sensitive][:SAMPLE]
    ladder, balls = Ladder(decoder), BallSpa(problem, decoder.max_iter)
    exact, ours = ladder.decode(pack(doubtful)), fastest(lambda: ladder.decode(pack(doubtful)))
    started = time.perf_counter()
    runs = [balls.run(syndrome) for syndrome in doubtful]
    theirs = time.perf_counter() - started
    corrections = unpack(exact.corrections, problem.num_columns)
    agreeing = sum(
        not undecided and (np.array_equal(run.correction, correction) if converged else run.correction is None)
        for run, correction, converged, undecided in zip(
            runs, corrections, exact.converged, exact.undecided, strict=True
        )
    )
    print(f"{len(doubtful)} doubtful shots: {ours / len(doubtful) * 1e3:.2f} ms each, {theirs / ours:.0f} times balls")
    print(f"  {agreeing} agree")


def against_doubles():
    words = "enumerate bb:144 --errors z --max-weight 5"
    plain, certified = command(words), command(f"{words} --certify", repeats=1)
    print(
        f"to weight 5: {certified.seconds:.0f} s, {certified.seconds / plain.seconds:.1f} times {plain.seconds:.1f} s"
    )
    print(
        "  failures and undecided:", [(count["failures"], count["undecided"]) for count in certified.result["weights"]]
    )


if __name__ == "__main__":
    print(machine("python-flint"))
    against_doubles()
    against_balls()
