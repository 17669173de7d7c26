"""Is a decoder a function of the syndrome alone? Evidence, from answers that it has to give again."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.arrays import Integers, Packed
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem

_SHARE = 0.05
"""Of the decoder's own time: for replays in the used decoder, and as much again for those in a fresh one."""
_FREE_SECONDS = 0.01
_FEW_SHOTS = 16
_RECORDED_PER_BATCH = 1024
_MOST_SLOTS = 1 << 14
_MOST_WORDS = 1 << 19


def _weights(syndromes: Packed) -> Integers:
    return np.asarray(np.unpackbits(np.ascontiguousarray(syndromes).view(np.uint8), axis=1).sum(axis=1), np.int64)


class _Ledger:
    """The first answers to a bounded number of syndromes, in a hash table whose slots are never overwritten."""

    def __init__(self, syndrome_words: int, answer_words: int) -> None:
        slots = max(_FEW_SHOTS, min(_MOST_SLOTS, _MOST_WORDS // max(1, syndrome_words + answer_words)))
        self._syndromes = np.zeros((slots, syndrome_words), np.int64)
        self._answers = np.zeros((slots, answer_words), np.int64)
        self._weights = np.full(slots, -1)
        self._random = np.random.default_rng(0)
        self._multipliers = self._random.integers(1 << 63, size=2 * syndrome_words, dtype=np.uint64)

    def agrees(self, syndromes: Packed, answers: Packed) -> bool:
        """Record what is new. Returns whether every syndrome on record has the answer that it had."""
        hashes = np.ascontiguousarray(syndromes).view(np.uint32) @ self._multipliers
        slots = (hashes >> np.uint64(32)).astype(np.int64) % len(self._weights)
        vacant = np.flatnonzero(self._weights[slots] < 0)
        taken, first = np.unique(slots[vacant], return_index=True)
        self._syndromes[taken] = syndromes[vacant[first]]
        self._answers[taken] = answers[vacant[first]]
        self._weights[taken] = _weights(syndromes[vacant[first]])
        known = (self._syndromes[slots] == syndromes).all(axis=1)
        return np.array_equal(self._answers[slots[known]], answers[known])

    def sample(self, count: int, syndromes: Packed, answers: Packed) -> tuple[Packed, Packed]:
        """Up to `count` shots in random order: the lightest on record, others on record, and some of this batch."""
        filled = np.flatnonzero(self._weights >= 0)
        quarter = min(len(filled), (count + 2) // 4)
        lightest = filled[np.argpartition(self._weights[filled], quarter - 1)[:quarter]]
        old = np.union1d(lightest, self._random.choice(filled, min(quarter, count // 4), replace=False))
        new = self._random.choice(len(syndromes), min(len(syndromes), count - len(old)), replace=False)
        order = self._random.permutation(len(old) + len(new))
        return (
            np.concatenate([self._syndromes[old], syndromes[new]])[order],
            np.concatenate([self._answers[old], answers[new]])[order],
        )


class Replay:
    """Compares answers from batch to batch, and asks for some again, within a share of the decoder's time.

    Args:
        start_seconds: what it took to get the decoder ready.
        rebuild_seconds: what it should take to build another.
    """

    def __init__(self, *, start_seconds: float, rebuild_seconds: float) -> None:
        self.differed = False
        self._lock = threading.Lock()
        self._ledger: _Ledger | None = None
        self._rebuild_seconds = rebuild_seconds
        self._used_credit = self._fresh_credit = _FREE_SECONDS + _SHARE * start_seconds
        self._batches = self._shots = 0
        self._seconds = 0.0

    def decode(
        self,
        syndromes: Packed,
        used: Callable[[Packed], PackedDecoding],
        fresh: Callable[[Packed], Packed | None],
    ) -> PackedDecoding:
        """Decode with `used`. `fresh` answers from a decoder built anew, or gives None if none can be built."""
        if self.differed or not len(syndromes):
            return used(syndromes)
        few = min(_FEW_SHOTS, 1 + len(syndromes) // _FEW_SHOTS)
        if self._ledger is None:
            # Only now is any decoder unspoilt, even one that is prebuilt or keeps its state in a global.
            distinct = np.unique(syndromes[:_RECORDED_PER_BATCH], axis=0)
            lightest = distinct[np.argsort(_weights(distinct), kind="stable")[:few]]
            self._record(lightest, used(lightest).corrections)
        started = time.perf_counter()
        decoding = used(syndromes)
        seconds = time.perf_counter() - started
        with self._lock:
            self._batches += 1
            self._shots += len(syndromes)
            self._seconds += seconds
            self._used_credit += _SHARE * seconds
            self._fresh_credit += _SHARE * seconds
            # Batches 1, 2, 4, 8 and so on are replayed whatever the clock says.
            least = few if self._batches.bit_count() == 1 else 0
        self._replay_in_used(syndromes, decoding.corrections, used, least)
        self._replay_in_fresh(syndromes, decoding.corrections, fresh)
        return decoding

    def _replay_in_used(
        self, syndromes: Packed, answers: Packed, used: Callable[[Packed], PackedDecoding], least: int
    ) -> None:
        if self._used_credit <= 0 and not least:
            return
        started = time.perf_counter()
        stride = -(-len(syndromes) // _RECORDED_PER_BATCH)
        self._record(syndromes[::stride], answers[::stride])
        if count := max(least, self._affordable(self._used_credit)):
            asked, expected = self._sample(count, syndromes, answers)
            self._compare(used(asked).corrections, expected)
        with self._lock:
            self._used_credit -= time.perf_counter() - started

    def _replay_in_fresh(self, syndromes: Packed, answers: Packed, fresh: Callable[[Packed], Packed | None]) -> None:
        count = self._affordable(self._fresh_credit - self._rebuild_seconds)
        if self.differed or count < _FEW_SHOTS:
            return
        started = time.perf_counter()
        asked, expected = self._sample(count, syndromes, answers)
        order = np.argsort(_weights(asked), kind="stable")  # Light syndromes are the least likely to leave a mark.
        if (found := fresh(asked[order])) is None:
            self._rebuild_seconds = np.inf
        else:
            self._compare(found, expected[order])
        with self._lock:
            self._fresh_credit -= time.perf_counter() - started

    def _affordable(self, credit: float) -> int:
        """The shots that half the credit pays for."""
        return int(max(0.0, credit) / 2 * self._shots / max(self._seconds, 1e-9))

    def _record(self, syndromes: Packed, answers: Packed) -> None:
        with self._lock:
            self._ledger = self._ledger or _Ledger(syndromes.shape[1], answers.shape[1])
            if not self._ledger.agrees(syndromes, answers):
                self.differed = True

    def _sample(self, count: int, syndromes: Packed, answers: Packed) -> tuple[Packed, Packed]:
        with self._lock:
            assert self._ledger is not None
            return self._ledger.sample(count, syndromes, answers)

    def _compare(self, found: Packed, expected: Packed) -> None:
        if not np.array_equal(found, expected):
            self.differed = True


class _ReplayedMethod:
    """Stands in for one decoder's `decode_packed`."""

    def __init__(self, build: Callable[[DecodingProblem], Decoder], decoder: Decoder, seconds: float) -> None:
        self._build, self._decoder = build, decoder
        self._replay = Replay(start_seconds=seconds, rebuild_seconds=seconds)

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReplayedMethod, (self._build, self._decoder, 0.0)

    def __call__(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        decoder = self._decoder
        decoding = self._replay.decode(
            syndromes, lambda asked: type(decoder).decode_packed(decoder, asked, detailed=detailed), self._afresh
        )
        if self._replay.differed:
            decoder.order_dependent = True
        return decoding

    def _afresh(self, syndromes: Packed) -> Packed | None:
        try:
            decoder = self._build(self._decoder.problem)
        except Exception:  # It may hold something of which there is only one.
            return None
        try:
            return decoder.decode_packed(syndromes).corrections
        finally:
            decoder.close()


def build_with_replay(build: Callable[[DecodingProblem], Decoder], problem: DecodingProblem) -> Decoder:
    """Build a user's subclass of `Decoder`. It keeps its type, which says what its stages and symmetries are."""
    started = time.perf_counter()
    decoder = build(problem)
    vars(decoder)["decode_packed"] = _ReplayedMethod(build, decoder, time.perf_counter() - started)
    return decoder
