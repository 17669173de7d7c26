"""Bicycle codes from polynomials as people type them. Nothing is evaluated."""

import re

from decoders.core.errors import InputError, require_integer
from decoders.core.options import parse_options
from qpcw_theory.codes.product_codes import bivariate_bicycle
from qpcw_theory.codes.stabilizer_code import StabilizerCode

_POWER = r"([xy])(?:\^?[({]?(-?[0-9]{1,18})[)}]?)?"
_SPELLINGS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻·", "0123456789-*", " ")
_EXAMPLES = {"bb": "bb:l=12,m=6,a=x^3+y+y^2,b=y^3+x+x^2", "gb": "gb:l=5,a=1+x,b=1+x^3"}


def monomials(text: str, variables: str) -> list[tuple[int, int]]:
    """The powers of x and y in each term.

    >>> monomials("1 + x**3*y + xy^-2", "xy")
    [(0, 0), (3, 1), (1, -2)]
    """
    found = []
    for term in text.translate(_SPELLINGS).replace("**", "^").split("+"):
        powers = re.findall(_POWER, term)
        is_product = re.fullmatch(rf"{_POWER}(\*?{_POWER})*", term) and all(name in variables for name, _ in powers)
        if not (is_product or term == "1"):
            raise InputError(
                f"'{term}' in '{text}' is no term: write 1, or a product of powers of {' and '.join(variables)}, "
                "and join terms by +."
            )
        x, y = (sum(int(power or 1) for name, power in powers if name == variable) for variable in "xy")
        found.append((x, y))
    return found


def bicycle_from_text(family: str, text: str) -> StabilizerCode:
    """`family` is "bb", or "gb" for one variable."""
    options, keys = parse_options(text, family), "lmab" if family == "bb" else "lab"
    if set(options) != set(keys):
        raise InputError(
            f"'{family}' needs just {', '.join(keys)}, as in {_EXAMPLES[family]}, but it was given '{text}'."
        )
    for key in keys[:-2]:
        require_integer(key, options[key], 1)
    orders = int(options["l"] or 0), int(options.get("m") or 1)
    a, b = (
        [(x % orders[0], y % orders[1]) for x, y in monomials(str(options[key]), "xy" if family == "bb" else "x")]
        for key in "ab"
    )
    name = f"{family}:" + ",".join(f"{key}={options[key]}".replace(" ", "") for key in keys)
    return bivariate_bicycle(orders, a, b, name=name)
