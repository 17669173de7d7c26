"""The labels that put the rows of a text file under X or Z."""

import re
from typing import NamedTuple

from qpcw_theory.formats.sides import side_named, sides_of_checks

_NAME = r"""["'$]?([A-Za-z][\w.{} -]{0,40}?)["'$]?"""
_ASSIGNED = re.compile(rf"{_NAME}[ \t]*[:=]+[ \t,;]*(?=\[|[\w.]+\(\[|[01][\s,;]*[01]|$)")
_LEADING = re.compile(r"""["']?([HSG]_?[XZ]|[XZ][ _-]?(?:checks?|stabili[sz]ers?))["']?[ \t,;]+(?=[\[01])""", re.I)
_ALONE = re.compile(rf"[-=*\[ ]*{_NAME}(\W+\d+\W*(x\W*)?\d+)?\W*")


class Label(NamedTuple):
    sides: str
    is_plain: bool
    """Whether the line holds little but the name."""


def split_label(line: str) -> tuple[str, str]:
    """The side of a name that stands before rows, as in "z_mat = [[1, 1]]", and the rest of the line."""
    for pattern in (_ASSIGNED, _LEADING):
        if (match := pattern.match(line)) and (side := _side_of_label(match[1])):
            return side, line[match.end() :]
    return "", line


def _side_of_label(name: str) -> str:
    """What stands for errors, as in "X errors", is seen by the checks of the other side, or by its own."""
    return "" if re.search("error|flip|syndrome", name, re.I) or name.count(" ") > 2 else side_named(name)


def label_in(prose: str) -> Label:
    if (match := _ALONE.fullmatch(prose[:200])) and (" " not in match[1] or not re.search(r"\d", match[1])):
        side = _side_of_label(match[1])
        if side and (" " not in match[1] or re.search("[XZ]", match[1]) or sides_of_checks(match[1])):
            return Label(side, True)
    return Label(sides_of_checks(prose), False)


def side_under(labels: list[Label]) -> str:
    """Of the rows below some lines without rows. A plain label outweighs prose."""
    plain = [label for label in labels if label.is_plain]
    candidates = ({side for label in some for side in label.sides} for some in (plain, labels))
    return next((sides.pop() for sides in candidates if len(sides) == 1), "")
