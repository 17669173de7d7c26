"""A cached kernel is used again until something that goes into it changes, in whichever file."""

import os
import subprocess
import sys

import pytest

from decoders.vector.fingerprint import fingerprint

PARTS = """
from typing import NamedTuple
from decoders.vector.jit import inlined

FACTOR = 2
STEP = 1

class Pair(NamedTuple):
    first: int
    second: int

@inlined
def stepped(x):
    return x + STEP
"""
KERNEL = """
import parts
from decoders.vector.jit import compiled
from parts import FACTOR

@compiled
def kernel(pair):
    return FACTOR * parts.stepped(pair.first)

print(kernel(parts.Pair(first=10, second=20)), sum(kernel.stats.cache_hits.values()))
"""
EDITS = [
    ("FACTOR = 2", "# A remark.\nFACTOR = 2", "22 1"),
    ("FACTOR = 2", "FACTOR = 3", "33 0"),
    ("STEP = 1", "STEP = 2", "36 0"),
    ("first: int\n    second: int", "second: int\n    first: int", "36 0"),
]


@pytest.mark.slow
def test_an_edit_elsewhere_compiles_the_kernel_again_if_it_alters_it(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    text = PARTS
    for old, new, printed in [("", "", "22 0"), *EDITS]:
        text = text.replace(old, new)
        (tmp_path / "parts.py").write_text(text)
        assert subprocess.check_output([sys.executable, "-B", tmp_path / "kernel.py"], text=True).strip() == printed


def test_closures_defaults_and_inner_functions_count():
    def make(value, default):
        return lambda x=default: x + value

    prints = [fingerprint(make(*given)) for given in ((1, 1), (2, 1), (1, 2), (1.0, 1), (1, 1))]
    assert len(set(prints)) == 4 and prints[0] == prints[-1]
    assert fingerprint(lambda: lambda: 1) != fingerprint(lambda: lambda: 2)


def _blocked(file):
    file.unlink()
    file.mkdir()


DAMAGES = {
    "emptied": lambda file: file.write_bytes(b""),
    "cut short": lambda file: file.write_bytes(file.read_bytes()[:40]),
    "zeroed inside": lambda file: file.write_bytes((old := file.read_bytes())[:200] + bytes(900) + old[1100:]),
    "not to be written": _blocked,
}


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "parts.py").write_text(PARTS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        return subprocess.check_output([sys.executable, "-B", tmp_path / "kernel.py"], text=True, env=environment)

    assert (run(), run()) == ("22 0\n", "22 1\n")
    for (name, damage), suffix in zip(DAMAGES.items(), ("nbi", "nbc", "nbc", "nbc"), strict=True):
        (file,) = tmp_path.glob(f"cache/**/*kernel*.{suffix}")
        damage(file)
        assert run() == "22 0\n", name
