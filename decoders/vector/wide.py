"""Positive numbers on lanes, with several doubles of precision and an exponent of their own.

A wide number is a tuple of lanes (x0, x1, ..., e) that stands for (x0 + x1 + ...) 2^e, with x0 in [1, 2) and
|xi| <= 4 u^i x0 for u = 2^-53. An exponent of -infinity makes it exactly 0.

Products and sums are written once, over words of any kind. On `_Emitted` words they become machine code, and on
`_Bounded` words the same steps give the bound on their error. docs/proofs.md has the argument.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic

from decoders.vector import lanes
from decoders.vector.jit import inlined
from decoders.vector.lanes import DOUBLE_LANES, Lanes, exponent, maximum, power_of_two, splat

Wide: TypeAlias = Any
"""In annotations: such a tuple."""
_UNIT = Fraction(1, 2**53)
_TAIL = 4
_FURTHEST_SHIFT = -700.0
"""A smaller term is shifted no further, which adds at most 2^-697 to a sum."""


@dataclass(frozen=True)
class _Emitted:
    builder: Any
    value: Any

    def _apply(self, name: str, first: "_Emitted", second: "_Emitted") -> "_Emitted":
        return _Emitted(self.builder, getattr(self.builder, name)(first.value, second.value))

    def plus(self, other: "_Emitted") -> "_Emitted":
        return self._apply("fadd", self, other)

    def times(self, other: "_Emitted") -> "_Emitted":
        return self._apply("fmul", self, other)

    def two_sum(self, other: "_Emitted") -> tuple["_Emitted", "_Emitted"]:
        """Knuth's: the rounded sum, and exactly what it lacks."""
        total = self.plus(other)
        taken = self._apply("fsub", total, self)
        mine = self._apply("fsub", self, self._apply("fsub", total, taken))
        return total, mine.plus(self._apply("fsub", other, taken))

    def two_product(self, other: "_Emitted") -> tuple["_Emitted", "_Emitted"]:
        product = self.times(other)
        lack = lanes.emit_call("fma")(
            self.builder, DOUBLE_LANES, self.value, other.value, self.builder.fneg(product.value)
        )
        return product, _Emitted(self.builder, lack)


@dataclass(frozen=True)
class _Bounded:
    """A word of at most this size. Each operation that loses something notes how much at most."""

    size: Fraction
    losses: list[Fraction]

    def _rounded(self, exact: Fraction) -> tuple["_Bounded", "_Bounded"]:
        return _Bounded(exact * (1 + _UNIT), self.losses), _Bounded(exact * _UNIT, self.losses)

    def _lossy(self, exact: Fraction) -> "_Bounded":
        self.losses.append(exact * _UNIT)
        return self._rounded(exact)[0]

    def plus(self, other: "_Bounded") -> "_Bounded":
        return self._lossy(self.size + other.size)

    def times(self, other: "_Bounded") -> "_Bounded":
        return self._lossy(self.size * other.size)

    def two_sum(self, other: "_Bounded") -> tuple["_Bounded", "_Bounded"]:
        return self._rounded(self.size + other.size)

    def two_product(self, other: "_Bounded") -> tuple["_Bounded", "_Bounded"]:
        return self._rounded(self.size * other.size)


def _collect(levels: list[list[Any]]) -> list[Any]:
    """Words for the sum of all terms, where those of level i are about u^i. Only the last level is rounded."""
    words = []
    for level, (total, *terms) in enumerate(levels):
        for term in terms:
            if level + 1 < len(levels):
                total, lack = total.two_sum(term)
                levels[level + 1].append(lack)
            else:
                total = total.plus(term)
        words.append(total)
    for level in range(len(words) - 1):
        words[level], words[level + 1] = words[level].two_sum(words[level + 1])
    return words


def _product(x: list[Any], y: list[Any]) -> list[Any]:
    """Terms past the last level are dropped."""
    levels: list[list[Any]] = [[] for _ in x]
    for level in range(len(x)):
        for index in range(level + 1):
            if level + 1 < len(x):
                product, lack = x[index].two_product(y[level - index])
                levels[level].append(product)
                levels[level + 1].append(lack)
            else:
                levels[level].append(x[index].times(y[level - index]))
    return _collect(levels)


def _sum(x: list[Any], y: list[Any]) -> list[Any]:
    return _collect([list(pair) for pair in zip(x, y, strict=True)])


