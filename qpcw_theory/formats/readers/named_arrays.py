"""Which of a file's named arrays are the checks?"""

import re

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import SUBSYSTEM, Matrix
from qpcw_theory.formats.sides import may_put_z_first, side_named

_SIDE = r"(.*_)?(h|s|g|pcm|checks?|stabili[sz]ers?)_?{0}(_.*)?|{0}_?(checks?|stabili[sz]ers?|stabs?)"
_LOGICAL = re.compile(r"logical|^l_?[xz]?$|(^|_)l_?[xz](_|$)")
_LONG_ENDING = re.compile(r"_?(matrix|mat|pcm|part|block|generators|supports|\d+)$")
_OTHER = re.compile(rf"{_LOGICAL.pattern}|destab|gauge|meta")


def names_a_side(name: str) -> bool:
    return bool(re.fullmatch(_SIDE.format("[xz]"), name.lower()))


def side_of(name: str) -> str:
    """The letter x or z for a name of those checks, such as Hx or z_stabilizer_matrix; else nothing."""
    short = _LONG_ENDING.sub("", name.lower())
    if re.fullmatch(r"[xz]_?(matrix|mat|pcm|part|block)|mat(rix)?_?[xz]", name.lower()):
        return side_named(name)
    return next((side for side in "xz" if re.fullmatch(_SIDE.format(side), short) and not _OTHER.search(short)), "")


def matrix_named(bits: Bits, name: str) -> Matrix:
    return Matrix(bits, z_first=may_put_z_first(name)).named_for(side_named(name))


def choose_names(names: list[str]) -> list[str]:
    """[Hx, Hz], or the one matrix that is not logical operators."""
    for name in names:
        if "gauge" in name.lower():
            raise InputError(f"its '{name[:40]}' {SUBSYSTEM}")
    candidates = [name for name in names if not _LOGICAL.search(name.lower())]
    x, z = ([name for name in candidates if re.fullmatch(_SIDE.format(side), name.lower())] for side in "xz")
    if len(x) == len(z) == 1 and x != z:
        return x + z
    if sorted(candidates) == ["arr_0", "arr_1"]:
        return sorted(candidates)
    whole = [name for name in candidates if name.lower() in ("h", "pcm", "checks", "stabilizers")]
    for single in (candidates, x + z, whole):
        if len(single) == 1:
            return single
    x, z = ([name for name in candidates if side_of(name) == side] for side in "xz")
    if len(x) == len(z) == 1:
        return x + z
    if len(candidates) == 2 and sorted(name.lower() for name in candidates) == ["x", "z"]:
        return sorted(candidates, key=str.lower)
    found = ", ".join(names[:10]) or "none"
    raise InputError(
        f"cannot tell which matrices are the checks (found: {found}). Name them Hx and Hz, or save one alone."
    )
