"""What an install brings. `make lowest` runs the whole suite on the floors themselves."""

import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = [Requirement(text) for text in PROJECT["dependencies"]]
OPTIONAL = [Requirement(text) for extra in PROJECT["optional-dependencies"].values() for text in extra]


@pytest.mark.parametrize(("name", "version"), [("numba", "0.61.0"), ("stim", "1.15.0"), ("sinter", "1.15.0")])
def test_a_version_that_is_known_to_go_wrong_is_not_allowed(name, version):
    allowed = [item.specifier for item in REQUIRED + OPTIONAL if item.name == name]
    assert allowed and not any(version in specifier for specifier in allowed)


def test_galois_comes_without_an_extra():
    assert "galois" in {item.name for item in REQUIRED}


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_report_installs_no_extra(tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    recipe = subprocess.check_output(["make", "-n", "report"], cwd=tmp_path, text=True)
    (install,) = [line for line in recipe.splitlines() if "pip install" in line]
    assert install.endswith("-e .")


def test_the_wheel_describes_itself():
    assert PROJECT["description"] and PROJECT["readme"] and PROJECT["classifiers"] and PROJECT["urls"]


def test_the_readme_gives_the_licence_of_every_dependency():
    licences = (ROOT / "README.md").read_text().partition("## Licence")[2].partition("\n## ")[0].lower()
    assert [item.name for item in REQUIRED if item.name.lower() not in licences] == [] and "gpl | igraph" in licences
