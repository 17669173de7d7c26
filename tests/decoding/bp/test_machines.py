"""No correction depends on the number of lanes, or on the sign that a processor gives a NaN."""

import os
import subprocess
import sys

import numpy as np
import pytest

from decoders import DecodingProblem, RelayDecoder, decoder_spec
from decoders.core.arrays import pack
from decoders.osd.bp_osd import OrderedStatistics
from decoders.vector.lane_kinds import DOUBLES
from qpcw_theory import load_code

X86_NAN, ARM_NAN = np.array([0xFFF8 << 48, 0x7FF8 << 48], np.uint64).view(np.float64)
CACHED_KERNEL = """
from decoders.vector import lanes
from decoders.vector.jit import compiled

@compiled
def all_lanes():
    return lanes.greater(lanes.splat(1.0), lanes.splat(0.0))

print(all_lanes().bit_count(), sum(all_lanes.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_the_lane_count_is_chosen_by_the_environment_and_cached_apart(tmp_path):
    (tmp_path / "kernel.py").write_text(CACHED_KERNEL)

    def run(lanes):
        environment = os.environ | {"QPCW_LANES": lanes}
        return subprocess.run([sys.executable, tmp_path / "kernel.py"], env=environment, capture_output=True, text=True)

    assert [run(lanes).stdout.split() for lanes in ("8", "16", "8")] == [["8", "0"], ["16", "0"], ["8", "1"]]
    assert "QPCW_LANES must be 8 or 16, but it is '4'" in run("4").stderr
    assert int(os.environ.get("QPCW_LANES") or DOUBLES.width) == DOUBLES.width


@pytest.mark.parametrize("nan", [X86_NAN, ARM_NAN], ids=["x86", "arm"])
def test_relay_takes_every_nan_for_negative(nan):
    """Column 0 sends the NaN to its one check, which passes its sign on to column 1."""
    leg = RelayDecoder.from_check_matrix([[1, 1]], error_rate=[0.1, 0.01], pre_iter=2).first
    outputs = leg.run_on(pack(np.ones((1, 1), np.uint8)), np.array([[nan, -1.0]]), np.array([0.5, 0.0]))
    assert outputs.iterations[0] == 2 and outputs.beliefs[0, 1] == sys.float_info.max


@pytest.mark.parametrize("nan", [X86_NAN, ARM_NAN], ids=["x86", "arm"])
def test_osd_takes_every_nan_first(nan):
    osd = OrderedStatistics(DecodingProblem([[1, 1, 1]], 0.1), "osd_0", 0)
    corrections = np.zeros((1, 1), np.int64)
    osd.solve(np.ones((1, 1), np.int64), np.array([[-np.inf, nan, X86_NAN]]), np.zeros(1, np.bool_), corrections)
    assert corrections[0, 0] == 0b010


@pytest.mark.parametrize("decoder", ["spa", "min-sum", "relay", "bp-osd", "lp-pcwd"])
def test_no_belief_rests_on_the_last_bit_of_numpys_exp_or_log(decoder, monkeypatch):
    """With AVX-512 they differ from the C library's."""
    problem = load_code("toric:4").problem(sector="x")
    syndromes = problem.checks[:, :1].T ^ problem.checks[:, 1:].T
    usual = decoder_spec(decoder).build(problem).decode_in_detail(syndromes)
    for function in (np.exp, np.log, np.log1p):
        monkeypatch.setattr(np, function.__name__, lambda x, function=function: np.nextafter(function(x), np.inf))
    nudged = decoder_spec(decoder).build(problem).decode_in_detail(syndromes)
    for field in ("corrections", "pseudocodewords", "posteriors"):
        assert np.array_equal(getattr(usual, field), getattr(nudged, field)), field
