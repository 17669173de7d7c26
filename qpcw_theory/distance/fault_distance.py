"""The distance of an error model, by the best route that applies: its graph, its sector, its folding or itself."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.problem import DecodingProblem
from qpcw_theory.circuits.reductions import Reduction, cut_to, disjoint_parts, fold, sector_detectors, twins
from qpcw_theory.distance.decoded_words import as_word, decoded_words, decoding_cost
from qpcw_theory.distance.growth import Growth
from qpcw_theory.distance.search import LightestWord
from qpcw_theory.distance.shortest_cycles import close_in_by_paths, is_graph
from qpcw_theory.distance.sweep import SMALL_SEARCH
from qpcw_theory.symmetry.automorphisms import problem_symmetries
from qpcw_theory.symmetry.groups import group_elements

_FOLDED_SHOTS = 64
_FIRST_ATTEMPTS = 40
_MOST_LIFTS = 20_000
_SMALL_MODEL = 1000


def _search_of(problem: DecodingProblem, stop: Integers, *, logical: bool = True) -> LightestWord:
    return LightestWord(problem, partial(problem_symmetries, problem, None), stop, logical=logical, windows=True)


def _lift(problem: DecodingProblem, reduction: Reduction, word: Integers, stop: Integers) -> Bits | None:
    """A logical word of the same weight among the preimages of a reduction's word. None proves nothing after `stop`."""
    columns = reduction.preimages(word)
    growth = Growth(problem.restricted_to(columns), np.arange(len(columns)), logical=True)
    (piece,) = growth.pieces(len(word), count=False)
    found = piece(stop).witness
    return None if found is None else as_word(columns[found == 1], problem.num_columns)


class _LiftedWords:
    """Decodes the folding, which is small, and lifts the light words that turn up."""

    name = "lifting a word of the folding"

    def __init__(self, search: LightestWord, folding: Reduction, folded: LightestWord) -> None:
        self._search, self._folding, self.cost = search, folding, 2 * decoding_cost(folding.problem, _FOLDED_SHOTS)
        self._elements = group_elements(folded.generators, folding.problem.num_columns)
        self._barren: set[tuple[int, ...]] = set()

    def attempt(self, number: int, below: int) -> Bits | None:
        for word in map(np.flatnonzero, decoded_words(self._folding.problem, number, _FOLDED_SHOTS)):
            if len(word) >= below or self._search.stop[0]:
                break
            images = np.sort(self._elements[:, word], axis=1)
            least = images[np.lexsort(images.T[::-1])[0]]
            if tuple(least.tolist()) not in self._barren:
                if (lifted := _lift(self._search.problem, self._folding, least, self._search.stop)) is not None:
                    return lifted
                self._barren.add(tuple(least.tolist()))
        return None


def _closure(words: Integers, generators: list[Integers]) -> list[tuple[int, ...]] | None:
    """The words with all their images; None if they are too many."""
    found = list(dict.fromkeys(tuple(sorted(word)) for word in words.tolist()))
    known = set(found)
    for word in found:
        images = {tuple(sorted(generator[list(word)].tolist())) for generator in generators} - known
        found += sorted(images)
        known |= images
        if len(found) > _MOST_LIFTS:
            return None
    return found


def _use_folding(search: LightestWord, folding: Reduction, pool: Executor) -> None:
    folded, stop = _search_of(folding.problem, search.stop), search.stop
    folded.find_any()
    search.finders.append(lifts := _LiftedWords(search, folding, folded))
    search.search_above(pool, _FIRST_ATTEMPTS * lifts.cost)
    while not (folded.exact or search.exact or stop[0]):
        folded.advance(pool, count=False)
        search.bound_below(folded.lower, f"{folded.lower_by} of the folding")
    if search.exact or not folded.exact or folded.lower < search.lower:
        return
    # A word as light as the folding's distance maps fault by fault onto one of its lightest words.
    folded.advance(pool, count=True, listing=True)
    words = None if folded.words is None else _closure(folded.words, folded.generators)
    for word in words or ():
        search.offer(_lift(search.problem, folding, np.array(word), stop), lifts.name)
        if search.exact or stop[0]:
            return
    if words:
        search.bound_below(
            folded.lower + 1, f"an exhaustive search of the folding, whose {len(words):,} lightest words do not lift"
        )


def _use_sector(search: LightestWord, sector: Reduction, pool: Executor) -> bool:
    """Returns whether the model can have a logical word at all."""
    inner = fault_distance(sector.problem, search.stop, pool, try_sector=False)
    if inner.witness is None:
        return False
    search.bound_below(inner.lower, f"the sector, and there {inner.lower_by}")
    word, checks = np.flatnonzero(inner.witness), search.problem.sparse_checks
    plainest = sector.plainest_preimages(checks)[word]
    lifted = as_word(plainest, search.problem.num_columns)
    search.offer(
        _lift(search.problem, sector, word, search.stop) if checks.sum_of(plainest.tolist()) else lifted,
        f"lifting the sector's word, found by {inner.upper_by}",
    )
    return True


def fault_distance(
    problem: DecodingProblem, stop: Integers, pool: Executor, *, try_sector: bool = True
) -> LightestWord:
    """The search for the lightest logical word, taken as far as `stop` allows."""
    search = _search_of(problem, stop)
    if is_graph(problem):
        close_in_by_paths(search, logical=True)
        return search
    detectors = sector_detectors(problem) if try_sector else None
    if detectors is not None and not _use_sector(search, cut_to(problem, detectors, priors=False), pool):
        return search
    search.find_any()
    may_fold = detectors is None
    while search.witness is not None and not (search.exact or stop[0]):
        if may_fold and search.next_cost() > 10 * SMALL_SEARCH:
            may_fold = False
            if folding := fold(problem):
                _use_folding(search, folding, pool)
        else:
            search.advance(pool, count=False)
    return search


def lightest_silent_word(problem: DecodingProblem, stop: Integers, pool: Executor) -> LightestWord:
    """The same for any nonzero word with no syndrome. In a large model, hashing finds those up to weight 3."""
    search, checks = _search_of(problem, stop, logical=False), problem.sparse_checks
    if problem.num_columns > _SMALL_MODEL:
        parts = disjoint_parts(problem)
        unions = [[fault, *parts[fault]] for fault in np.flatnonzero(parts[:, 0] >= 0)[:1].tolist()]
        for weight, words in enumerate(
            (np.flatnonzero(checks.degrees == 0)[:1, None].tolist(), twins(checks), unions), 1
        ):
            search.bound_below(weight, "comparing all faults")
            if words:
                search.offer(as_word(np.array(words[0]), problem.num_columns), "comparing all faults")
                return search
    search.find_any()
    while search.witness is not None and not (search.exact or stop[0]):
        search.advance(pool, count=False)
    return search
