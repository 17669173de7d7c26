"""A user's own `decoders` beside their tests: the advice that we print works."""

import re
import shutil
import subprocess
import sys

import own_decoders
import pytest

THEIR_TEST = """
import qpcw_theory

def test_single_errors():
    assert not qpcw_theory.enumerate_failures("steane", "{path}:Lookup", errors="x", max_weight=1).weights[0].failures
"""


@pytest.mark.slow
@pytest.mark.parametrize("path", ["decoders.py", "decoders/minimum_weight.py"])
def test_the_advice_works_under_pytest(tmp_path, path):
    def python(words):
        return subprocess.run([sys.executable, *words.split()], cwd=tmp_path, capture_output=True, text=True)

    if "/" in path:
        (tmp_path / "decoders").mkdir()
        (tmp_path / "decoders/__init__.py").touch()
    shutil.copy(own_decoders.__file__, tmp_path / path)
    (tmp_path / "conftest.py").touch()
    (tmp_path / "test_theirs.py").write_text(THEIR_TEST.format(path=path))
    refused = python("-P -m pytest -q --tb=line")
    advice = re.search(r"ImportError: .*shadows.*'(\S+):factory'.* tests with `python (.*?)`", refused.stdout)
    assert advice, refused.stdout
    assert advice[1].replace("FILE", "minimum_weight") == path
    assert "1 passed" in python(advice[2]).stdout
