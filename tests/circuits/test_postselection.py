"""Post-selection against a brute force that follows sinter's rules, and against sinter."""

import itertools
import math
from fractions import Fraction

import hypothesis
import numpy as np
import pytest
import sinter
import stim
import twins
from hypothesis import given
from samples import every_error, memory_circuit, random_model, seeds

from decoders import InputError, decoder_spec, sinter_decoders
from qpcw_theory import (
    Runner,
    check,
    compare,
    enumerate_failures,
    estimate,
    explain,
    failures,
    hunt,
    load_code,
    simulate,
)
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.exact_part import kept_bounds
from qpcw_theory.rates.splitting.kept_routes import KEPT_ROUTES
from qpcw_theory.rates.splitting.routes import Plan
from qpcw_theory.rates.splitting.tasks import Replicas
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.reporting.sinter_csv import SinterCsv
from qpcw_theory.writing.writer import Writer


def brute_force(model, decoder):
    """For every error: its weight, its probability, whether it is kept, and whether it fails."""
    problem, errors = model.problem(), every_error(model.n)
    syndromes = errors @ problem.checks.T % 2
    residuals = errors if decoder == "none" else errors ^ decoder_spec(decoder).build(problem).decode_batch(syndromes)
    wrong = residuals @ problem.observables.T % 2
    kept = ~syndromes[:, model.selection.checks].any(axis=1) & ~wrong[:, model.selection.observables].any(axis=1)
    unconverged = (residuals @ problem.checks.T % 2).any(axis=1) & (decoder != "none")
    chances = np.where(errors, problem.priors, 1 - problem.priors).prod(axis=1)
    return errors.sum(axis=1), chances, kept, kept & (wrong.any(axis=1) | unconverged)


def ring():
    """A model with rotations and reflections, most of which a selection breaks."""
    lines = [f"error(0.03) D{i} D{(i + 1) % 5} L0\nerror(0.01) D{i} L1" for i in range(5)]
    return load_code(stim.DetectorErrorModel("\n".join(lines)))


def selected(rng):
    model = ring() if rng.random() < 0.4 else random_model(rng, faults=10)
    mask = rng.random(model.problem().num_checks) < rng.choice([0, 0.3, 0.6, 1])
    observables = "L1" if rng.random() < 0.25 or not mask.any() else None
    return load_code(model, postselect=mask if mask.any() else None, postselect_observables=observables)


@pytest.mark.slow
@given(seeds)
def test_counts_classes_and_rates_equal_a_brute_force(seed):
    rng = np.random.default_rng(seed)
    model, decoder = selected(rng), rng.choice(["none", "min-sum", "bp-osd", "ml"])
    weights, chances, kept, fails = brute_force(model, decoder)
    expected = [(int(fails[weights == w].sum()), int((~kept)[weights == w].sum())) for w in range(1, model.n + 1)]
    for symmetry in (True, False):
        counts = enumerate_failures(model, decoder, max_weight=model.n, symmetry=symmetry).weights
        assert [(count.failures, count.discarded) for count in counts] == expected
    for weight in (2, 3):
        classes = failures(model, decoder, weight=weight)
        assert (classes.failures, classes.discarded, classes.judged) == (
            *expected[weight - 1],
            math.comb(model.n, weight),
        )
    rate, discards = chances[fails].sum() / chances[kept].sum(), chances[~kept].sum()
    (row,) = compare(model, decoder).rows
    assert row.exact and (row.wer, row.discard_rate) == pytest.approx((rate, discards), rel=1e-9)
    for reach in (1, 3, model.n):
        (point,) = estimate(model, decoder, max_weight=reach, max_shots=2000).points
        assert point.bound_low <= row.wer <= point.bound_high
        assert point.discard_bounds[0] <= row.discard_rate <= point.discard_bounds[1]
    assert (point.wer, point.discard_rate) == pytest.approx((rate, discards), rel=1e-6, abs=1e-12)
    lightest = next((weight for weight, (count, _) in enumerate(expected, 1) if count), None)
    assert hunt(model, decoder, time_limit=20).min_failing_weight == lightest


def test_a_selection_keeps_only_its_own_symmetries():
    assert [
        failures(ring(), "min-sum", weight=2, postselect=text).symmetry_order for text in (None, "D0", "D0,D1,D3")
    ] == [10, 2, 2]
    assert failures("toric:3", "spa", weight=2, errors="x", postselect="D9").symmetry_order < 10


