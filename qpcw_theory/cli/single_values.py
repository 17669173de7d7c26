"""A flag that takes one value is not given two, as the parser would drop the first without a word."""

import copy
import re
from typing import Any

from typer.core import TyperCommand

from decoders.core.errors import InputError


class StrictCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        listing = copy.copy(self)
        listing.params = [copy.copy(parameter) for parameter in self.params]
        singles = [item for item in listing.params if not (item.multiple or getattr(item, "is_flag", True))]
        for option in singles:
            option.multiple = True
        given = listing.make_parser(ctx).parse_args(list(args))[0]
        for option in singles:
            values = given.get(option.name or "")
            if isinstance(values, list) and len(set(map(_meaning, values))) > 1:
                raise InputError(
                    f"{option.opts[0]} takes one value in this command, but it was given {' and '.join(values)}."
                )
        _refuse_lists(args, {item.opts[0] for item in self.params if item.multiple} & {"--p", "--scale"})
        return super().parse_args(ctx, args)


def _refuse_lists(args: list[str], flags: set[str]) -> None:
    """A comma may also be a decimal point, so it is not taken for a list."""
    for flag, value, after in zip(args, args[1:], [*args[2:], ""], strict=False):
        if flag in flags and ("," in value or re.fullmatch(r"\d*\.\d+|[\d.]+e-\d+", after)):
            raise InputError(
                f"{flag} takes one number, with a decimal point. Repeat it, as in {flag} 0.003 {flag} 0.004."
            )


def _meaning(value: str) -> str:
    try:
        return repr(float(value)) if not value.isdigit() else repr(int(value))
    except ValueError:
        return value
