"""The truth, by listing every error. It shares no code with qpcw but the decoder's priors and call."""

import itertools
import math
from collections import defaultdict
from functools import cached_property

import numpy as np
import stim

from decoders import decoder_spec
from decoders.bp.ladder import exact_twin
from qpcw_theory.noise.kinds import own_noise

CORRECTED, LOGICAL, UNCONVERGED, DISCARDED = "corrected", "logical", "unconverged", "discarded"


def _every(length):
    return np.arange(2**length)[:, None] >> np.arange(length) & 1


def _numbers(rows):
    return rows @ (1 << np.arange(rows.shape[1]))


def _answers(label, problem, syndromes, *, certify):
    """For each syndrome: the correction or None, the predicted observables, and whether the decoder discards it."""
    distinct, which = np.unique(_numbers(syndromes), return_inverse=True)
    decoder = decoder_spec(label).build(problem)
    try:
        packed = distinct[:, None].astype(np.int64)
        result = exact_twin(decoder).decode(packed) if certify else decoder.decode_packed(packed)
    finally:
        decoder.close()
    width = problem.num_observables if decoder.predicts_observables else problem.num_columns
    bits = result.corrections[which] >> np.arange(width) & 1
    discards = getattr(result, "discards", None)
    discards = np.zeros(len(which), bool) if discards is None else discards[which]
    if certify:  # A shot that does not converge has no correction.
        bits = bits * result.converged[which, None]
    return (
        (None, bits, discards) if decoder.predicts_observables else (bits, bits @ problem.observables.T % 2, discards)
    )


class Errors:
    """A row for each error. A subclass gives `bits`, `syndromes`, `cosets`, `weights`, `chances` and `parts`."""

    selected_checks = selected_observables = ()
    flips = None

    @cached_property
    def kept(self):
        return ~self.syndromes[:, list(self.selected_checks)].any(axis=1)

    def outcomes(self, label, *, exact, certify=False):
        """`parts` are the problems that the decoder gets, each with its own checks and columns."""
        discarded, unconverged, wrong = ~self.kept, np.zeros(len(self.bits), bool), np.zeros(len(self.bits), bool)
        correction = np.zeros_like(self.bits)
        for problem, rows, columns in self.parts(decoder_spec(label).kind.sectorwise):
            answer, predicted, discards = _answers(label, problem, self.syndromes[:, rows], certify=certify)
            mispredicted = predicted != self.bits[:, columns] @ problem.observables.T % 2
            discarded = discarded | discards | mispredicted[:, list(self.selected_observables)].any(axis=1)
            wrong |= mispredicted.any(axis=1)
            if answer is not None:
                correction[:, columns] = answer
        self.mispredicted = wrong & ~discarded
        if answer is not None:
            chosen = _numbers(correction)
            unconverged = (self.syndromes[chosen] != self.syndromes).any(axis=1)
            wrong = chosen != np.arange(len(chosen)) if exact else self.cosets[chosen] != self.cosets
        return np.select([discarded, unconverged, wrong], [DISCARDED, UNCONVERGED, LOGICAL], CORRECTED)

    def of_set(self, name, possible_only=True):
        """Each error's weight in an error set, or -1 if it is not in it."""
        return self.weights

    def coset_chances(self, chances):
        """For each error, the chance of its coset, and that of the likeliest other one with its syndrome."""
        totals, by_syndrome = np.bincount(self.cosets, chances), defaultdict(set)
        syndromes = _numbers(self.syndromes)
        for syndrome, coset in set(zip(syndromes.tolist(), self.cosets.tolist(), strict=True)):
            by_syndrome[syndrome].add(coset)
        rivals = np.zeros_like(totals)
        for cosets in by_syndrome.values():
            for coset in cosets:
                rivals[coset] = max((totals[other] for other in cosets - {coset}), default=0)
        return totals[self.cosets], rivals[self.cosets]

    @cached_property
    def optimum(self):
        """The least rate of any decoder that discards nothing, among the kept shots."""
        totals, by_syndrome = np.bincount(self.cosets, self.chances * self.kept), defaultdict(list)
        for syndrome, coset in set(zip(_numbers(self.syndromes).tolist(), self.cosets.tolist(), strict=True)):
            by_syndrome[syndrome].append(totals[coset])
        return math.fsum(sum(sorted(masses)[:-1]) for masses in by_syndrome.values()) / totals.sum()

    def silent(self):
        """The nonzero errors that nothing detects or discards, and of those the logical ones."""
        silent = ~self.syndromes.any(axis=1) & (self.weights > 0)
        if self.selected_observables:
            silent &= ~self.flips[:, list(self.selected_observables)].any(axis=1)
        return silent, silent & (self.cosets != self.cosets[0])