@hypothesis.seed(0)  # Its last line is of usual models, so an edit here must not draw others.
@given(seeds)
def test_the_bounds_on_the_kept_errors_hold(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, faults=13, priors=(0.001, 0.01, 0.04))
    model = load_code(model, postselect=f"D0-D{rng.integers(model.problem().num_checks)}")
    weights, chances, kept, _ = brute_force(model, "none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qpcw_theory.noise.undetected._FREE_SETS", rng.choice([-1, 3, 1e6]))
        bounds = kept_bounds(Experiment(Task(model, "none")))
    assert bounds.low <= chances[kept].sum() <= bounds.high
    assert all(chances[kept & (weights > weight)].sum() <= bounds.heavier_than(weight) for weight in range(6))
    assert bounds.heavier_than(4) < chances[weights > 4].sum() * 1e3


def test_the_422_code_has_the_rate_of_its_weight_enumerators():
    """B has 1 + 3 z^4, and N has 1 + 18 z^2 + 24 z^3 + 21 z^4."""
    p = Fraction(1, 20)
    z = p / 3 / (1 - p)
    normalizer = 1 + 18 * z**2 + 24 * z**3 + 21 * z**4
    rate = float(1 - (1 + 3 * z**4) / normalizer)
    (point,) = estimate("four-two-two", p=0.05, postselect="all", max_weight=4).points
    assert point.kind == "exact" and point.bound_low <= rate <= point.bound_high <= math.nextafter(point.bound_low, 1)
    assert point.setting.decoder == "none" and point.wer == pytest.approx(rate, rel=1e-15)
    rows = compare("four-two-two", p=0.05, postselect="all").rows
    assert {(row.wer, row.discard_rate) for row in rows} == {(rate, float(1 - normalizer * (1 - p) ** 4))}


@pytest.mark.parametrize(("name", "text"), [("steane", "D0,D4"), ("five-qubit", "D1-D2"), ("shor", "all")])
@pytest.mark.parametrize("errors", ["pauli", "binary", "z"])
def test_a_code_with_some_checks_selected(name, text, errors):
    code = load_code(name, postselect=text)
    every = twins.errors_of_weight(code.n, 3, errors)
    kept = every[~twins.syndromes(code, every)[:, code.selection.checks].any(axis=1)]
    failing = sum(outcome != "corrected" for outcome in twins.outcomes(code, decoder_spec("bp-osd"), kept))
    (count,) = enumerate_failures(code, "bp-osd", min_weight=3, max_weight=3, errors=errors).weights
    assert (count.failures, count.discarded) == (failing, len(every) - len(kept))
    assert failures(code, "bp-osd", weight=3, errors=errors).failures == failing


@pytest.mark.parametrize("route", KEPT_ROUTES)
@pytest.mark.parametrize("subject", ["all", "some", "letters", "sectors"])
def test_the_mean_of_a_route_on_kept_errors_is_their_counted_probability(route, subject):
    code, p = {
        "all": (load_code(random_model(np.random.default_rng(1), faults=22), postselect="all").scaled(0.3), None),
        "some": (load_code(random_model(np.random.default_rng(1), faults=14), postselect="D0-D3").scaled(0.3), None),
        "letters": (load_code("five-qubit", postselect="D0-D2"), 0.25),
        "sectors": (load_code("steane", postselect="all"), 0.2),
    }[subject]
    with Experiment(Task(code, "none").at(p=p)) as experiment:
        counts = enumerate_failures(code, "none", p=p, max_weight=code.n, weigh=True).counts
        sums = [experiment.channel.split(counts[: weight + 1]).seen for weight in (3, code.n)]
        walk_spaces = [WalkSpace(experiment, part) for part in experiment.parts]
        task = Replicas(walk_spaces, [Plan(1.0, 1.0, 3, 1.0)] * len(walk_spaces), route)
        masses = [task.run((number, 1024, 3))["masses"] for number in range(40)]
    for is_light, truth in ((True, sums[0]), (False, sums[1] - sums[0])):
        values = np.array([sum(mass for weight, mass in row if (weight <= 3) == is_light) for row in masses])
        error = values.std(ddof=1) / np.sqrt(len(values))
        assert abs(values.mean() - truth) < 4 * error < 0.5 * values.mean()


def test_a_rate_among_kept_shots_is_confirmed_from_a_short_head():
    model = load_code(memory_circuit(rounds=2), postselect="all")
    (truth,) = estimate(model, max_weight=6, max_shots=1).points
    (point,) = estimate(model, precision=0.1, max_weight=2).points
    assert truth.bound_high < 1.01 * truth.bound_low
    assert point.confirmed and point.wer_low < truth.bound_low < point.wer_high
    assert [route.name for route in point.routes] == ["direct", "growth", "excursions", "halves"]


