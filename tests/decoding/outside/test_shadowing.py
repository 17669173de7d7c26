"""A user's own `decoders` beside their tests: the advice that we print works."""

import os
import re
import shutil
import subprocess
import sys

import own_decoders
import pytest

import qpcw_theory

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


@pytest.mark.parametrize("layout", ["earlier on the path", "installed over ours"])
def test_another_installed_package_of_that_name_is_named_with_the_way_out(tmp_path, layout):
    site = tmp_path / "site-packages"
    (site / "decoders").mkdir(parents=True)
    (site / "decoders/__init__.py").write_text("theirs = True")
    if layout == "installed over ours":
        (site / "qpcw_theory").mkdir()
        shutil.copy(qpcw_theory.__file__, site / "qpcw_theory")
    path = os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])
    child = subprocess.run(
        [sys.executable, "-m", "qpcw_theory", "info", "steane"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": path},
    )
    assert child.returncode == 2 and child.stderr.count("\n") == 1
    assert str(site / "decoders") in child.stderr and "virtual environment" in child.stderr
