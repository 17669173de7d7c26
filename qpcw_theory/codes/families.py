"""The built-in codes, by name. None stores its distance."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError, suggestion
from decoders.core.options import keyword_defaults, parse_options, resolve_options
from qpcw_theory.codes.lattice_codes import rotated, surface, toric
from qpcw_theory.codes.polynomials import bicycle_from_text
from qpcw_theory.codes.product_codes import bicycle, bivariate_bicycle
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.codes.tilings import hyperbolic, twisted, xzzx

# Bravyi et al., arXiv:2308.07915: n -> (orders, A, B).
_A, _B = ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))
_BIVARIATE_BICYCLES = {
    72: ((6, 6), _A, _B),
    90: ((15, 3), ((9, 0), (0, 1), (0, 2)), ((0, 0), (2, 0), (7, 0))),
    108: ((9, 6), _A, _B),
    144: ((12, 6), _A, _B),
    288: ((12, 12), ((3, 0), (0, 2), (0, 7)), _B),
}


def _hamming(bits: int) -> Bits:
    return (np.arange(1, 2**bits) >> np.arange(bits)[:, None] & 1).astype(np.uint8)


def _reed_muller() -> StabilizerCode:
    linear = _hamming(4)
    first, second = np.triu_indices(4, 1)
    return StabilizerCode.from_css(linear, np.vstack([linear, linear[first] & linear[second]]))


def _golay() -> StabilizerCode:
    # (1 + x)(1 + x^2 + x^4 + x^5 + x^6 + x^10 + x^11) generates the even-weight Golay words.
    word = np.isin(np.arange(23), (0, 2, 4, 5, 6, 10, 11))
    rows = [np.roll(word ^ np.roll(word, 1), shift) for shift in range(11)]
    return StabilizerCode.from_css(rows, rows)


def _bb(n: int) -> StabilizerCode:
    if n not in _BIVARIATE_BICYCLES:
        raise InputError(
            f"there is no built-in bb:{n}. Choose from: {', '.join(f'bb:{size}' for size in _BIVARIATE_BICYCLES)}."
        )
    return bivariate_bicycle(*_BIVARIATE_BICYCLES[n], name=f"bb:{n}")


def _from_words(text: str) -> Callable[[], StabilizerCode]:
    return partial(StabilizerCode.from_paulis, text.split())


_FIXED: dict[str, Callable[[], StabilizerCode]] = {
    "four-two-two": _from_words("XXXX ZZZZ"),
    "five-qubit": _from_words("XZZXI IXZZX XIXZZ ZXIXZ"),
    "steane": lambda: StabilizerCode.from_css(_hamming(3), _hamming(3)),
    "shor": _from_words("XXXXXXIII IIIXXXXXX ZZIIIIIII IZZIIIIII IIIZZIIII IIIIZZIII IIIIIIZZI IIIIIIIZZ"),
    "reed-muller": _reed_muller,
    "golay": _golay,
}
_SIZED: dict[str, Callable[[int], StabilizerCode]] = {
    "toric": toric,
    "surface": surface,
    "rotated": rotated,
    "twisted": twisted,
    "xzzx": xzzx,
    "hyperbolic": hyperbolic,
    "bb": _bb,
}
FAMILIES = (*_SIZED, *_FIXED, "bicycle", "gb")


def is_built_in(spec: str) -> bool:
    return spec.partition(":")[0].strip().lower() in FAMILIES


def built_in_code(spec: str) -> StabilizerCode:
    """The code that a name such as "toric:5", "steane" or "bicycle:seed=3" stands for."""
    family, _, argument = (part.strip() for part in spec.lower().partition(":"))
    if family in _FIXED:
        if argument:
            raise InputError(f"'{family}' takes no size, but it was given '{argument}'.")
        code = _FIXED[family]()
        code.name = family
        return code
    if family == "toric" and (sides := re.fullmatch(r"([0-9]{1,19}) *[x\u00d7] *([0-9]{1,19})", argument)):
        return toric(int(sides[1]), int(sides[2]))
    if family == "gb" or (family == "bb" and "=" in argument):
        return bicycle_from_text(family, argument)
    if family in _SIZED:
        if not (argument.isascii() and argument.isdigit() and len(argument) < 20):
            example = {"bb": 144, "hyperbolic": 30}.get(family, 5)
            raise InputError(
                f"'{family}' needs a whole-number size, as in {family}:{example}, but it was given '{argument}'."
            )
        return _SIZED[family](int(argument))
    if family == "bicycle":
        options = resolve_options(keyword_defaults(bicycle), parse_options(argument, family), family)
        return bicycle(**{key: int(value or 0) for key, value in options.items()})
    raise InputError(f"'{spec}' is neither a built-in code nor a file. {suggestion(family, FAMILIES)}")
