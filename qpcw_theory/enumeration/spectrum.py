"""A small code's failure counts at every weight, from one decode a syndrome.

A decoder succeeds on one coset of B a syndrome. By the MacWilliams identity, the weights in a
union of cosets follow from the Walsh-Hadamard transform of its indicator, in integers.
"""

import math
from typing import Any

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers, pack, unpack
from decoders.core.faults import error_weight
from decoders.core.walsh import walsh_hadamard
from decoders.ml.cosets import MAX_COSET_BITS, Cosets
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judge
from qpcw_theory.judging.verdict import OUTCOME_MASK, UNCONVERGED, is_kept

_SYNDROMES_AT_ONCE = 2**17


def is_small(code: StabilizerCode) -> bool:
    return code.n <= MAX_COSET_BITS and code.n + code.k <= MAX_COSET_BITS


class CosetWeights:
    """The Pauli weights in the cosets of B, numbered as `cosets` numbers them."""

    def __init__(self, code: StabilizerCode) -> None:
        self.code, self.cosets = code, Cosets(code.problem())
        x, z = np.zeros(1, np.uint32), np.zeros(1, np.uint32)
        for bit in range(self.cosets.syndrome_bits + self.cosets.class_bits):
            x_mask, z_mask = pack((self.cosets.column_numbers >> bit & 1).reshape(2, code.n))[:, 0].tolist()
            x, z = np.concatenate([x, x ^ x_mask]), np.concatenate([z, z ^ z_mask])
        self._dual_weights: Bits = np.bitwise_count(x | z)
        n = code.n
        self._krawtchouk = np.array(
            [
                [
                    sum((-1) ** i * 3 ** (w - i) * math.comb(j, i) * math.comb(n - j, w - i) for i in range(w + 1))
                    for w in range(n + 1)
                ]
                for j in range(n + 1)
            ],
            dtype=object,
        )

    def of_union(self, numbers: Integers) -> list[int]:
        """How many errors of each weight lie in these cosets."""
        indicator = np.zeros(len(self._dual_weights), np.bool_)
        indicator[numbers] = True
        sums = np.zeros(self.code.n + 1, np.int64)
        np.add.at(sums, self._dual_weights, walsh_hadamard(indicator).astype(np.int64))
        return list(self._from_dual(sums))

    def of_each(self, numbers: Integers) -> tuple[list[list[int]], Integers]:
        """The distinct weight enumerators among these cosets, and which one each coset has."""
        sums = np.zeros((len(numbers), self.code.n + 1), np.int64)
        for weight in (weight for weight in range(self.code.n + 1) if weight in self._dual_weights):
            sums[:, weight] = walsh_hadamard(self._dual_weights == weight)[numbers]
        _, firsts, which = np.unique(sums.view(f"V{sums[0].nbytes}").ravel(), return_index=True, return_inverse=True)
        return self._from_dual(sums[firsts]).tolist(), which

    def _from_dual(self, sums: Integers) -> Any:
        return sums.astype(object) @ self._krawtchouk // len(self._dual_weights)


def _answers(judge: Judge, errors: Bits) -> tuple[Flags, Flags, Bits, Bits]:
    """For each error: whether it is kept and the decoder converged, the observables it predicts, and its correction."""
    problem = judge.problem
    distinct, which = np.unique(pack(errors), return_inverse=True)  # One sector has few distinct halves.
    packed = distinct.reshape(-1, 1)
    verdicts, (answers, *_) = judge.judged(packed)
    kept, converged = is_kept(verdicts), verdicts & OUTCOME_MASK != UNCONVERGED
    flips = unpack(judge.predictions(answers), problem.num_observables)
    rows = which.ravel()
    return kept[rows], converged[rows], flips[rows], unpack(answers, problem.num_columns)[rows]


def failures_by_weight(experiment: Experiment, weights: CosetWeights) -> tuple[list[int], list[int]]:
    """The Paulis of each weight from 0 to n on which the decoder fails, and those that are kept."""
    n, cosets = weights.code.n, weights.cosets
    good_cosets, kept_syndromes, good_vectors = [], [], np.zeros(n + 1, np.int64)
    for first in range(0, 1 << cosets.syndrome_bits, _SYNDROMES_AT_ONCE):
        numbers = np.arange(first, min(first + _SYNDROMES_AT_ONCE, 1 << cosets.syndrome_bits))
        errors = unpack(cosets.representatives(numbers), 2 * n)
        halves = np.hsplit(errors, len(experiment.parts))
        parts = [_answers(experiment.judge(part), half) for part, half in zip(experiment.parts, halves, strict=True)]
        kept, converged, flips, corrections = zip(*parts, strict=True)
        kept_syndromes.append(numbers[np.logical_and.reduce(kept)])
        good = np.logical_and.reduce([*kept, *converged])
        # The X logicals come first among the observables, and they see Z errors.
        classes = cosets.class_numbers(pack(np.hstack(flips[::-1])))
        good_cosets.append((numbers | classes << cosets.syndrome_bits)[good])
        if experiment.criterion == "exact":
            good_vectors += np.bincount(error_weight(np.hstack(corrections)[good], paired=True), minlength=n + 1)
    successes = (
        good_vectors.tolist() if experiment.criterion == "exact" else weights.of_union(np.concatenate(good_cosets))
    )
    totals = [math.comb(n, weight) * 3**weight for weight in range(n + 1)]
    if len(syndromes := np.concatenate(kept_syndromes)) < 1 << cosets.syndrome_bits:
        totals = weights.of_union(
            (syndromes[:, None] | np.arange(1 << cosets.class_bits) << cosets.syndrome_bits).ravel()
        )
    return [total - good for total, good in zip(totals, successes, strict=True)], totals
