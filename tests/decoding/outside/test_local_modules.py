"""Stored work is not reused once a module that the user's decoder imports has changed."""

import functools
import importlib
from pathlib import Path

import pytest

from decoders import decoder_spec

DECODER = """
{outside}
class Lookup:
    def __init__(self, checks, priors):
        {inside}
        self.columns, self.works = checks.toarray().T, WORKS
    def decode(self, syndrome):
        return (self.columns == syndrome).all(axis=1) & self.works
"""
LAYOUTS = {
    "beside": ("from rule import WORKS", "", {"rule.py": "WORKS = {}"}),
    "in a function": ("", "from rule import WORKS", {"rule.py": "WORKS = {}"}),
    "at second hand": ("from middle import WORKS", "", {"middle.py": "from rule import *", "rule.py": "WORKS = {}"}),
    "in a package": (
        "from kit import WORKS",
        "",
        {"kit/__init__.py": "from .deep.rule import WORKS", "kit/deep/rule.py": "WORKS = {}"},
    ),
    "by sys.path": (
        "import pathlib, sys; sys.path.append(str(pathlib.Path(__file__).parent / 'lib')); from rule import WORKS",
        "",
        {"lib/rule.py": "WORKS = {}"},
    ),
    "by name": ("WORKS = __import__('ru' + 'le').WORKS", "", {"rule.py": "WORKS = {}"}),
}


def lay_out(name, works):
    outside, inside, files = LAYOUTS[name]
    for path, text in {**files, "mine.py": DECODER.format(outside=outside, inside=inside)}.items():
        Path("own", path).parent.mkdir(parents=True, exist_ok=True)
        Path("own", path).write_text(text.replace("{}", str(works)))


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_version_follows_an_imported_module(qpcw, name):
    versions = []
    for works in (True, False, True):
        lay_out(name, works)
        versions.append(decoder_spec("own/mine.py:Lookup").version)
        Path("own/unrelated.py").write_text(f"x = {len(versions)}")
    assert versions[0] == versions[2] != versions[1]


@pytest.mark.slow
def test_a_resumed_count_is_that_of_the_edited_module(qpcw):
    for works, failures in ((True, 0), (False, 7)):
        lay_out("beside", works)
        outcome = qpcw("enumerate steane --errors x --max-weight 1 --decoder own/mine.py:Lookup --resume r --json")
        assert outcome.json["weights"][0]["failures"] == failures


def test_the_version_of_a_partial_follows_the_modules_behind_it(qpcw, monkeypatch):
    lay_out("at second hand", True)
    monkeypatch.syspath_prepend("own")
    decoder = functools.partial(importlib.import_module("mine").Lookup)
    before = decoder_spec(decoder).version
    lay_out("at second hand", False)
    assert decoder_spec(decoder).version != before
