import json
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from qpcw_theory.cli.main import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _relative_unless_told(expected, rel=None, abs=None, *, _approx=pytest.approx, **more):
    """pytest's own also accepts anything within 1e-12, and so 0 for every small rate."""
    return _approx(expected, rel=1e-6 if rel is None and not abs else rel, abs=abs or 0, **more)


pytest.approx = _relative_unless_told


@pytest.fixture(autouse=True, scope="session")
def _own_ledger(tmp_path_factory):
    """What the tests write is not recorded in the user's folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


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
