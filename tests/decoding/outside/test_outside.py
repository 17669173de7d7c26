import shutil
import subprocess
import sys
from pathlib import Path

import ldpc
import numpy as np
import own_decoders
import pymatching
import pytest
import stim

from decoders import DecoderError, InputError, MinSumDecoder, decoder_spec
from qpcw_theory import enumerate_failures, load_code, simulate

OWN = own_decoders.__file__
BIN = Path(sys.executable).parent


def surface_circuit():
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.005
    )


@pytest.mark.slow
@pytest.mark.parametrize(("size", "failures"), [(3, 18), (4, 24), (5, 100), (6, 120)])
def test_matching_fails_where_any_minimum_weight_decoder_does(size, failures):
    result = enumerate_failures(f"toric:{size}", "matching", errors="x", max_weight=(size + 1) // 2)
    assert [count.failures for count in result.weights if count.failures] == [failures]
    assert result.symmetry_order == 1 and result.setting.decoder_version.startswith("pymatching ")


@pytest.mark.slow
def test_ldpc_agrees_with_theorem_3():
    result = enumerate_failures("toric:5", "ldpc-bp", errors="binary", max_weight=2)
    assert result.weights[1].failures == 300 and result.setting.decoder_options["bp_method"] == "product_sum"


def test_a_sinter_decoder_is_judged_on_its_observables():
    assert enumerate_failures("toric:3", "sinter:pymatching", errors="x", max_weight=2).weights[1].logical == 18


def test_factories_and_built_objects_work_in_python():
    checks = load_code("toric:3").hz
    unpicklable = ldpc.BpDecoder(checks, error_rate=0.01, bp_method="product_sum", max_iter=100)
    counts = [
        enumerate_failures("toric:3", decoder, errors="x", max_weight=2).weights[1].failures
        for decoder in (unpicklable, own_decoders.Lookup)
    ]
    assert counts == [72, 153]
    with pytest.raises(InputError, match="factory"):
        enumerate_failures("toric:3", unpicklable, max_weight=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message"), [("raise", "no luck"), ("hang", "timed out"), ("exit", "status 7"), ("shape", "shape (49,)")]
)
def test_a_misbehaving_decoder_is_named_and_loses_no_work(qpcw, monkeypatch, fault, message):
    monkeypatch.setenv("QPCW_TEST_REPAIRED", "repaired")
    command = (
        "enumerate toric:5 --errors x --max-weight 2 --timeout 1 --jobs 1 --resume work --json --decoder",
        f"{OWN}:Lookup:fault={fault}",
    )
    broken = qpcw(*command)
    assert broken.status == 2 and message in broken.err and "unsatisfied checks [0, 1, 2, 3]" in broken.err
    kept = Path("work").read_text()
    assert kept.count("outcomes") == 1
    Path("repaired").touch()
    assert [count["failures"] for count in qpcw(*command).json["weights"]] == [0, 1225]
    assert Path("work").read_text().count(kept.splitlines()[-1]) == 1


@pytest.mark.slow
def test_an_order_dependent_decoder_is_flagged_and_not_stored(qpcw):
    result = qpcw(
        "enumerate toric:3 --errors x --max-weight 1 --resume work --json --decoder", f"{OWN}:Lookup:fault=moody"
    ).json
    assert result["order_dependent"] and result["weights"][0]["kind"] == "estimate"
    assert "outcomes" not in Path("work").read_text()
    (row,) = qpcw("compare steane --json --decoder", f"{OWN}:Lookup:fault=moody").json["rows"]
    assert (row["exact"], row["min_failing_weight"]) == (False, None)


@pytest.mark.slow
def test_a_file_called_decoders_loads_by_path_and_shadowing_is_explained(qpcw):
    shutil.copy(OWN, "decoders.py")
    shutil.copy(OWN, "mine.py")
    for name in ("decoders.py:Lookup", "mine:Lookup"):
        assert qpcw("explain steane --error X3 --json --decoder", name).json["correction"] == "X3"
    assert "shadow" in qpcw("explain steane --error X3 --decoder decoders:Lookup").err
    assert (
        "shadows" in subprocess.run([sys.executable, "-c", "import qpcw_theory"], capture_output=True, text=True).stderr
    )


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "ldpc", None)
    with pytest.raises(InputError, match=r'pip install "\.\[peers\]"'):
        decoder_spec("ldpc-osd")


@pytest.mark.slow
def test_a_circuit_has_its_distance_and_witnesses_fail_in_pymatching(qpcw):
    circuit = surface_circuit()
    circuit.to_file("c.stim")
    assert qpcw("info c.stim --json").json["d"] == len(circuit.shortest_graphlike_error()) == 3
    witnesses = qpcw("enumerate c.stim --decoder matching --max-weight 2 --json").json["weights"][1]["witnesses"]
    matching = pymatching.Matching.from_detector_error_model(circuit.detector_error_model(decompose_errors=True))
    assert witnesses
    for witness in witnesses:
        flipped = witness.partition("(")[2].rstrip(")").split()
        assert matching.decode([f"D{index}" in flipped for index in range(circuit.num_detectors)])[0] != (
            "L0" in flipped
        )
    assert (
        qpcw("explain c.stim --decoder matching --json --out a.svg --error", witnesses[0]).json["outcome"] == "logical"
    )
    for command in ("verify c.stim", "compare c.stim --p 0.1", "estimate steane --scale 2", "simulate c.stim --p 0.1"):
        assert "does not apply" in qpcw(command).err


@pytest.mark.slow
def test_simulating_a_model_agrees_with_stim():
    model = surface_circuit().detector_error_model(decompose_errors=True)
    events, flips, _ = model.compile_sampler(seed=1).sample(100_000)
    theirs = np.mean(pymatching.Matching.from_detector_error_model(model).decode_batch(events) != flips)
    assert simulate(model, "matching", max_shots=100_000).points[0].wer == pytest.approx(theirs, rel=0.35)


def test_matching_is_refused_a_model_with_errors_that_it_would_ignore():
    with pytest.raises(DecoderError, match="would ignore"):
        enumerate_failures(surface_circuit().detector_error_model(), "matching", max_weight=1)


@pytest.mark.slow
def test_sinter_collects_with_our_spa_and_plots_our_csv(qpcw):
    surface_circuit().to_file("c.stim")
    collect = (
        "collect --circuits c.stim --decoders spa --max_shots 500 --processes 1 --quiet --save_resume_filepath s.csv"
    )
    subprocess.run(
        [BIN / "sinter", *collect.split(), "--custom_decoders_module_function", "decoders:sinter_decoders"],
        check=True,
        timeout=200,
    )
    rows = [line.split(",") for line in Path("s.csv").read_text().splitlines()[1:]]
    assert sum(int(row[0]) for row in rows) >= 500 > 10 * sum(int(row[1]) for row in rows)
    qpcw("simulate steane shor --p 0.01 --p 0.05 --max-shots 2000 --csv ours.csv")
    subprocess.run(
        [BIN / "sinter", *["plot", "--in", "ours.csv", "--x_func", "m.p", "--group_func", "m.code", "--out", "p.png"]],
        check=True,
        timeout=200,
    )
    assert Path("p.png").stat().st_size > 1000


@pytest.mark.slow
def test_a_built_decoder_of_ours_is_refused_for_the_other_sector():
    code = load_code("toric:3")
    built = MinSumDecoder.from_check_matrix(code.hz)
    assert enumerate_failures(code, built, errors="x", max_weight=1).weights[0].failures == 0
    with pytest.raises(DecoderError, match="another check matrix"):
        enumerate_failures(code, built, errors="z", max_weight=1)
