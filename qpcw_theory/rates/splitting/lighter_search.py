"""The search for failures that are lighter than any met. At low noise a few would rule the rate."""

import math
from collections import Counter

from qpcw_theory.rates.splitting.routes import LIGHT_NOISE
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.running.task import Chunk, Record

_SUBSETS_OF, _DEPTH = 300, 300
_ENOUGH_SHOTS, _ENOUGH_WORK = 1_000_000, 3e10


class LighterFailureSearch:
    """Two searches go one weight below the lightest failure: among its subsets, and among clusters.

    The second has the depth D once as many clusters, one site heavier, would have given D failures.
    """

    def __init__(self, walk_spaces: list[WalkSpace]) -> None:
        self._walk_spaces = walk_spaces
        self._shots: Counter[int] = Counter()
        self._hits: Counter[int] = Counter()
        self._work: Counter[int] = Counter()
        self._tried: Counter[int] = Counter()
        self.floor = 0.0
        """The probability of distinct failures that one search has found."""

    def chunks(self, number: int, lightest: int, counted: int, shots: float) -> list[Chunk]:
        """The lightest weight is searched too, as the routes may have met only some of its failures."""
        shares = {lightest - 1: 0.6, lightest: 0.25, **dict.fromkeys(range(1, lightest - 1), 0.15 / lightest)}
        each = shots / len(self._walk_spaces)
        return [
            (part, number, weight, math.ceil(share * each))
            for weight, share in shares.items()
            for part in range(len(self._walk_spaces))
            if weight > counted
        ]

    def add_search(self, chunk: Chunk, record: Record) -> None:
        _, _, weight, shots = chunk
        self._shots[weight] += shots
        self._hits[weight] += record["hits"]
        self._work[weight] += round(record["work"])
        self.floor = max(self.floor, record["floor"])
        self.add_subsets(record)

    def add_subsets(self, record: Record) -> None:
        for weight, count in record["tried"]:
            self._tried[weight] += count

    def steepness(self, weight: int) -> float:
        """How much likelier this weight is than the next."""
        walk_space = self._walk_spaces[0]
        if weight >= walk_space.heaviest:
            return math.inf
        logs = walk_space.table(weight + 1)[1]
        return math.exp(logs[weight] - logs[weight + 1])

    def has_searched(self, lightest: int) -> bool:
        below = lightest - 1
        depth = self._shots[below] * self._hits[lightest] / max(1, self._shots[lightest])
        return depth >= _DEPTH or self._shots[below] >= _ENOUGH_SHOTS or self._work[below] >= _ENOUGH_WORK

    def doubt(self, lightest: int, counted: int, *, reduced: bool = False) -> str | None:
        """`reduced` says that the search for seeds has tried the subsets of such failures, which may be few."""
        is_light = self._walk_spaces[0].mean_weight(1.0) < LIGHT_NOISE
        if lightest - 1 <= counted or not is_light or self.steepness(lightest - 1) < 3:
            return None
        if self.has_searched(lightest) and (reduced or self._tried[lightest] >= _SUBSETS_OF):
            return None
        return f"failures of weight {lightest - 1} have not been looked for hard enough"
