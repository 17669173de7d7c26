"""The ideas that have one home stay there. import-linter holds the layers."""

import ast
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


def test_no_study_takes_more_than_seven_parameters():
    """Only the edge takes keywords one by one. That no study calls a public function is a matter of the layers."""
    edge = ("api", "cli", "formats", "distance", "reports.py")
    trees = [
        ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in edge
    ]
    sizes = {
        node.name: sum(argument.arg != "self" for argument in node.args.args + node.args.kwonlyargs)
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and node.name != "__init__"
    }
    assert sizes["count_failures"] == 6 and [name for name, size in sizes.items() if size > 7] == []
