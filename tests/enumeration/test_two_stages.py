"""Symmetry for decoders whose first stage alone has it."""

import numpy as np
import pytest
from hypothesis import given, strategies
from samples import seeds

from qpcw_theory import Runner, bivariate_bicycle, enumerate_failures, explain, load_code

SCALED = "ms_scaling_factor=0.625,max_iter=30"
REFERENCE = f"bp-osd:{SCALED},osd_method=osd_cs,osd_order=10"


def split(result):
    return [(count.unconverged, count.logical) for count in result.weights]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("decoder", "bicycle", "toric"),
    [
        (f"min-sum:{SCALED}", (2040, 72), [(216, 0), (14712, 0)]),
        (f"min-sum:{SCALED},schedule=serial", (135, 654), [(144, 0), (11136, 12)]),
        (f"bp-osd:{SCALED},osd_method=osd_0", (0, 1312), [(0, 0), (0, 120)]),
        (REFERENCE, (0, 1172), [(0, 0), (0, 120)]),
        ("min-sum:ms_scaling_factor=adaptive", (960, 1152), [(216, 0), 13848]),
        ("min-sum:max_iter=30", (9358, 864), [(216, 0), 13848]),
    ],
)
def test_ldpcs_counts_however_the_work_is_run(tmp_path, decoder, bicycle, toric):
    ways = [{"symmetry": False}, {"runner": Runner(jobs=1)}, *[{"runner": Runner(jobs=3, resume=tmp_path / "r")}] * 2]
    for way in ways:
        first, second = (
            enumerate_failures(code, decoder, errors="z", max_weight=3, **way) for code in ("bb:72", "toric:6")
        )
        assert split(first) == [(0, 0), (0, 0), bicycle] and split(second)[:2] == [(0, 0), toric[0]]
        assert toric[1] in (split(second)[2], second.weights[2].failures)
        assert {count.kind for count in first.weights + second.weights} == {"exact"}


@pytest.mark.parametrize("symmetry", [True, False])
def test_the_reference_setting_fails_on_288_errors_of_the_gross_code(symmetry):
    result = enumerate_failures("bb:144", REFERENCE, errors="z", max_weight=3, symmetry=symmetry)
    assert [count.failures for count in result.weights] == [0, 0, 288]
    assert all(explain("bb:144", error, REFERENCE).outcome == "logical" for error in ("Z0 Z6 Z138", result.witness))


STAGED = [
    "min-sum:max_iter=9",
    REFERENCE,
    "bp-osd:bp_method=ps,max_iter=9",
    "relay:num_sets=3,pre_iter=9",
    "rr-spa:trials=1,max_iter=9",
]


@pytest.mark.slow
@pytest.mark.parametrize("decoder", [*STAGED, "lp-pcwd"])
@given(seed=seeds, errors=strategies.sampled_from(["pauli", "binary", "z"]))
def test_the_count_is_that_of_decoding_every_error(decoder, seed, errors):
    rng = np.random.default_rng(seed)
    monomials = [[tuple(rng.integers(4, size=2)) for _ in range(3)] for _ in range(2)]
    code = bivariate_bicycle((2 + seed % 3, 3), *monomials)
    if seed % 5 == 0:
        code = load_code("five-qubit")
    if decoder == "lp-pcwd":
        code = load_code(f"toric:{3 + seed % 2}")
    reduced, plain = (
        enumerate_failures(code, decoder, errors=errors, max_weight=3, symmetry=flag) for flag in (True, False)
    )
    assert split(reduced) == split(plain) and reduced.symmetry_order > 1


@pytest.mark.parametrize("decoder", ["min-sum:schedule=serial", "relay:stop_nconv=2,num_sets=3"])
def test_settings_without_the_symmetry_do_not_use_it(decoder):
    assert enumerate_failures("toric:3", decoder, max_weight=1).symmetry_order == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (
            f"ldpc-osd:bp_method=ms,{SCALED},osd_method=osd_cs,osd_order=4",
            "bp-osd:osd_order=4",
        ),
        ("ldpc-bp:bp_method=minimum_sum", "min-sum"),
        ("ldpc-bp", None),
    ],
)
def test_one_line_names_the_faster_spelling(qpcw, theirs, ours):
    command = "enumerate toric:3 --errors x --max-weight 2 --jobs 1 --json --decoder"
    slow = qpcw(command, theirs)
    assert slow.err == (f"note: --decoder {ours} gives the same corrections, much faster.\n" if ours else "")
    assert not ours or qpcw(command, ours).json["weights"][1]["failures"] == slow.json["weights"][1]["failures"]
