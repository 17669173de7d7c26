"""Random errors. Shot number s is a function of (key, s) alone, so no split of the work changes it."""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers, Packed
from decoders.core.bits import flip_bit, has_bit, popcount
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, uniform, whole_uniform


class PauliBatch(NamedTuple):
    """Packed errors. The X part of qubit q is bit q of `x`, and its Z part is bit z_offset + q of `z`.

    For a decoder of the whole code, `x` and `z` are one array.
    """

    x: Packed
    z: Packed
    z_offset: int


@inlined
def _apply_random_pauli(batch: PauliBatch, row: int, qubit: int, draw: float) -> None:
    if draw < 2 / 3:
        flip_bit(batch.x, row, qubit)
    if draw >= 1 / 3:
        flip_bit(batch.z, row, batch.z_offset + qubit)


@compiled
def depolarize(batch: PauliBatch, weights: Integers, seed: int, first: int, qubits: int, p: float) -> None:
    """Each qubit gets X, Y or Z with probability p/3 each. The gaps between them are geometric."""
    scale = 1 / math.log1p(-p)
    for row in range(len(weights)):
        key, qubit, weight = derive(derive(0, seed), first + row), -1.0, 0
        while True:
            qubit += 1 + np.floor(math.log(1 - uniform(key, 2 * weight)) * scale)
            if qubit >= qubits:
                break
            _apply_random_pauli(batch, row, int(qubit), uniform(key, 2 * weight + 1))
            weight += 1
        weights[row] = weight


@compiled
def depolarize_exactly(batch: PauliBatch, weights: Integers, seed: int, first: int, qubits: int, weight: int) -> None:
    """Uniform among the Paulis of one weight, by Floyd's algorithm."""
    for row in range(len(weights)):
        key = derive(derive(weight << 32, seed), first + row)
        for top in range(qubits - weight, qubits):
            qubit = int(uniform(key, 2 * top) * (top + 1))
            taken = has_bit(batch.x, row, qubit) or has_bit(batch.z, row, batch.z_offset + qubit)
            _apply_random_pauli(batch, row, top if taken else qubit, uniform(key, 2 * top + 1))
        weights[row] = weight


@compiled
def flip_faults(batch: PauliBatch, weights: Integers, seed: int, first: int, priors: Floats) -> None:
    """Each fault occurs with its own prior."""
    limits = np.zeros(-(-len(priors) // 64) * 64, np.int64)
    for fault in range(len(priors)):
        limits[fault] = math.ceil(priors[fault] * 2.0**53)
    for row in range(len(weights)):
        key, weight = derive(derive(0, seed), first + row), 0
        for word in range(len(limits) >> 6):
            faults = 0
            for bit in range(64):  # With no branch, this runs on vectors.
                faults |= int(whole_uniform(key, 64 * word + bit) < limits[np.uint64(64 * word + bit)]) << bit
            batch.x[row, word] ^= faults
            weight += popcount(faults)
        weights[row] = weight


def subset_odds(priors: Floats, weight: int) -> Floats:
    """Entry [k, j] is the summed odds of the sets of k among the first j faults, up to a factor for each k."""
    table = np.ones((weight + 1, len(priors) + 1))
    table[1:, 0] = 0
    for size in range(1, weight + 1):
        table[size, 1:] = np.cumsum(priors / (1 - priors) * table[size - 1, :-1])
        table[size] /= table[size, -1]
    return table


@compiled
def flip_exactly(batch: PauliBatch, weights: Integers, seed: int, first: int, table: Floats) -> None:
    """Faults with their own priors, given how many occur: the last one is drawn first, from `subset_odds`."""
    weight = len(table) - 1
    for row in range(len(weights)):
        key, top = derive(derive(weight << 32, seed), first + row), table.shape[1] - 1
        for size in range(weight, 0, -1):
            share = uniform(key, size) * table[size, top]
            top = min(top, np.searchsorted(table[size, :top], share, side="right")) - 1
            flip_bit(batch.x, row, top)
        weights[row] = weight


@compiled
def choose_letters(batch: PauliBatch, seed: int, first: int, cumulative: Floats) -> None:
    """Turn each X into X, Y or Z, by the running sums of their chances on its qubit."""
    for row in range(len(batch.x)):
        key = derive(derive(1, seed), first + row)
        for qubit in range(len(cumulative)):
            if has_bit(batch.x, row, qubit):
                draw = uniform(key, qubit) * cumulative[qubit, 2]
                if draw >= cumulative[qubit, 1]:
                    flip_bit(batch.x, row, qubit)
                if draw >= cumulative[qubit, 0]:
                    flip_bit(batch.z, row, batch.z_offset + qubit)


@compiled
def weight_distribution(priors: Floats, heaviest: int) -> Floats:
    """The chance of each number of faults up to `heaviest`, and then of any more. Nothing is subtracted."""
    chances = np.zeros(heaviest + 2)
    chances[0] = 1
    for prior in priors:
        chances[heaviest + 1] += prior * chances[heaviest]
        for weight in range(heaviest, 0, -1):
            chances[weight] = (1 - prior) * chances[weight] + prior * chances[weight - 1]
        chances[0] *= 1 - prior
    return chances
