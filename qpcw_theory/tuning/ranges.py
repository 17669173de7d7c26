"""The options that are varied, and the decoder that some values of them name."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from decoders.core.errors import InputError, suggestion
from decoders.core.options import Option, keyword_defaults, parse_options
from decoders.specs import DecoderSpec, decoder_spec

_FORMS = "NAME=LOW..HIGH or NAME=A,B,C"


class Range(NamedTuple):
    """Either some `choices`, or the numbers between two `ends`, which are whole if both ends are."""

    name: str
    choices: tuple[str, ...] = ()
    ends: tuple[Any, ...] = ()

    def draw(self, trial: Any) -> str:
        """From a trial of Optuna. Three digits are enough, and can be typed."""
        if self.choices:
            return str(trial.suggest_categorical(self.name, self.choices))
        low, high = self.ends
        is_wide = low > 0 and high >= 10 * low
        if isinstance(low, int):
            return str(trial.suggest_int(self.name, low, high, log=is_wide))
        value = trial.suggest_float(self.name, low, high, log=is_wide)
        digits = 2 - math.floor(math.log10(value if is_wide else high - low or 1))
        return repr(min(high, max(low, round(value, digits))))


def _range(text: str, options: Mapping[str, Option]) -> Range:
    name, _, values = (part.strip() for part in text.partition("="))
    if not name.isidentifier() or not values.strip(", "):
        raise InputError(f"--vary is {_FORMS}, and '{text}' gives {'no value' if name.isidentifier() else 'no name'}.")
    if ".." not in values:
        return Range(name, tuple(dict.fromkeys(filter(None, map(str.strip, values.split(","))))))
    low, _, high = values.partition("..")
    ends: Any = tuple(parse_options(f"low={low or 'none'},high={high or 'none'}", "--vary").values())
    if not all(type(end) in (int, float) and math.isfinite(end) for end in ends):
        raise InputError(f"the ends of a range must be numbers, as in {name}=1..10, but it is '{text}'.")
    if ends[0] > ends[1]:
        raise InputError(f"the range '{text}' is empty. Put the lower end first.")
    is_whole = all(isinstance(end, int) for end in ends) and not isinstance(options.get(name), float)
    return Range(name, ends=ends if is_whole else tuple(map(float, ends)))


class Space:
    """`counts` says that candidates will be enumerated, which the serial schedule makes slow, as it has no symmetry."""

    def __init__(self, start: DecoderSpec, given: Sequence[str], seed: int, *, counts: bool) -> None:
        self.start, self._seed = start, seed
        head, _, tail = start.label.rpartition(":")
        pairs = (item.partition("=") for item in tail.split(",") if item.strip()) if "=" in tail else ()
        self._head, self._fixed = head if "=" in tail else start.label, {k.strip(): v.strip() for k, _, v in pairs}
        left_out = ["schedule="] * counts + ["osd_order="] * (start.options.get("osd_method", "osd_cs") != "osd_cs")
        own = [text for text in start.kind.ranges if not text.startswith(tuple(left_out))]
        if not (given or own):
            raise InputError(f"'{start.label}' has no ranges of its own. Say what to vary, by --vary {_FORMS}.")
        self.ranges = [_range(text, start.options) for text in given or own]
        names, known = [each.name for each in self.ranges], {*start.options, *keyword_defaults(start.kind)}
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"--vary names '{name}' twice.")
            if start.is_ours and name not in known:
                raise InputError(f"'{start.name}' has no option '{name}'. {suggestion(name, known)}")
        if not start.is_ours:
            self.spec(self.label({each.name: str((each.choices or each.ends)[0]) for each in self.ranges}))

    def label(self, values: Mapping[str, str]) -> str:
        return f"{self._head}:" + ",".join(f"{name}={value}" for name, value in {**self._fixed, **values}.items())

    def spec(self, label: str) -> DecoderSpec:
        return decoder_spec(label, seed=self._seed, timeout=self.start.timeout)
