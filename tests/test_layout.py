"""The ideas that have one home stay there. import-linter holds the layers."""

import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "qpcw_theory"


def lines_with(pattern, *, outside):
    files = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in outside]
    return [(path.name, line) for path in files for line in path.read_text().splitlines() if re.search(pattern, line)]


def test_few_places_ask_whether_a_code_is_a_circuit():
    asks = r"isinstance\(.*(ErrorModel|StabilizerCode)|css is (not )?None"
    assert 0 < len(lines_with(asks, outside=("formats", "circuits"))) <= 5


def test_only_compat_names_an_earlier_release():
    names = r"(qpcw|[Vv]ersion|[Rr]elease)[ _]0[._]\d"
    assert lines_with(names, outside=()) and lines_with(names, outside=("compat",)) == []
