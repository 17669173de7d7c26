"""Definition 1's degenerate ML decoder."""

import math
from functools import cached_property

import numpy as np

from decoders.core.arrays import Floats, Integers, Packed
from decoders.core.errors import LimitError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.ml.cosets import MAX_COSET_BITS, CosetBasis, Cosets, gaps_among
from decoders.ml.exact_cosets import ExactCosets
from decoders.ml.trellis import Trellis

_OPEN = -1
_SMALL_MATRIX, _CHEAP_TABLE = 2**22, 5e7
_VALUES_AT_ONCE, _REMEMBERED = 2**20, 2**16


class TableRoute:
    """All cosets at once."""

    def __init__(self, problem: DecodingProblem) -> None:
        self._cosets = Cosets(problem)
        table = self._cosets.probabilities()
        self._contenders, self._gaps = self._cosets.contenders(table), gaps_among(table.T)
        is_clear = np.count_nonzero(self._contenders, axis=0) == 1
        self._best_classes = np.where(is_clear, self._contenders.argmax(axis=0), _OPEN)
        self._close_calls = 0
        self._share_open = 1 - float(is_clear.mean())

    def decode(self, syndromes: Packed) -> PackedDecoding:
        numbers = self._cosets.syndrome_numbers(syndromes)
        if (close := np.unique(numbers[self._best_classes[numbers] == _OPEN])).size:
            self._close_calls += 2 * close.size
            # Deciding every open syndrome pays once deciding them singly has cost as much.
            at_once = self._close_calls >= self._exact.worth_a_sweep * (1 + 8 * self._share_open)
            self._decide(np.flatnonzero(self._best_classes == _OPEN) if at_once else close)
        cosets = numbers | (self._best_classes[numbers] << self._cosets.syndrome_bits)
        return PackedDecoding(self._cosets.representatives(cosets), gaps=self._gaps[numbers])

    @cached_property
    def _exact(self) -> ExactCosets:
        return ExactCosets(self._cosets)

    def _decide(self, syndromes: Integers) -> None:
        """Threads need no lock: two that race write the same classes."""
        contenders = self._contenders[:, syndromes]
        classes, places = np.nonzero(contenders)
        ranks = np.full(contenders.shape, -1, np.int32)
        ranks[classes, places] = self._exact.ranks(syndromes[places] | classes << self._cosets.syndrome_bits)
        self._best_classes[syndromes] = ranks.argmax(axis=0)


class TrellisRoute:
    """The cosets of one syndrome at a time."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.trellis = Trellis(problem)
        self._decided: dict[bytes, int] = {}

    def decode(self, syndromes: Packed) -> PackedDecoding:
        keys = np.ascontiguousarray(syndromes).view(f"V{8 * syndromes.shape[1]}").ravel()
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        step, basis = max(1, _VALUES_AT_ONCE // self.trellis.cosets), self.trellis.basis
        parts = [self._best_classes(syndromes[rows]) for rows in np.split(firsts, range(step, len(firsts), step))]
        classes, gaps = (np.concatenate(part)[which] for part in zip(*parts, strict=True))
        return PackedDecoding(basis.with_syndromes(syndromes) ^ basis.of_classes(classes), gaps=gaps)

    def _best_classes(self, syndromes: Packed) -> tuple[Integers, Floats]:
        """And their gaps."""
        values, _, safe = self.trellis.sums(syndromes)
        contenders = (values >= values.max(axis=1, keepdims=True) * (1 - 2 * self.trellis.rounding)) | ~safe[:, None]
        best, close = values.argmax(axis=1), np.flatnonzero(contenders.sum(axis=1) > 1)
        best[close] = [self._decided.get(syndromes[row].tobytes(), _OPEN) for row in close]
        if (rows := np.flatnonzero(best == _OPEN)).size:
            for row, exact in zip(rows, self.trellis.exact(syndromes[rows], contenders[rows]), strict=True):
                best[row] = max(exact, key=exact.__getitem__)
                if len(self._decided) < _REMEMBERED:
                    self._decided[syndromes[row].tobytes()] = int(best[row])
        gaps = gaps_among(values)
        if self.trellis.cosets > 1 and (rows := np.flatnonzero(~safe)).size:
            for row, exact in zip(rows, self.trellis.exact(syndromes[rows], contenders[rows]), strict=True):
                second, first = sorted(exact.values())[-2:]
                gaps[row] = math.log(first) - math.log(second) if second else math.inf
        return np.asarray(best), gaps


class MlDecoder(Decoder):
    """The most probable coset of B that has the syndrome, under the true channel.

    It sweeps a trellis for each syndrome, or tabulates all 2^(n+k) cosets once that is cheaper. Doubles rule out
    the cosets that are provably less likely, and integers decide among the rest. Of exactly tied cosets the
    lowest-numbered wins. The correction is some member of the coset, not a lightest one. A problem without
    observables has one coset a syndrome. The gap is the true one, rounded to a double.
    """

    traits = Traits(optimal=True, gaps=True)
    sectorwise = False
    revision = 2

    def __init__(self, problem: DecodingProblem) -> None:
        super().__init__(problem)
        self._table_cost = math.inf
        """In nanoseconds, less what the trellis has taken so far."""
        rows = problem.num_checks + problem.num_observables
        if rows * problem.num_columns <= _SMALL_MATRIX and (rank := len(CosetBasis(problem).rows)) <= MAX_COSET_BITS:
            self._table_cost = float(problem.num_columns << rank)
        self._route: TableRoute | TrellisRoute
        try:
            self._route = TableRoute(problem) if self._table_cost <= _CHEAP_TABLE else TrellisRoute(problem)
        except LimitError:
            if self._table_cost == math.inf:
                raise
            self._route = TableRoute(problem)
        if isinstance(self._route, TrellisRoute) and self._table_cost == math.inf:
            self.nanoseconds = self._route.trellis.nanoseconds

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        if isinstance(route := self._route, TrellisRoute):
            self._table_cost -= len(syndromes) * route.trellis.nanoseconds
            if self._table_cost < 0:
                route = self._route = TableRoute(self.problem)
        return route.decode(syndromes)
