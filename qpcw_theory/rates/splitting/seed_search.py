"""The search for seeds. It starts from logical words, so it does not miss what the routes miss for being unlikely."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from decoders.core.arrays import Floats, Integers
from qpcw_theory.distance.completed_words import Completion, Support, columns_of_observables
from qpcw_theory.noise import walks
from qpcw_theory.noise.planting import padded
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.seeds import STRAY_STEPS, Seed, Seeds
from qpcw_theory.rates.splitting.walk import Walk

_FREE_TRIES, _HALVES, _FIRST_WORDS = 4, 32, 8
_PILOT_SHOTS, _MOST_CHAINS, _MOST_SPREADS, _FEW_STRAYS = 2048, 2048, 12, 0.01
_LIMIT, _NEGLIGIBLE, _MOST_SEEDS = 200, 1e-9, 2**15


def _sets(supports: Integers) -> list[Support]:
    return [tuple(sorted(site for site in row if site != NO_SITE)) for row in supports.tolist()]


class SeedSearch:
    """Adds to the seeds that are known, for about `budget` of work.

    Attributes:
        is_complete: whether a word was sought through every fault, and all that were found were tried.
        floor: the probability of distinct failures that were met.
    """

    def __init__(self, walk: Walk, known: Iterable[Seed], budget: float) -> None:
        self._walk, self._walk_space, self._budget = walk, walk.walk_space, budget
        self._odds = np.append(walk.walk_space.odds, 1.0)  # NO_SITE picks the last.
        self._masses = {(seed.sites, seed.is_whole): seed.mass for seed in known}
        self._failures: set[Support] = set()
        self._decode_work = walk.walk_space.work_of_none
        problem = walk.walk_space.problem
        completions = [
            Completion(problem, *pair) for pair in enumerate(columns_of_observables(problem)) if len(pair[1])
        ]
        self._completions = [completion for completion in completions if completion.is_feasible]
        self.is_complete = len(self._completions) == len(completions)

    @property
    def floor(self) -> float:
        return math.fsum(self._walk_space.probabilities(padded(sorted(self._failures))))

    def run(self, leads: Sequence[Sequence[int]], *, sweep: bool) -> Seeds:
        """`leads` are failures that were met elsewhere. Walks from the seeds lead to more, until few leave them."""
        if sweep:
            self._try_single_faults()
            words = self._in_turn([self._words_of(completion) for completion in self._completions])
            self.is_complete &= self._try_words(words)
        if leads:
            self._spread_to(padded(leads), self._budget / 16)
        seeds, chains = self._seeds(), 32
        for _ in range(_MOST_SPREADS if seeds.seeds else 0):
            before, left = self._walk.work, self._budget - self._walk.work
            chains = min(2 * chains, _MOST_CHAINS, int(left / self._decode_work / STRAY_STEPS / 4))
            if chains < 8:
                break
            errors, masses = seeds.failures(self._walk, 4 * chains)
            if not masses.any():
                break
            strays = seeds.strays(self._walk, errors, masses, chains)
            if len(strays.weights) < _FEW_STRAYS * chains:
                if chains * _FEW_STRAYS > 2:
                    break
                continue
            self._spread_to(strays.supports, self._walk.work - before)
            seeds = self._seeds()
        return seeds

    def _complete(self, completion: Completion, sets: Sequence[Support], priors: Floats) -> list[Support]:
        self._walk.work += completion.work * len(sets)
        words, letters = (
            completion.words(sets, priors, self._walk.key()) if sets else [],
            self._walk_space.odds.shape[1],
        )
        return [word for word in words if len({site // letters for site in word}) == len(word)]

    def _words_of(self, completion: Completion) -> list[Support]:
        """The lightest and the likeliest words of an observable, and the likeliest through each fault.

        A fault that is then in no word gets a second try, in which the faults that are in one are made dear.
        """
        odds, columns = self._odds[:-1], completion.columns
        words = self._complete(completion, [()] * _FREE_TRIES, np.full(len(odds), 0.01))
        words += self._complete(completion, [()] * _FREE_TRIES, odds)
        most = int(self._budget / 4 / len(self._completions) / completion.work)
        self.is_complete &= most >= len(columns)
        # Faults of each order of magnitude take turns, so that a few unusual ones are not passed over.
        shuffled = columns[np.argsort(walks.uniforms(self._walk.key(), len(columns)))]
        sizes = np.frexp(odds[shuffled])[1] // 3
        faults = self._in_turn([[(fault,) for fault in shuffled[sizes == size].tolist()] for size in np.unique(sizes)])
        words += self._complete(completion, faults[:most], odds)
        is_used = np.isin(np.arange(len(odds)), [site for word in words for site in word])
        dearer = np.where(is_used, odds * odds * odds, odds)
        words += self._complete(completion, [fault for fault in faults[:most] if not is_used[fault]], dearer)
        words = list(dict.fromkeys(words))
        likeliest = sorted(words, key=lambda word: -math.fsum(math.log(4 * odds[site]) for site in word))
        return self._in_turn([likeliest, sorted(words, key=len)])

    @staticmethod
    def _in_turn(lists: Sequence[Sequence[Support]]) -> list[Support]:
        """The first of each list, then the second of each, and so on, with no repeats."""
        ranked = sorted((rank, number, item) for number, each in enumerate(lists) for rank, item in enumerate(each))
        return list(dict.fromkeys(item for *_, item in ranked))

    def _fails(self, supports: Integers) -> Integers:
        """The rows that fail."""
        supports = -np.sort(-supports)
        return np.flatnonzero(self._walk.judged(supports, (supports != NO_SITE).sum(axis=1)).fail)

    def _try_single_faults(self) -> None:
        faults = np.arange(self._walk_space.odds.size)[:, None]
        if len(faults) * self._walk_space.work_of_none < self._budget:
            self._keep(faults[self._fails(faults)])

    def _keep(self, failures: Integers) -> None:
        for sites, mass in zip(_sets(failures), self._odds[failures].prod(axis=1).tolist(), strict=True):
            self._failures.add(sites)
            if sites:
                self._masses[sites, True] = mass

    def _reduced(self, failures: Integers, *, likeliest_first: bool = False) -> Integers:
        """Each loses those of its faults, in turn, without which it still fails."""
        keys = np.where(failures == NO_SITE, np.inf, self._odds[failures] * (-1 if likeliest_first else 1))
        failures = np.take_along_axis(failures, np.argsort(keys, kind="stable"), axis=1)
        for slot in range(failures.shape[1]):
            if (rows := np.flatnonzero(failures[:, slot] != NO_SITE)).size:
                lighter = failures[rows]
                lighter[:, slot] = NO_SITE
                failures[rows[self._fails(lighter)], slot] = NO_SITE
        self._keep(failures)
        return failures

    def _try_words(self, words: Sequence[Support]) -> bool:
        """Returns whether the budget reached them all. Two of each observable are tried in any case."""
        done, size = 0, max(_FIRST_WORDS, 2 * len(self._completions))
        while done < len(words) and (not done or self._walk.work < self._budget):
            work, decodes = self._walk.work, self._walk.decodes
            self._try_halves(batch := words[done : done + size])
            done, spent = done + len(batch), self._walk.work - work
            self._decode_work = spent / (self._walk.decodes - decodes)
            size = max(1, min(8 * size, int((self._budget - self._walk.work) / spent * len(batch))))
        return done == len(words)

    def _try_halves(self, words: Sequence[Support]) -> None:
        whole = padded(words)
        halves = np.repeat(whole, _HALVES, axis=0)
        halves[walks.uniforms(self._walk.key(), halves.size).reshape(halves.shape) < 0.5] = NO_SITE
        odds, failing = np.zeros((len(words), _HALVES)), self._fails(halves)
        odds.flat[failing] = self._odds[halves[failing]].prod(axis=1)
        self._failures.update(_sets(halves[failing]))
        masses = np.ldexp(odds.mean(axis=1), np.minimum((whole != NO_SITE).sum(axis=1), 500).astype(np.int32))
        some, every = np.flatnonzero(odds.any(axis=1)), self._fails(whole)
        starts = np.vstack([halves[some * _HALVES + odds[some].argmax(axis=1)], whole[every]])
        reduced = np.vstack([self._reduced(starts), self._reduced(whole[every], likeliest_first=True)])
        np.maximum.at(masses, np.concatenate([some, every, every]), self._odds[reduced].prod(axis=1))
        for word, mass in zip(words, masses.tolist(), strict=True):
            self._masses[word, False] = max(mass, self._masses.get((word, False), 0.0))

    def _spread_to(self, strays: Integers, work: float) -> None:
        """Failures that are not covered become seeds, and so do the words through them."""
        failures, words = list(dict.fromkeys(_sets(self._reduced(strays)))), []
        for completion in self._completions:
            inside = set(completion.columns.tolist())
            most = math.ceil(4 * work / len(self._completions) / completion.work)
            sets = [failure for failure in failures if inside.issuperset(failure)][:most]
            found = self._complete(completion, sets, self._odds[:-1])
            words.append([word for word in found if (word, False) not in self._masses])
        self._try_words(self._in_turn(words))

    def _seeds(self) -> Seeds:
        """A pilot run sets the limit, at a multiple of the probability that is covered."""
        ranked = sorted((Seed(*key, mass) for key, mass in self._masses.items()), key=lambda seed: -seed.mass)
        kept = [seed for seed in ranked[:_MOST_SEEDS] if seed.mass > _NEGLIGIBLE * ranked[0].mass]
        seeds = Seeds(self._walk_space, kept, _LIMIT * math.fsum(seed.mass for seed in kept))
        if kept:
            shots = int(min(_PILOT_SHOTS, max(128, self._budget / 20 / self._decode_work)))
            before = self._walk.work
            seeds.limit = _LIMIT * float(seeds.failures(self._walk, shots)[1].sum()) or seeds.limit
            self._decode_work = (self._walk.work - before) / shots
        return seeds