@cache
def relative_error(words: int) -> float:
    """A bound on |ln(computed / true)| for `times` and for `plus`. It also checks that results are wide numbers."""
    sizes = [Fraction(1), *(_TAIL * _UNIT**level for level in range(1, words))]
    dropped = sum(sizes[i] * sizes[j] for i in range(words) for j in range(words) if i + j >= words)
    worst = Fraction(0)
    for operation, left_out in ((_product, dropped), (_sum, 0)):
        losses: list[Fraction] = []
        result = operation(*([_Bounded(size, losses) for size in sizes] for _ in range(2)))
        # The larger leading word, or their product, is 1 here, so the result is at least about 1.
        if any(word.size > Fraction(3, 4) * size for word, size in zip(result[1:], sizes[1:], strict=True)):
            raise AssertionError(f"the tail of a result of {words} words can outgrow its bound")
        worst = max(worst, sum(losses, Fraction(left_out)))
    return 1.01 * float(worst) + 2.0**-690


def shortening_error(words: int) -> float:
    """The same bound for dropping all but so many words."""
    return 1.01 * float(_TAIL * _UNIT**words)


def to_wide(value: Fraction, words: int) -> list[float]:
    """Within u^words of a positive rational."""
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    rest, parts = value / Fraction(2) ** shift, []
    for _ in range(words):
        parts.append(float(rest))
        rest -= Fraction(parts[-1])
    extra = math.frexp(parts[0])[1] - 1
    return [*(math.ldexp(part, -extra) for part in parts), float(shift + extra)]


def _on_words(operation: Callable[[list[Any], list[Any]], list[Any]]) -> Any:
    """An intrinsic on two wide numbers that keeps the exponent of the first."""

    def typed(_context: Any, x: Any, y: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            first, second = (
                [_Emitted(builder, builder.extract_value(arg, at)) for at in range(x.count)] for arg in args
            )
            return context.make_tuple(
                builder, x, [word.value for word in (*operation(first[:-1], second[:-1]), first[-1])]
            )

        return x(x, x), generate

    return intrinsic(typed)


def _rescaled(_context: Any, x: Any, factor: Any, new_exponent: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        words = [builder.fmul(builder.extract_value(args[0], at), args[1]) for at in range(x.count - 1)]
        return context.make_tuple(builder, x, [*words, args[2]])

    return x(x, factor, new_exponent), generate


def _load_wide(_context: Any, rows: Any, number: Any, like: Any) -> Any:
    kind = types.UniTuple(DOUBLE_LANES, like.count)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _places(context, builder, signature, args, like.count)
        return context.make_tuple(builder, kind, [builder.load(place, align=64) for place in places])

    return kind(rows, types.int64, like), generate


def _store_wide(_context: Any, rows: Any, number: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for at, place in enumerate(_places(context, builder, signature, args, x.count)):
            builder.store(builder.extract_value(args[2], at), place, align=64)

    return types.void(rows, types.int64, x), generate


def _places(context: Any, builder: Any, signature: Any, args: Any, count: int) -> list[Any]:
    first = builder.mul(args[1], args[1].type(count))
    rows = (builder.add(first, first.type(at)) for at in range(count))
    return [lanes.address(context, builder, signature.args[0], args[0], row, DOUBLE_LANES.vector) for row in rows]


_multiply_words, _add_words, rescaled = _on_words(_product), _on_words(_sum), intrinsic(_rescaled)
load_wide = intrinsic(_load_wide)
"""A number from an array of them, each as many rows as the tuple `like` has members."""
store_wide = intrinsic(_store_wide)


@inlined
def _normalised(x: Wide, power: Lanes) -> Wide:
    shift = exponent(x[0])
    return rescaled(x, power_of_two(splat(0.0) - shift), power + shift)


@inlined
def aligned(x: Wide, power: Lanes) -> Wide:
    """With a larger exponent, and so smaller words."""
    return rescaled(x, power_of_two(maximum(x[-1] - power, splat(_FURTHEST_SHIFT))), power)


@inlined
def times(x: Wide, y: Wide) -> Wide:
    return _normalised(_multiply_words(x, y), x[-1] + y[-1])


@inlined
def sum_of_products(a: Wide, b: Wide, c: Wide, d: Wide) -> Wide:
    """The products are not normalised, as the bounds on words are relative to the first."""
    first, second = _multiply_words(a, b), _multiply_words(c, d)
    return plus(rescaled(first, splat(1.0), a[-1] + b[-1]), rescaled(second, splat(1.0), c[-1] + d[-1]))


@inlined
def plus(x: Wide, y: Wide) -> Wide:
    power = maximum(x[-1], y[-1])
    return _normalised(_add_words(aligned(x, power), aligned(y, power)), power)