class Paulis(Errors):
    def __init__(self, paulis, p, shares, code):
        self._problem, self.n = own_noise(code).at(p=p).on(code).problem, len(paulis[0])
        self._x, self._z = (np.array([[letter in "Y" + side for letter in row] for row in paulis]) * 1 for side in "XZ")
        self.bits = _every(2 * self.n)
        x, z = np.hsplit(self.bits, 2)
        self.syndromes = (x @ self._z.T + z @ self._x.T) % 2
        group = _numbers(_every(len(paulis)) @ np.hstack([self._x, self._z]) % 2)
        self.cosets = (np.arange(len(x))[:, None] ^ group).min(axis=1)
        self.weights = (x | z).sum(axis=1)
        self.chances = np.array([1 - p, p * shares[0], p * shares[2], p * shares[1]])[x + 2 * z].prod(axis=1)
        self.k = self.n - round(math.log2(len(set(group))))
        self.is_css = not (self._x.any(axis=1) & self._z.any(axis=1)).any()

    def parts(self, sectorwise):
        n, rows = self.n, np.arange(len(self._x))
        if not (sectorwise and self.is_css):
            return [(self._problem(None), rows, np.arange(2 * n))]
        sees_x = self._z.any(axis=1)
        return [
            (self._problem("x"), rows[sees_x], np.arange(n)),
            (self._problem("z"), rows[~sees_x], np.arange(n, 2 * n)),
        ]

    def of_set(self, name, possible_only=True):
        x, z = (half.sum(axis=1) for half in np.hsplit(self.bits, 2))
        weights = {"x": np.where(z, -1, x), "z": np.where(x, -1, z), "binary": x + z}.get(name, self.weights)
        return np.where(possible_only & (self.chances == 0), -1, weights)

    def row_of(self, text):
        masks = {"X": 1, "Z": 1 << self.n, "Y": 1 + (1 << self.n)}
        return sum(masks[word[0]] << int(word[1:]) for word in text.split() if word != "I")

    def text_of(self, row):
        letters = ["IXZY"[x + 2 * z] for x, z in zip(*np.hsplit(self.bits[row], 2), strict=True)]
        return " ".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I") or "I"


class Faults(Errors):
    def __init__(self, text, *, is_circuit, sector, scale, channels, model):
        """Of qpcw's `model` it takes the numbers of the faults, and it checks all the rest."""
        source = stim.DetectorErrorModel(text) if not is_circuit else stim.Circuit(text)
        source = source.detector_error_model(approximate_disjoint_errors=True) if is_circuit else source
        self.detectors = list(range(source.num_detectors)) if sector is None else sorted(sector)
        self.k, self.all_detectors = source.num_observables, source.num_detectors
        self._names = [f"D{row}" for row in self.detectors] + [f"L{row}" for row in range(self.k)]
        priors = defaultdict(float)
        for error in source.flattened():
            if error.type == "error" and any(effect := self._effect(map(str, error.targets_copy()))):
                old, new = priors[effect], error.args_copy()[0]
                priors[effect] = old * (1 - new) + new * (1 - old)
        self._problem = model.scaled(scale).problem()
        self._effects = list(map(tuple, np.vstack([self._problem.checks, self._problem.observables]).T.tolist()))
        assert sorted(self._effects) == sorted(priors), "qpcw has other faults than the file"
        priors = scale * np.array([priors[effect] for effect in self._effects])
        self.n, self.bits = len(priors), _every(len(priors))
        effects = self.bits @ np.array(self._effects) % 2
        self.syndromes, self.flips = np.hsplit(effects, [len(self.detectors)])
        self.cosets, self.weights = _numbers(effects), self.bits.sum(axis=1)
        self.chances = np.where(self.bits, priors, 1 - priors).prod(axis=1)
        self._channels = channels

    def _effect(self, targets):
        targets = list(targets)
        return tuple(targets.count(name) % 2 for name in self._names)

    @cached_property
    def circuit_chances(self):
        """Where the model is approximated: those of the circuit itself."""
        chances = np.zeros(len(self.bits))
        outcomes = [[(None, 1 - sum(channel.values())), *channel.items()] for channel in self._channels]
        for drawn in itertools.product(*outcomes):
            effects = [self._effect(effect.split()) for effect, _ in drawn if effect]
            row = np.bitwise_xor.reduce([0, *(1 << self._effects.index(effect) for effect in effects if any(effect))])
            chances[row] += math.prod(chance for _, chance in drawn)
        return chances

    def parts(self, sectorwise):
        return [(self._problem, np.arange(len(self.detectors)), np.arange(self.n))]

    def row_of(self, text):
        return sum(1 << int(word[1:]) for word in text.partition("(")[0].split() if word != "I")

    def text_of(self, row):
        return " ".join(f"F{fault}" for fault in np.flatnonzero(self.bits[row])) or "I"