class _Shy(sinter.Decoder):
    """Predicts no flip, and discards a shot in which the first detector fires."""

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        first = bit_packed_detection_event_data[:, :1] & 1
        return np.hstack([0 * first, first])


@pytest.mark.slow
def test_a_decoder_that_discards_equals_that_selection():
    model = random_model(np.random.default_rng(5), faults=9)
    alike = load_code(model, postselect="D0")

    def figures(code, decoder):
        (shots,) = simulate(code, decoder, max_shots=3000).points
        (point,) = estimate(code, decoder, max_weight=code.n).points
        counts = [(count.failures, count.discarded) for count in point.counts]
        return (shots.failures, shots.discards, counts, compare(code, decoder).rows[0].wer), (
            point.wer,
            point.discard_rate,
        )

    (ours, our_rates), (theirs, their_rates) = figures(alike, "none"), figures(model, _Shy())
    assert ours == theirs and ours[1] > 0 and our_rates == pytest.approx(their_rates, rel=1e-6)


@pytest.mark.slow
def test_simulate_agrees_with_sinter_and_its_csv_reads_back(tmp_path):
    circuit = memory_circuit(p=0.01)
    mask = np.packbits(np.arange(circuit.num_detectors) < 8, bitorder="little")
    task = sinter.Task(circuit=circuit, postselection_mask=mask, decoder="bp-osd")
    (theirs,) = sinter.collect(num_workers=1, tasks=[task], max_shots=20_000, custom_decoders=sinter_decoders("bp-osd"))
    result = simulate(task, "bp-osd", max_shots=20_000)
    (ours,) = result.points
    for mine, other in ((ours.discards, theirs.discards), (ours.failures, theirs.errors)):
        assert mine > 100 and abs(mine - other) < 4.5 * math.sqrt(mine + other)
    SinterCsv(Writer().reserve_to_append(tmp_path / "rates.csv")).add(result)
    (stored,) = sinter.read_stats_from_csv_files(tmp_path / "rates.csv")
    assert stored.errors / (stored.shots - stored.discards) == ours.wer and ours.setting.postselected == 8


MARKED = stim.Circuit("""
    X_ERROR(0.1) 0 1 2 3
    M 0 1 2 3
    DETECTOR[early](0, 0, 1) rec[-4] rec[-3]
    DETECTOR(0, 0, 3, 1) rec[-3] rec[-2]
    DETECTOR(0, 0, 5, 0) rec[-2] rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-1]
""")


@pytest.mark.parametrize(
    ("given", "chosen"),
    [
        ("all", [0, 1, 2]),
        ("4th-coord", [1]),
        ("D0,D2", [0, 2]),
        (["tag:early", "d2"], [0, 2]),
        ("coord2<4", [0, 1]),
        ("coord3 == 0", [2]),
        ([True, False, True], [0, 2]),
        (np.array([6], np.uint8), [1, 2]),
        (lambda index, place: index == 0 or place[2] > 4, [0, 2]),
    ],
)
def test_each_way_to_name_detectors(given, chosen):
    for source in (MARKED, MARKED.detector_error_model()):
        assert np.flatnonzero(load_code(source, postselect=given).selection.checks).tolist() == chosen


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"postselect": "D3"}, "the last is D2"),
        ({"postselect": "D2-D1"}, "backwards"),
        ({"postselect": "D0,coord2>9"}, "'coord2>9' post-selects no detector"),
        ({"postselect": "coord4<1"}, "no detector has a coordinate 4"),
        ({"postselect": "tag:erly"}, "early"),
        ({"postselect": "__import__('os')"}, "cannot post-select"),
        ({"postselect": ""}, "cannot post-select"),
        ({"postselect": [0, 1, 1]}, "3 booleans"),
        ({"postselect": np.array([8], np.uint8)}, "beyond"),
        ({"postselect": np.zeros(3, bool)}, "no detector"),
        ({"postselect_observables": "L1"}, "the last is L0"),
    ],
)
def test_a_selection_of_nothing_or_of_what_is_not_there_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        load_code(MARKED, **options)


