"""`decode`: every format gives one result, a wrong file is noticed, and the gap discards what brute force says."""

import numpy as np
import pytest
import stim
from cosets import exact_cosets
from samples import memory_circuit

from decoders import InputError, PrunedMlDecoder
from qpcw_theory import Runner, compare, decode, enumerate_failures, estimate, load_code, simulate, to_json

CIRCUIT = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.02
)
RAW = CIRCUIT.compile_sampler(seed=1).sample(640)
EVENTS, FLIPS = CIRCUIT.compile_m2d_converter().convert(measurements=RAW, separate_observables=True)
FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets", "npy"]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch, tmp_path):
    monkeypatch.setattr("qpcw_theory.recorded.decoding._MOST_SHOTS", 128)
    monkeypatch.setattr("qpcw_theory.recorded.sources._BLOCK", 37)
    monkeypatch.chdir(tmp_path)


def written(name, bits, kind="detectors"):
    if name.endswith("npy"):
        np.save(name, bits)
    else:
        stim.write_shot_data_file(data=bits, path=name, format=name.partition(".")[2], **{f"num_{kind}": bits.shape[1]})
    return name


def run(decoder="osd-search", **given):
    return decode(CIRCUIT, decoder, **given)


def test_the_answers_are_the_decoders_own():
    found, own = run("pruned-ml", dets=EVENTS, obs=FLIPS), PrunedMlDecoder(load_code(CIRCUIT).problem())
    assert np.array_equal(found.predictions, own.predict_batch(EVENTS))
    assert np.array_equal(found.gaps, own.decode_in_detail(EVENTS).gaps)
    assert found.rows[0].failures == (found.predictions != FLIPS).sum() > 0 and not found.odd_detectors
    assert run("pruned-ml", dets=np.packbits(EVENTS, 1, "little"), obs=FLIPS[:, 0]) == found
    assert run("pruned-ml", measurements=written("m.b8", RAW, "measurements")) == found
    assert run(dets=EVENTS).rows[0].wer is run("ml", dets=EVENTS, obs=FLIPS, min_gap=1000).rows[0].wer is None


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_gives_the_same(format, tmp_path):
    files = {"dets": written(f"d.{format}", EVENTS), "obs": written(f"o.{format}", FLIPS, "observables")}
    expected = run(dets=EVENTS[1::2], obs=FLIPS[1::2])
    assert run(**files, shots="1::2", out=f"p.{format}", gaps="g.txt") == expected
    assert run(dets=EVENTS[1::2], obs=f"p.{format}").rows[0].failures == 0
    assert np.array_equal(np.loadtxt("g.txt"), expected.gaps)
    text = (tmp_path / files["dets"]).read_bytes()
    spellings = [b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"), *[text[:-1], text + b"\n"] * (format != "hits")]
    for data in spellings if format in ("01", "hits", "dets") else ():
        (tmp_path / files["dets"]).write_bytes(data)
        assert run(**files, shots="1::2") == expected


@pytest.mark.parametrize("chosen", [slice(130, 500, 7), slice(-5, None), slice(None, None, 300)])
def test_a_slice_is_pythons(chosen):
    assert run(dets=EVENTS, obs=FLIPS, shots=chosen) == run(dets=EVENTS[chosen], obs=FLIPS[chosen])


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_that_is_cut_short_is_refused_and_no_output_is_left(format, tmp_path):
    path = tmp_path / written(f"d.{format}", np.vstack([EVENTS[:-1], np.ones_like(EVENTS[:1])]))
    path.write_bytes(path.read_bytes()[: -3 if format != "dets" else -40])
    with pytest.raises(InputError, match="cut short"):
        run(dets=path, obs=np.vstack([FLIPS, *[FLIPS[:1]] * (format == "dets")]), out="p.01")
    assert not (tmp_path / "p.01").exists()


def test_finished_work_outlasts_a_change_of_the_file(monkeypatch):
    run(dets=written("d.01", EVENTS[:300]), runner=Runner(resume="work"))
    expected, decoded, search = run(dets=EVENTS), [], PrunedMlDecoder.__mro__[1].decode_packed
    monkeypatch.setattr(
        "decoders.search.base.SearchDecoder.decode_packed",
        lambda self, rows, **more: decoded.append(len(rows)) or search(self, rows),
    )
    found = run(dets=written("d.01", EVENTS), runner=Runner(resume="work"))
    assert np.array_equal(found.predictions, expected.predictions) and sum(decoded) == 640 - 256 + 1


def test_the_wrong_file_is_noticed():
    with pytest.raises(InputError, match="15 characters, and the model has 16 detectors"):
        run(dets=written("d.01", EVENTS[:, 1:]))
    with pytest.raises(InputError, match=r"has 640 and .* has 639"):
        run(dets=EVENTS, obs=FLIPS[1:])
    with pytest.raises(InputError, match="is also an input"):
        run(dets=written("d.01", EVENTS), out="d.01", force=True)
    assert [odd.detector for odd in run(dets=EVENTS ^ (np.arange(16) == 5)).odd_detectors] == [5]


@pytest.mark.slow
def test_the_command_gives_pairs_rounds_curves_and_a_plot(qpcw, tmp_path):
    CIRCUIT.to_file("c.stim")
    words = f"decode c.stim --dets {written('d.b8', EVENTS)} --obs {written('o.01', FLIPS)} --rounds 2 --sector"
    both = f"{words} --decoder ml --decoder osd-search --gap-curve"
    found = qpcw(f"{both} --plot p.svg --json").json
    (pair,), (row, _) = found["pairs"], found["rows"]
    assert pair["both"] + pair["only_a"] == row["failures"] and 0 < row["wer_per_round"] < row["wer"]
    step = next(step for step in row["gap_curve"] if step["min_gap"] >= 2)
    (kept,) = qpcw(f"{words} --decoder ml --min-gap {step['min_gap']} --json").json["rows"]
    assert (kept["wer"], kept["discard_rate"]) == pytest.approx((step["wer"], step["discard_rate"]))
    assert "least gap" in qpcw(both).out and (tmp_path / "p.svg").exists()
    for flag in "--min-gap 1", "--gap-curve", "--gaps g.npy":
        refused = qpcw(f"{words} --decoder matching {flag}")
        assert refused.status == 2 and "These decoders do: ml, osd-search, pruned-ml" in refused.err


@pytest.mark.parametrize(("p", "least"), [(0.1, 2), (1e-5, 8)])
def test_rates_under_a_least_gap_are_those_of_brute_force(p, least):
    classes = [sorted(masses.values()) for masses in exact_cosets(load_code("five-qubit").problem(p)).values()]
    kept = [masses for masses in classes if masses[-1] >= np.exp(least) * masses[-2]]
    mass = sum(map(sum, kept))
    truth = float(sum(sum(masses[:-1]) for masses in kept) / mass), float(1 - mass)
    (row,) = compare("five-qubit", f"ml:min_gap={least}", p=p).rows
    (point,) = estimate("five-qubit", f"ml:min_gap={least}", p=p, precision=0.1).points
    assert (row.wer, row.discard_rate) == pytest.approx(truth, abs=0) == (point.wer, point.discard_rate)


def test_counting_and_sampling_reach_a_rare_rate_under_a_least_gap():
    asked = {"code": "rotated:3", "decoder": "ml:min_gap=12", "p": 1e-4}
    (point,), (exact,) = (
        estimate(**asked, precision=0.3, max_weight=2, max_shots=10**7, seed=1).points,
        estimate(**asked, precision=0.3).points,
    )
    assert exact.kind == "exact" and point.confirmed and point.wer_low <= exact.wer <= point.wer_high < 1e-10
    assert enumerate_failures(**asked, max_weight=2).counts[2].failures == 0


def test_a_simulated_curve_is_the_rate_at_each_least_gap():
    asked = {"codes": load_code(memory_circuit(rounds=2), sector=True), "scale": 10, "max_shots": 2000}
    (point,) = simulate(**asked, decoders="pruned-ml", gap_curve=True).points
    step = to_json(point)["gap_curve"][5]
    (kept,) = simulate(**asked, decoders=f"pruned-ml:min_gap={step['min_gap']}").points
    assert (kept.failures, kept.shots - kept.discards) == (step["failures"], step["kept"]) and kept.gap_curve is None
