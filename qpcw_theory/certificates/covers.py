"""Graph covers, and the pseudocodewords that their configurations project to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, Floats, as_bits, require_matrix_size
from decoders.core.errors import InputError, require_integer


class GraphCover:
    """An M-cover of a Tanner graph: M copies, or sheets, of each node, with the copies of each edge permuted.

    `permutations[check, column][s]` is the sheet of the check that sheet s of the column is joined
    to; other edges stay within their sheet. A configuration is (n, M) bits, one for each copy of a column.

    >>> cover = GraphCover([[1, 1], [1, 1]], 2, {(0, 0): [1, 0]})
    >>> cover.is_valid([[1, 0], [1, 0]], syndrome=[1, 0]), cover.project([[1, 0], [1, 0]]).tolist()
    (True, [0.5, 0.5])
    """

    def __init__(
        self, checks: Any, degree: int, permutations: Mapping[tuple[int, int], Sequence[int]] | None = None
    ) -> None:
        require_integer("the degree of a cover", degree, 1)
        self.base, self.degree = as_bits(checks, "checks"), degree
        require_matrix_size("the cover", len(self.base) * degree, self.base.shape[1] * degree)
        self.checks: Bits = np.kron(self.base, np.eye(degree, dtype=np.uint8)).astype(np.uint8)
        """Sheet s of node i has the index i * M + s."""
        blocks = self.checks.reshape(len(self.base), degree, self.base.shape[1], degree)
        for (check, column), sheets in (permutations or {}).items():
            if not (0 <= check < len(self.base) and 0 <= column < self.base.shape[1] and self.base[check, column]):
                raise InputError(f"the Tanner graph has no edge between check {check} and column {column}.")
            if sorted(sheets) != list(range(degree)):
                raise InputError(
                    f"the edge ({check}, {column}) needs a permutation of 0 to {degree - 1}, but it has {sheets}."
                )
            blocks[check, :, column, :] = np.eye(degree, dtype=np.uint8)[:, list(sheets)]

    def lift(self, vector: Any) -> Bits:
        """The configuration that repeats a vector on every sheet."""
        return self._configuration(np.repeat(as_bits([vector], "vector").T, self.degree, axis=1))

    def is_valid(self, configuration: Any, syndrome: Any) -> bool:
        """Whether every copy of every check has the parity of its syndrome bit."""
        bits = as_bits([syndrome], "syndrome")[0]
        if len(bits) != len(self.base):
            raise InputError(f"syndrome must have {len(self.base)} bits, but it has {len(bits)}.")
        parities = gf2.product(self.checks, self._configuration(configuration).reshape(-1, 1))
        return bool((parities.reshape(-1, self.degree) == bits[:, None]).all())

    def project(self, configuration: Any) -> Floats:
        """The pseudocodeword: each column's share of copies that are 1."""
        return np.asarray(self._configuration(configuration).mean(axis=1))

    def _configuration(self, configuration: Any) -> Bits:
        bits = as_bits(configuration, "configuration")
        if bits.shape != (self.base.shape[1], self.degree):
            raise InputError(
                f"a configuration must have shape {self.base.shape[1], self.degree}, but it has {bits.shape}."
            )
        return bits
