"""What a user without the optional packages meets."""

import subprocess
import sys

import pytest

IMPORT_EVERYTHING = """
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys(["stim", "sinter", "ldpc", "pymatching", "dask", "distributed", "galois", "relay_bp"]))
for package in ("decoders", "qpcw_theory"):
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, package + "."):
        try:
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
        except ImportError:
            print(module.name)
"""


@pytest.mark.slow
def test_only_the_subclass_of_sinters_decoder_needs_an_extra_to_import():
    run = subprocess.run([sys.executable, "-c", IMPORT_EVERYTHING], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["decoders.for_sinter.subclasses"]


@pytest.mark.parametrize("package", ["stim", "pymatching"])
def test_the_table_names_a_missing_package_before_it_computes(qpcw, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    refused = qpcw("table --out t")
    assert refused.status == 2 and f"pip install {package}" in refused.err
