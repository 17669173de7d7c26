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

import nbclient
import nbformat
import pytest
import yaml

import decoders
import qpcw_theory

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.ipynb"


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
        command, _, shown = example.replace("\\\n", "").partition("\n")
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


def printed(cell):
    return [output.get("text") or output["data"]["text/plain"] for output in cell.outputs]


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path):
    """A bracket and a distance's witness can depend on the machine, so their cells need only give some output."""
    stored, fresh = (nbformat.read(TUTORIAL, as_version=4) for _ in range(2))
    nbclient.NotebookClient(fresh, resources={"metadata": {"path": tmp_path}}).execute()
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        if "may-vary" in old.metadata.get("tags", ()):
            assert [set(output.data) for output in old.outputs] == [set(output.data) for output in new.outputs]
        elif old.cell_type == "code":
            assert printed(old) == printed(new) != []
    assert (tmp_path / "rates.pdf").stat().st_size


def test_the_version_is_the_same_everywhere():
    version = qpcw_theory.__version__
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
    assert f'version = "{version}"' in (ROOT / "pyproject.toml").read_text()
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text()


def test_every_page_is_in_the_readme_and_in_the_site():
    readme, site = ((ROOT / name).read_text() for name in ("README.md", "mkdocs.yml"))
    assert [page.name for page in ROOT.glob("docs/*.md") if not (page.name in readme and page.name in site)] == []
