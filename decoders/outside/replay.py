"""Is a decoder a function of the syndrome alone? Evidence, from answers that it has to give again."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.arrays import Integers, Packed
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem

_SHARE, _FIRST_SHOTS = 20, 512
"""The first shots are all replayed, and one in so many of the rest. No clock has a say, so no label depends on one."""
_FRESH_GROWTH, _MOST_FRESH = 16, 1024
"""A decoder is built anew each time the shots have grown so many times over."""
_FEW_SHOTS = 16
_RECORDED_PER_BATCH = 1024
_MOST_SLOTS = 1 << 14
_MOST_WORDS = 1 << 19


def _weights(syndromes: Packed) -> Integers:
    return np.asarray(np.unpackbits(np.ascontiguousarray(syndromes).view(np.uint8), axis=1).sum(axis=1), np.int64)


def _answers(decoding: PackedDecoding) -> Packed:
    """All that a verdict can rest on: the corrections, then the bits of the discards and the gaps."""
    more = np.zeros((len(decoding.corrections), 2))
    for column, field in enumerate((decoding.discards, decoding.gaps)):
        more[:, column] = 0 if field is None else field
    return np.hstack([decoding.corrections, more.view(np.int64)])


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
    """Compares answers from batch to batch, and asks for some again, within a share of the decodes."""

    def __init__(self) -> None:
        self.differed = False
        self._lock = threading.Lock()
        self._ledger: _Ledger | None = None
        self._batches = self._shots = self._replayed = 0
        self._next_fresh: float = _FEW_SHOTS

    def decode(
        self,
        syndromes: Packed,
        used: Callable[[Packed], PackedDecoding],
        fresh: Callable[[Packed], PackedDecoding | None],
    ) -> PackedDecoding:
        """Decode with `used`. `fresh` answers from a decoder built anew, or gives None if none can be built."""
        if self.differed or not len(syndromes):
            return used(syndromes)
        few = min(_FEW_SHOTS, 1 + len(syndromes) // _FEW_SHOTS)
        if self._ledger is None:
            # Only now is any decoder unspoilt, even one that is prebuilt or keeps its state in a global.
            distinct = np.unique(syndromes[:_RECORDED_PER_BATCH], axis=0)
            lightest = distinct[np.argsort(_weights(distinct), kind="stable")[:few]]
            self._record(lightest, _answers(used(lightest)))
        decoding = used(syndromes)
        answers, stride = _answers(decoding), -(-len(syndromes) // _RECORDED_PER_BATCH)
        self._record(syndromes[::stride], answers[::stride])
        in_used, in_fresh = self._due(len(syndromes), few)
        if in_used:
            asked, expected = self._sample(in_used, syndromes, answers)
            self._compare(_answers(used(asked)), expected)
        if in_fresh and not self.differed:
            asked, expected = self._sample(in_fresh, syndromes, answers)
            order = np.argsort(_weights(asked), kind="stable")  # Light syndromes are the least likely to leave a mark.
            if (found := fresh(asked[order])) is None:
                self._next_fresh = np.inf
            else:
                self._compare(_answers(found), expected[order])
        return decoding

    def _due(self, shots: int, few: int) -> tuple[int, int]:
        """After a batch, how many to replay in the used decoder and in a fresh one."""
        with self._lock:
            self._batches += 1
            self._shots += shots
            earned = min(self._shots, _FIRST_SHOTS + self._shots // _SHARE)
            in_used = earned - self._replayed
            if in_used < _FEW_SHOTS:  # A call has its own cost. Batches 1, 2, 4, 8 and so on get one all the same.
                in_used = few if self._batches.bit_count() == 1 else 0
            self._replayed += in_used
            if self._shots < self._next_fresh:
                return in_used, 0
            self._next_fresh = _FRESH_GROWTH * self._shots
            return in_used, min(earned, _MOST_FRESH)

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

    def __init__(self, build: Callable[[DecodingProblem], Decoder], decoder: Decoder) -> None:
        self._build, self._decoder = build, decoder
        self._replay = Replay()

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReplayedMethod, (self._build, self._decoder)

    def __call__(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        decoder = self._decoder
        decoding = self._replay.decode(
            syndromes, lambda asked: type(decoder).decode_packed(decoder, asked, detailed=detailed), self._afresh
        )
        if self._replay.differed:
            decoder.order_dependent = True
        return decoding

    def _afresh(self, syndromes: Packed) -> PackedDecoding | None:
        try:
            decoder = self._build(self._decoder.problem)
        except Exception:  # It may hold something of which there is only one.
            return None
        try:
            return decoder.decode_packed(syndromes)
        finally:
            decoder.close()


def build_with_replay(build: Callable[[DecodingProblem], Decoder], problem: DecodingProblem) -> Decoder:
    """Build a user's subclass of `Decoder`. It keeps its type, which says what its stages and symmetries are."""
    decoder = build(problem)
    vars(decoder)["decode_packed"] = _ReplayedMethod(build, decoder)
    return decoder
