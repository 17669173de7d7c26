"""Which side of a CSS code, X or Z, does a name or a line of prose speak of?"""

import re

_BEFORE = r"h|s|g|q|pcm|mat|matrix|parity|checks?|stabs?|stabili[sz]ers?"
_AFTER = (
    r"pcm|mat|matrix|parity|checks?|stabs?|stabili[sz]ers?|generators?|gens|parts?|blocks?|half|side|type|rows|supports"
)
_CHECKS = re.compile(rf"\b(?:(?:{_BEFORE})[_ ]?([xz])|([xz])[_ ]?(?:{_AFTER}))\b")
_SHAPE = re.compile(r"(?<=\d)[ _]?x[ _]?(?=\d)|(?<=\b[mnr]) x (?=2?[mn]\b)")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_LETTER = re.compile(r"(?<![\^*+])\b([xz])\b(?! ?[\^*+])")
_OTHER = re.compile(r"logical|destab|gauge|meta|\bl ?[xz]\b")
_FLIPS = re.compile(r"\b[xz] errors?\b|\b(bit|phase) flips?\b")


def _words(text: str) -> str:
    """In lower case, and parted at digits, underscores and humps: "pcmZ_1" is "pcm z 1"."""
    text = _HUMP.sub(" ", _SHAPE.sub(" ", text[:2000]))
    return " ".join(re.findall(r"[^\W\d_]+|\d+|[\^*+=]", _SHAPE.sub(" ", text.lower())))


def sides_of_checks(prose: str) -> str:
    """Those whose checks it names, as Hx and "Z part" do: "", "x", "z", or both in their order."""
    words = _words(prose)
    sides = "".join(dict.fromkeys(first or second for first, second in _CHECKS.findall(words)))
    if len(sides) == 1 and re.search(r"\b(x (and |or )?z|z (and |or )?x)\b", words):
        return "".join(dict.fromkeys(_LETTER.findall(words)))
    return sides


def side_named(name: str) -> str:
    """The one side in the name of a variable or a file, such as z_mat, Hx1 or code_z; else nothing."""
    words = _words(name)
    parted = _SHAPE.sub(" ", _HUMP.sub(" ", name).lower())
    letters = re.findall(r"(?<![a-z\d])([xz])(?![a-z\d^])|^[a-z]?([xz])_?\d*$", parted)
    sides = sides_of_checks(name) or "".join({first or second for first, second in letters})
    return sides if len(sides) == 1 and not _OTHER.search(words) else ""


def may_put_z_first(prose: str) -> bool:
    """Whether it names Z and then X, or tells blocks apart by their errors, which the other side's checks see."""
    words = re.sub(r"\bh ?z (= )+h ?x\b|\bd [xz]\b", " ", _words(prose))
    named = re.findall(rf"\b(?:{_BEFORE})?([xz])(?:{_AFTER})?\b(?! [\^*+])", re.sub(r"\bzx\b", "z x", words))
    return (named[:1] == ["z"] and "x" in named) or len(_FLIPS.findall(words)) > 1
