"""Every signature, flag and JSON key that a release recorded, with record.py, is still offered."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from decoders import ImrSpaDecoder, RrSpaDecoder, SpaDecoder
from decoders.core.arrays import pack, unpack
from qpcw_theory import load_code

HERE = Path(__file__).parent
RECORD = runpy.run_path(str(HERE / "record.py"))
SURFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))}
CHANGED_DEFAULTS = {
    "decoders.BpOsdDecoder": ("max_iter", "ms_scaling_factor", "osd_method", "osd_order"),
    "qpcw_theory.report": ("out",),
    "qpcw_theory.explain": ("decoder",),
}
"""The changelog has the upgrade step for each."""
every_release = pytest.mark.parametrize("release", sorted({"0.1.0", "0.2.0", *SURFACES}))


def takes_the_same_calls(old, new):
    """Each parameter keeps its name, place and default, and each new one is optional."""
    if old is None or new is None:
        return old is new
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        if new_kind != kind or (kind.startswith("POSITIONAL") and new_place != place):
            return False
        if default not in ("required", new_default):
            return False
    return all(default != "required" or kind.startswith("VAR") for _, kind, default in now.values())


@pytest.mark.parametrize(
    "changed", [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a: 0, lambda a, b=1, *, c: 0]
)
def test_a_changed_signature_is_noticed(changed):
    old = RECORD["signature"](lambda a, b=1: 0)
    assert takes_the_same_calls(old, RECORD["signature"](lambda a=0, b=1, *, c=2: 0))
    assert not takes_the_same_calls(old, RECORD["signature"](changed))


@every_release
def test_signatures(release):
    now = RECORD["signatures"]()
    old = SURFACES[release]["signatures"]
    for name, keys in CHANGED_DEFAULTS.items():
        for parameter in old.get(name, ()):
            parameter[2] = "required" if parameter[0] in keys else parameter[2]
    assert [name for name in old if name not in now or not takes_the_same_calls(old[name], now[name])] == []


@every_release
def test_flags(release):
    now = RECORD["flags"]()
    for command, flags in SURFACES[release]["flags"].items():
        assert set(flags) <= set(now[command]), command


@pytest.mark.slow
@every_release
def test_json_keys(release, qpcw):
    shutil.copytree(HERE / release, ".", dirs_exist_ok=True)
    for command, keys in SURFACES[release]["keys"].items():
        assert set(keys) <= RECORD["key_paths"](RECORD["result_of"](command)), command


@pytest.mark.parametrize(("mode", "retrying"), [(1, ImrSpaDecoder), (2, RrSpaDecoder)])
def test_the_spa_runs_one_reweighted_trial(mode, retrying):
    problem = load_code("toric:4").problem(sector="x")
    syndromes = problem.checks[:, :1].T ^ problem.checks[:, 1:].T
    spa = SpaDecoder(problem)
    plain = spa.run(pack(syndromes), detailed=True)
    assert np.array_equal(plain.pseudocodewords, spa.decode_in_detail(syndromes).pseudocodewords)
    stuck = syndromes[~plain.converged]
    trial = spa.run(pack(stuck), detailed=True, reweighting=(mode, 0.6, 1.4, 5, 0))
    expected = retrying(problem, low=0.6, high=1.4, seed=5, trials=1).decode_in_detail(stuck)
    assert trial.converged.any() and np.array_equal(trial.pseudocodewords, expected.pseudocodewords)
    assert np.array_equal(unpack(trial.corrections, problem.num_columns), expected.corrections)
