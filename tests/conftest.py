import json
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from qpcw_theory.cli.main import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def qpcw(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder. The first argument is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def call(words, *more):
        status = run([*words.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return call
