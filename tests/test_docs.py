"""The examples in the docstrings, the README and docs/ run, and print what they show."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

import pytest

import decoders
import qpcw_theory

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.mark.slow
@pytest.mark.parametrize("package", [decoders, qpcw_theory])
def test_docstrings(package, qpcw):
    shutil.copytree(ROOT / "examples", "examples")
    names = [module.name for module in pkgutil.walk_packages(package.__path__, package.__name__ + ".")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) and not sum(result.failed for result in results)
    assert all(getattr(package, name) for name in package.__all__)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, qpcw):
    """A `console` block holds commands and their output; a `pycon` block is a doctest."""
    shutil.copytree(ROOT / "examples", "examples")
    for example in (example for block in blocks(page, "console") for example in re.split(r"(?m)^\$ qpcw ", block)[1:]):
        command, _, shown = example.partition("\n")
        outcome = qpcw("", *shlex.split(command))
        assert doctest.OutputChecker().check_output(shown or "...", outcome.out + outcome.err, doctest.ELLIPSIS), (
            command
        )
        assert shown or outcome.status == 0, command
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, None)
    assert not doctest.DocTestRunner().run(session).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    """Every page leads somewhere, and each link names a file and a heading that exist."""
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    assert links
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings], anchor


@pytest.mark.parametrize("package", [decoders, qpcw_theory])
def test_a_public_function_documents_and_names_what_it_takes(package):
    functions = [value for name in package.__all__ if inspect.isfunction(value := getattr(package, name))]
    assert functions
    for function in functions:
        text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
        assert re.findall(r"(?m)^    (\w+): ", text.partition("Returns:")[0]) == list(parameters), function
        assert "Returns:" in text and ">>>" in text, function
        assert [name for name, item in parameters.items() if item.annotation is Any and name != "result"] == []


def test_the_page_on_python_lists_the_public_names():
    listed = (ROOT / "docs/python.md").read_text().partition("## The public names")[2].partition("\n## ")[0]
    assert set(re.findall(r"`(\w+)`", listed)) == {*decoders.__all__, *qpcw_theory.__all__, "decoders", "qpcw_theory"}
