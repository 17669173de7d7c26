"""The examples in the docstrings, the README and docs/ run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import decoders
import qpcw_theory

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.mark.parametrize("package", [decoders, qpcw_theory])
def test_docstrings(package):
    names = [module.name for module in pkgutil.walk_packages(package.__path__, package.__name__ + ".")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) and not sum(result.failed for result in results)
    assert all(getattr(package, name) for name in package.__all__)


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
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link
