"""Every signature, flag and JSON key that a release recorded, with record.py, is still offered."""

import dataclasses
import json
import runpy
import shutil
from pathlib import Path

import pytest

import qpcw_theory

HERE = Path(__file__).parent
RECORD = runpy.run_path(str(HERE / "record.py"))
SURFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))}
CHANGED_DEFAULTS = {
    "decoders.BpOsdDecoder": ("max_iter", "ms_scaling_factor", "osd_method", "osd_order"),
    "qpcw_theory.report": ("out",),
    "qpcw_theory.explain": ("decoder",),
}
"""The changelog has the upgrade step for each."""
LEFT_TO_A_TASK_OR_BUDGET = {"seed": "0", "min_weight": "1", "time_limit": "60.0"}
"""Their default may be None, which means this value unless a `Task` or `Budget` gives another."""
DOCUMENTED_MEMBERS = {
    *("from_check_matrix", "decode", "decode_batch", "decode_in_detail", "decode_packed", "explicit_gammas"),
    *("revision", "options", "build", "objection", "hx", "hz", "basis_B", "basis_N", "logicals", "k", "problem"),
    *("from_paulis", "from_css", "from_stim", "parse_error", "format_error", "sector", "scaled"),
}
RESULTS = {name for name in qpcw_theory.__all__ if dataclasses.is_dataclass(getattr(qpcw_theory, name))}
RESULTS |= {"Decoding", "DecomposedPath", "CertificateChecker", "GraphCover"}
every_release = pytest.mark.parametrize("release", sorted({"0.1.0", "0.2.0", *SURFACES}))


def is_documented(name):
    """Every public name, every field of a result, and the members that a release's docs showed."""
    _, public, *member = name.split(".")
    return not member or member[0] in DOCUMENTED_MEMBERS or (public in RESULTS and member != ["grounds"])


def takes_the_same_calls(old, new):
    """Each parameter keeps its name, place and default, and each new one is optional."""
    if old is None or new is None:
        return old is new
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        if new_kind != kind or (kind.startswith("POSITIONAL") and new_place != place):
            return False
        if default not in ("required", new_default, new_default == "None" and LEFT_TO_A_TASK_OR_BUDGET.get(name)):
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
    old = {name: calls for name, calls in SURFACES[release]["signatures"].items() if is_documented(name)}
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