def test_a_sector_keeps_the_selected_detectors_of_the_other_basis():
    circuit = memory_circuit()
    plain = load_code(circuit, sector=True)
    other = int(np.setdiff1d(np.arange(circuit.num_detectors), plain.detectors)[0])
    sectors = load_code(circuit, sector=True, postselect=f"D{other}"), load_code(plain, postselect=f"D{other}")
    assert sectors[0].problem().digest == sectors[1].problem().digest
    rates = [
        estimate(code, "none", max_weight=1, max_shots=1).points[0].discard_rate
        for code in (sectors[0], load_code(circuit, postselect=f"D{other}"))
    ]
    assert rates[0] == pytest.approx(rates[1], rel=1e-6) and rates[0] > 0.01


def test_a_resume_file_keeps_selections_apart(tmp_path):
    def run(text, **how):
        return simulate(MARKED, "spa", postselect=text, max_shots=1000, runner=Runner(**how)).points[0]

    for text in (None, "D0", "D1"):
        assert run(text, resume=tmp_path / "work") == run(text)


def test_a_rival_that_would_be_discarded_is_no_cause():
    model = stim.DetectorErrorModel("error(0.2) D0 L1\nerror(0.1) D0 L0")
    assert failures(model, "none", weight=1).by_cause["outweighed"] == 1
    assert failures(model, "none", weight=1, postselect_observables="L1").by_cause["decoder"] == 1


def test_the_command_line_and_claims(qpcw, tmp_path):
    MARKED.to_file(tmp_path / "marked.stim")
    result = qpcw("enumerate marked.stim --postselect D0 --postselect D1-D2 --max-weight 4 --json").json
    assert (result["decoder"], result["postselected"]) == ("none", 3)
    assert [(count["failures"], count["discarded"]) for count in result["weights"]] == [(0, 4), (0, 6), (0, 4), (1, 0)]
    assert explain(MARKED, "F0", postselect="all").outcome == "discarded"
    for command in ("simulate", "compare", "estimate"):
        assert "discard rate" in qpcw(f"{command} marked.stim --postselect 4th-coord --max-shots 100").out
    assert "discarded" in qpcw("explain steane --postselect all --error Y6 --out x.svg").out
    (tmp_path / "c.toml").write_text(
        '[[claim]]\ncode = "marked.stim"\npostselect = ["all"]\nmin_failing_weight = 4\nmax_wer = 2e-4'
    )
    assert [(claim.status, claim.postselected) for claim in check(tmp_path / "c.toml").claims] == [("holds", 3)]


def test_the_shares_of_the_gates_are_those_of_a_sum_over_their_own_errors(qpcw, tmp_path):
    """Two channels make the fault on qubit 0, in the ratio of their odds, and the failure needs both faults."""
    circuit = stim.Circuit("""
        X_ERROR(0.2) 0
        TICK
        REPEAT 1 {
            I 0
            X_ERROR(0.1) 0 1
            Z_ERROR(0.3) 1
        }
        M(0.25) 1
        M 0
        DETECTOR rec[-1] rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    gates = failures(circuit, weight=2, postselect="all").gates
    assert [(gate.instruction, gate.qubits, gate.tick, gate.after) for gate in gates] == [
        ("M(0.25)", (1,), 1, "M"),
        ("X_ERROR(0.2)", (0,), 0, "idle"),
        ("X_ERROR(0.1)", (0,), 1, "I"),
        ("X_ERROR(0.1)", (1,), 1, "idle"),
    ]
    assert [gate.share for gate in gates] == pytest.approx([3 / 8, 9 / 26, 2 / 13, 1 / 8])
    memory_circuit().to_file(tmp_path / "memory.stim")
    assert "The gates that matter" in qpcw("failures memory.stim --sector --decoder bp-osd --weight 2 --plot g.svg").out
    assert "The gates that matter" in (tmp_path / "g.svg").read_text()


def test_each_fault_is_blamed_for_the_failures_that_it_is_in():
    priors = [0.1, 0.2, 0.3, 0.05, 0.15]
    lines = [f"X_ERROR({prior}) {qubit}" for qubit, prior in enumerate(priors)] + ["M 0 1 2 3 4"]
    lines += [f"DETECTOR rec[{-1 - index}] rec[{-2 - index}]" for index in range(4)] + ["OBSERVABLE_INCLUDE(0) rec[-1]"]
    circuit = stim.Circuit("\n".join(lines))
    blame = np.zeros(5)
    for pair in itertools.combinations(range(5), 2):
        blame[list(pair)] += math.prod(priors[q] / (1 - priors[q]) for q in pair) * (4 in pair)
    shares = {gate.qubits[0]: gate.share for gate in failures(circuit, "none", weight=2).gates}
    assert [shares[qubit] for qubit in range(5)] == pytest.approx(blame / blame.sum())
