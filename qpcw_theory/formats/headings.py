"""What the titles and comments of a text file say about its checks: their side, their order, and n and k."""

import re
from dataclasses import replace
from itertools import islice, takewhile

from decoders.core.errors import InputError
from qpcw_theory.formats.content import SUBSYSTEM, Content, Matrix, Reading, Stabilizers, Stated, each_reading
from qpcw_theory.formats.sides import may_put_z_first, side_named, sides_of_checks
from qpcw_theory.formats.text import MOST_TITLE_LINES, all_stated_parameters, comments, content_lines, is_title

_SIZE = r"(?<![\w^*/+-])(?<![*/+-] ){}[\"']? *[=:] *(\d{{1,9}})(?![\w^*/+-]|\.\d| [*/+^-] ?\d)"
_TUPLE = re.compile(r"(?i)[(\[]+ *n *, *k *(?:, *d *)?[)\]]+ *[=:] *[(\[]+([\d, ]+)[)\]]+")
_SUBSYSTEM = re.compile(
    r"(?i).*(?<!not a )\bsubsystem\b.*|\W*([xz]\W+)?gauges?( (generators|operators|group|checks|[xz]))*\W*"
)
_MOST_COMMENTS = 200


def headings(text: str) -> list[str]:
    """The title lines and the comments, in the order of the file."""
    titles = takewhile(lambda line: is_title(line.text, "01"), islice(content_lines(text), MOST_TITLE_LINES))
    lines = sorted([*titles, *islice(comments(text), _MOST_COMMENTS)])
    return [
        line.text[:2000] for line in lines if not side_named(line.text.partition("[[")[0]) or "= [[" not in line.text
    ]


def stated_in(prose: str) -> Stated:
    """Prose may name several codes, as that of a concatenation does. The checks must then make one of them."""
    prose = _TUPLE.sub(r"[[\1]]", prose.replace("⟦", "[[").replace("⟧", "]]"))
    if all(re.search(_SIZE.format(symbol), prose) for symbol in "NK") and not re.search(_SIZE.format("[nk]"), prose):
        prose = prose.lower()
    if named := all_stated_parameters(prose):
        return Stated(*named[0], or_else=tuple(named[1:]), of_whole_code=True)
    given = (set(re.findall(_SIZE.format(symbol), prose)) for symbol in "nk")
    n, k = (int(values.pop()) if len(values) == 1 else None for values in given)
    return Stated(n, k)


def under_headings(content: Content, lines: list[str]) -> Content:
    prose = " ; ".join(lines)
    stated, sides = stated_in(prose), "".join(dict.fromkeys("".join(map(sides_of_checks, lines))))

    def marked(reading: Reading) -> Reading:
        # A stated k shows which stabilizer code is meant, and is held against the checks.
        for line in filter(_SUBSYSTEM.fullmatch, lines if stated.k is None else ()):
            raise InputError(f"its heading '{line[:60]}' {SUBSYSTEM} If a stabilizer code is meant, state its k.")
        if isinstance(reading, Matrix) and len(sides) == 1:
            reading = reading.named_for(sides)
        if isinstance(reading, Matrix) or (isinstance(reading, Stabilizers) and reading.by_position):
            reading = replace(reading, z_first=reading.z_first or may_put_z_first(prose))
        return reading.stating(stated)

    return each_reading(content, marked)
