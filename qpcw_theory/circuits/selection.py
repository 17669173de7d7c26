"""Post-selection, with sinter's meaning: which detectors and observables discard a shot."""

import hashlib
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from decoders.core.arrays import Flags, Integers
from decoders.core.errors import InputError, suggestion

DetectorsLike: TypeAlias = str | Sequence[str] | ArrayLike | Callable[[int, Sequence[float]], bool]
"""Text as for --postselect, a boolean mask, sinter's packed mask, or a function of index and coordinates."""
ObservablesLike: TypeAlias = str | Sequence[str] | ArrayLike

_RANGE = r"{0}(\d{{1,9}})(?:-{0}?(\d{{1,9}}))?"
_COMPARISON = re.compile(r"coord(\d{1,3})\s*(<=|>=|==|!=|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", re.I)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}
_FORMS = "all, 4th-coord, D0-D19,D25, tag:NAME or a comparison such as coord2<3"


@dataclass(frozen=True, eq=False)
class Selection:
    """A shot is discarded if one of these `checks` fires, or one of these `observables` is mispredicted."""

    checks: Flags
    observables: Flags

    @property
    def digest(self) -> str:
        chosen = [np.flatnonzero(mask).tolist() for mask in (self.checks, self.observables)]
        return hashlib.sha256(repr(chosen).encode()).hexdigest()[:32]

    @property
    def flags(self) -> str:
        """As the command line takes it."""
        checks = "all" if self.checks.all() else _ranges(self.checks, "D")
        pairs = (("--postselect", checks), ("--postselect-observables", _ranges(self.observables, "L")))
        return " ".join(f"{flag} {text}" for flag, text in pairs if text)

    def of_rows(self, rows: Integers) -> "Selection":
        return Selection(self.checks[rows], self.observables)


def _ranges(mask: Flags, letter: str) -> str:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    return ",".join(f"{letter}{start}" + f"-{letter}{stop - 1}" * (stop > start + 1) for start, stop in edges)


class _Detectors:
    """Those of a Stim circuit or model, or with no `program` a code's checks."""

    def __init__(self, count: int, program: Any) -> None:
        self.count = count
        self._program = program

    @cached_property
    def coordinates(self) -> dict[int, list[float]]:
        return {} if self._program is None else dict(self._program.get_detector_coordinates())

    @cached_property
    def tags(self) -> dict[int, str]:
        items = [] if self._program is None else self._program.flattened()
        if hasattr(items, "detector_error_model"):
            return dict(enumerate(item.tag for item in items if item.name == "DETECTOR"))
        return {target.val: item.tag for item in items if item.type == "detector" for target in item.targets_copy()}

    def where(self, test: Callable[[int, list[float]], object]) -> Flags:
        return np.array([bool(test(index, self.coordinates.get(index, []))) for index in range(self.count)], np.bool_)

    def named(self, word: str) -> Flags:
        if word.lower() == "all":
            return np.ones(self.count, np.bool_)
        if word.lower() == "4th-coord":
            return self.where(lambda _, place: len(place) > 3 and place[3])
        if word.lower().startswith("tag:"):
            if (tag := word[len("tag:") :]) not in (known := set(self.tags.values()) - {""}):
                raise InputError(
                    f"no detector has the tag '{tag}'. {suggestion(tag, sorted(known)) if known else 'None has a tag.'}"
                )
            return self.where(lambda index, _: self.tags.get(index) == tag)
        if match := _COMPARISON.fullmatch(word):
            axis, compare, value = int(match[1]), _OPERATORS.get(match[2], operator.eq), float(match[3])
            if not any(len(place) > axis for place in self.coordinates.values()):
                raise InputError(f"no detector has a coordinate {axis}. They count from 0.")
            return self.where(lambda _, place: len(place) > axis and compare(place[axis], value))
        return _numbered(word, "D", self.count, _FORMS)


def _numbered(word: str, letter: str, count: int, forms: str) -> Flags:
    if not (match := re.fullmatch(_RANGE.format(letter), word, re.I | re.A)):
        raise InputError(f"cannot post-select '{word}'. Give {forms}.")
    first, last = int(match[1]), int(match[2] or match[1])
    if last < first:
        raise InputError(f"the range {word} runs backwards.")
    if last >= count:
        there = f"the last is {letter}{count - 1}" if count else "there is none"
        raise InputError(f"cannot post-select {letter}{last}: {there}.")
    return np.asarray((np.arange(count) >= first) & (np.arange(count) <= last))


def _words(given: Any) -> list[str] | None:
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, list | tuple) and texts and all(isinstance(text, str) for text in texts)):
        return None
    # A tag may hold a comma.
    return [word.strip() for text in texts for word in ([text] if text.lower().startswith("tag:") else text.split(","))]


def _mask(given: Any, count: int, what: str) -> Flags:
    array = np.asarray(given)
    if array.dtype == np.bool_ and array.shape == (count,):
        return array.copy()
    if array.dtype != np.uint8 or array.shape != ((count + 7) // 8,):
        raise InputError(
            f"a mask of the {what} must be {count} booleans, or sinter's {(count + 7) // 8} bytes of uint8, "
            f"but it is {array.dtype} of shape {array.shape}."
        )
    bits = np.unpackbits(array, bitorder="little").astype(np.bool_)
    if bits[count:].any():
        raise InputError(f"the packed mask has a bit set beyond the {count} {what}.")
    return bits[:count]


def _union(masks: Iterable[tuple[str, Flags]], what: str) -> Flags:
    named = dict(masks)
    if empty := [name for name, mask in named.items() if not mask.any()]:
        raise InputError(f"{empty[0]} post-selects no {what}.")
    return np.asarray(np.logical_or.reduce(list(named.values())))


def read_selection(detectors: Any, observables: Any, *, checks: int, logicals: int, program: Any) -> Selection:
    """From a `DetectorsLike` and an `ObservablesLike`, either of which may be None."""
    known, chosen, flips = _Detectors(checks, program), np.zeros(checks, np.bool_), np.zeros(logicals, np.bool_)
    if words := _words(detectors):
        chosen = _union(((f"'{word}'", known.named(word)) for word in words), "detector")
    elif callable(detectors):
        chosen = _union([("the function", known.where(detectors))], "detector")
    elif detectors is not None:
        chosen = _union([("the mask", _mask(detectors, checks, "detectors"))], "detector")
    if words := _words(observables):
        flips = _union(
            ((word, _numbered(word, "L", logicals, "observables such as L1,L2")) for word in words), "observable"
        )
    elif observables is not None:
        flips = _union([("the mask", _mask(observables, logicals, "observables"))], "observable")
    return Selection(chosen, flips)
