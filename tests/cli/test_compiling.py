"""The note that a command is compiling."""

import os
import subprocess
import sys

import pytest

ON_A_TERMINAL = """
import sys
from qpcw_theory.cli.main import run

sys.stderr.isatty = lambda: True
run(sys.argv[1:])
print("numba" in sys.modules)
"""


@pytest.fixture
def on_a_terminal(tmp_path):
    def call(*words):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", ON_A_TERMINAL, *words]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    return call


@pytest.mark.slow
def test_only_the_first_command_says_that_it_compiles(on_a_terminal):
    assert on_a_terminal("info", "--help").stdout.endswith("False\n")
    assert on_a_terminal("info", "steane").stderr.count("compiling this command's kernels. This happens once") == 1
    assert "compiling" not in on_a_terminal("info", "steane").stderr
