"""B, N and the witnesses of the distances, by the library galois, which shares no code with our GF(2)."""

from typing import Any

import numpy as np

from decoders.core.arrays import Bits
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.distance.parameters import Distance, Parameters
from qpcw_theory.theorems.verdicts import Claim, status_of

MOST_QUBITS = 1500
"""galois eliminates densely, in time that grows as n^3."""


class GaloisDerivation:
    """B is the row space of the stabilizers, and N the null space of the same rows as [z | x]."""

    def __init__(self, code: StabilizerCode) -> None:
        self._code = code
        self._in_reach = code.n <= MOST_QUBITS
        if self._in_reach:
            import galois  # It takes a second, which only `verify` should pay.

            self._field = galois.GF2
            x, z = np.hsplit(code.stabilizers, 2)
            self._B = self._reduced(code.stabilizers)
            self._N = self._reduced(self._field(np.hstack([z, x])).null_space())

    def space_claims(self) -> list[Claim]:
        """That our bases span galois's spaces. `expected` is its dimension, and `observed` our number of rows."""
        if not self._in_reach:
            return [self._out_of_reach("galois-B"), self._out_of_reach("galois-N")]
        return [self._space("B", self._B, self._code.basis_B), self._space("N", self._N, self._code.basis_N)]

    def witness_claims(self, found: Parameters) -> list[Claim]:
        """That each witness has its weight and lies in N: outside B for d, d_x and d_z, and nonzero for d_N."""
        by_type = {f"d_{name}": distance for name, distance in found.by_type.items() if self._code.css}
        distances = {"d": found.d, "d_N": found.d_N, **by_type}
        return [self._witness(name, distance) for name, distance in distances.items() if distance]

    def _space(self, name: str, derived: Any, ours: Bits) -> Claim:
        same = len(ours) == len(derived) and np.array_equal(self._reduced(ours), derived)
        detail = "the same space, of this dimension" if same else f"our rows are no basis of the {name} of galois"
        return Claim(f"galois-{name}", self._code.name, status_of(same), len(derived), len(ours), "exact", detail)

    def _witness(self, name: str, distance: Distance) -> Claim:
        claim_id = f"galois-{name}-witness"
        if not self._in_reach:
            return self._out_of_reach(claim_id)
        word = self._code.parse_error(distance.witness)
        x, z = np.split(word, 2)
        weight = int(np.count_nonzero(x | z))
        objections = {
            "the witness is not in N": not self._spans(self._N, word),
            "the witness is zero": not weight,
            "the witness is in B": name != "d_N" and self._spans(self._B, word),
            "the witness is of another type": (name == "d_x" and z.any()) or (name == "d_z" and x.any()),
            "the witness has another weight": weight != distance.high,
        }
        objection = next((text for text, applies in objections.items() if applies), None)
        detail = objection or f"a word of this weight in N, {'nonzero' if name == 'd_N' else 'outside B'}"
        status = status_of(objection is None)
        return Claim(claim_id, self._code.name, status, distance.high, weight, "exact", detail, distance.witness)

    def _reduced(self, rows: Any) -> Any:
        """The reduced echelon form, which is the same for every basis of a space."""
        return self._field(rows).row_space() if len(rows) else self._field(rows)

    def _spans(self, reduced: Any, word: Bits) -> bool:
        """In reduced echelon form, a word's bits at the pivots say which rows must sum to it."""
        rows = reduced[word[np.asarray(reduced).argmax(axis=1)] == 1]
        return bool(np.array_equal(np.add.reduce(rows, axis=0), word)) if len(rows) else not word.any()

    def _out_of_reach(self, claim_id: str) -> Claim:
        detail = f"galois is run on up to {MOST_QUBITS:,} qubits, and this code has {self._code.n:,}"
        return Claim(claim_id, self._code.name, "undecided", None, None, detail=detail)
