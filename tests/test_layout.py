"""The ideas that have one home stay there. import-linter holds the layers."""

import re
from pathlib import Path

import grimp
import networkx

PACKAGE = Path(__file__).parents[1] / "qpcw_theory"


def lines_with(pattern, *, outside):
    files = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in outside]
    return [(path.name, line) for path in files for line in path.read_text().splitlines() if re.search(pattern, line)]


def test_few_places_ask_whether_a_code_is_a_circuit():
    asks = r"isinstance\(.*(ErrorModel|StabilizerCode)|css is (not )?None"
    assert 0 < len(lines_with(asks, outside=("formats", "circuits"))) <= 5


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and for type checking, count too."""
    graph = grimp.build_graph("qpcw_theory", "decoders", cache_dir=None)
    imports = [(module, other) for module in graph.modules for other in graph.find_modules_directly_imported_by(module)]
    circles = [group for group in networkx.strongly_connected_components(networkx.DiGraph(imports)) if len(group) > 1]
    assert ("qpcw_theory.cli.option_groups", "decoders.specs") in imports and circles == []
