from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from samples import CASES, seeds
from scipy.stats import binomtest, fisher_exact

from decoders import InputError, SpaDecoder
from qpcw_theory import compare, enumerate_failures, failures, info, load_code, simulate


@pytest.mark.parametrize(("name", "faults", "d"), [("same-detectors.stim", 2, 2), ("tag-first.stim", 3, 3)])
def test_no_fault_is_lost(name, faults, d):
    result = info(CASES / name)
    assert (result.n, result.d.value) == (faults, d)


def test_equal_merged_priors_are_a_tie():
    model = load_code(CASES / "merge-order.dem")
    assert model.problem().exact_priors() == [Fraction("0.057824")] * 2
    (count,) = enumerate_failures(model, "spa", max_weight=1, certify=True).weights
    assert (count.undecided, count.failures_bounds) == (2, (0, 2)) and count.kind != "certified"


def test_a_prior_is_the_decimal_that_was_written():
    model = load_code(stim.DetectorErrorModel("error(0.1) D0\nerror(0.2) D0\nerror(0.26) D0 L0"))
    assert model.problem().exact_priors() == [Fraction("0.26")] * 2


def test_the_empty_error_is_judged(qpcw):
    result = qpcw("enumerate --max-weight 1 --json", CASES / "likely-fault.dem").json
    assert (result["fails_without_error"], result["min_failing_weight"], result["weights"][0]["weight"]) == (True, 0, 1)
    assert (
        "Minimum failing weight: 0 (certified)"
        in qpcw("enumerate --first-failure --certify", CASES / "likely-fault.dem").out
    )
    assert qpcw("enumerate steane --max-weight 1 --json").json["fails_without_error"] is False


def test_a_claim_to_correct_light_errors_covers_the_empty_one(qpcw):
    Path("m.dem").write_text("error(0.9) L0\n")
    start = '[[claim]]\ncode = "m.dem"\ndecoder = "spa"\n'
    Path("c.toml").write_text(f"{start}corrects_up_to = 1\n{start}min_failing_weight = 0\n")
    claims = qpcw("check c.toml --json").json["claims"]
    assert [(claim["status"], claim["witness"]) for claim in claims] == [("fails", "I"), ("holds", "I")]


def test_a_random_detector_is_named():
    (sentence,) = load_code(CASES / "random-detector.stim").assumptions
    assert "gauge" in sentence and "D1" in sentence and "D0" not in sentence


def test_a_random_observable_is_refused():
    with pytest.raises(InputError, match="Not deterministic: L0"):
        load_code(stim.Circuit("H 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"))


def gauged(p, channel="X_ERROR({})"):
    """A repetition code of three bits. One check is the sum of D0 and D1, each of which is random."""
    return stim.Circuit(f"""
        H[coin] 3
        {channel.format(p)} 0 1 2
        M 0 1 2 3
        DETECTOR rec[-4] rec[-1]
        DETECTOR rec[-3] rec[-1]
        DETECTOR rec[-3] rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-4]
    """)


@pytest.mark.parametrize("scale", [1, 0.1, 3])
def test_gauge_faults_keep_their_prior_at_every_scale(scale):
    p = 0.1 * scale
    rate = 3 * p**2 - 2 * p**3
    assert compare(gauged(0.1), "ml", scale=scale).rows[0].wer == pytest.approx(rate, rel=1e-9, abs=0)
    (point,) = simulate(gauged(0.1), "ml", scale=scale, max_shots=40_000, max_failures=None).points
    assert binomtest(point.failures, point.shots, rate).pvalue > 1e-4
    assert "error(0.5) D0 D1" in load_code(gauged(0.1)).scaled(scale).problem().model_text


def test_a_circuit_with_gauge_detectors_is_sampled_and_explained():
    (point,) = simulate(gauged(0.05, "PAULI_CHANNEL_1({0}, {0}, 0)"), "ml", max_shots=40_000, max_failures=None).points
    assert point.sampled == "circuit" and binomtest(point.failures, point.shots, 0.028).pvalue > 1e-3
    assert {gate.instruction for gate in failures(gauged(0.1), "ml", weight=2).gates} == {"X_ERROR(0.1)"}


@pytest.mark.parametrize(
    ("channel", "approximated"),
    [
        ("1e-8, 0, 1e-8", True),
        ("1e-8, 9e-17, 1e-8", True),
        ("1e-8, 2e-16, 1e-8", False),
        ("0.1, 0, 0.1", True),
        ("0, 1e-8, 0", False),
        ("0.7, 0, 0", False),
        ("0.09, 0.01, 0.09", False),
        ("0.001, 0.001, 0.002", False),
    ],
)
def test_a_pauli_channel_is_approximated_unless_it_is_a_product(channel, approximated):
    text = (CASES / "tiny-disjoint.stim").read_text().replace("PAULI_CHANNEL_1(1e-8, 0, 1e-8) 0", "REPEAT 1 {\n?\n}")
    assert load_code(stim.Circuit(text.replace("?", f"PAULI_CHANNEL_1({channel}) 0"))).approximated == approximated


@pytest.mark.parametrize("first", ["X_EROR[left idle qubit](0.1) 0", "CXX 0 1", "X_ERROR[open (0.1) 0"])
def test_a_damaged_first_line_is_no_title(qpcw, first):
    Path("c.stim").write_text(f"{first}\nX_ERROR(0.1) 1\nM 1\nDETECTOR rec[-1]\n")
    assert "Stim cannot read it" in qpcw("info c.stim").err


@pytest.mark.slow
@given(seeds)
def test_shuffling_tagging_and_folding_change_no_result(tmp_path, seed):
    rng = np.random.default_rng(seed)
    effects = [" ".join(rng.choice(["D0", "D1", "D2", "L0"], rng.integers(1, 4), replace=False)) for _ in range(7)]
    errors = [(rng.choice([0.01, 0.02, 0.03, 0.3]), rng.choice(effects), rng.integers(1, 4)) for _ in range(12)]
    plain = [f"error({p}) {effect}" for p, effect, times in errors for _ in range(times)]
    versions = [
        plain,
        list(rng.permutation(plain)),
        [line.replace("error", "error[near D7 (L1) #{ ^ x;]") for line in plain],
        [f"repeat {times} {{\nerror({p}) {effect}\n}}" for p, effect, times in errors[::-1]],
    ]

    def results(lines):
        (tmp_path / "m.dem").write_text("\n".join(lines))
        model = load_code(tmp_path / "m.dem")
        found = info(model, count=True)
        counts = [
            (count.unconverged, count.logical, count.undecided, count.kind)
            for decoder in ("spa:max_iter=8", "ml")
            for count in enumerate_failures(model, decoder, max_weight=3, certify=decoder != "ml").counts
        ]
        distances = [(distance.value, distance.count) for distance in found.by_type.values()]
        return sorted(model.problem().exact_priors()), distances, counts

    first, *others = map(results, versions)
    assert all(other == first for other in others)


@pytest.mark.slow
def test_faults_that_exclude_each_other_never_occur_together(qpcw):
    (point,) = qpcw("simulate --decoder matching --max-shots 3000 --json", CASES / "one-of-three.stim").json["points"]
    assert (point["failures"], point["sampled"], point["approximated"]) == (0, "circuit", False)


class Heralds(SpaDecoder):
    """Records how often each detector fires."""

    seen = []  # noqa: RUF012

    def decode_packed(self, syndromes, *, detailed=False):
        self.seen.append(syndromes[:, 0])
        return super().decode_packed(syndromes)


def test_a_herald_fires_as_often_as_the_circuit_says():
    simulate(CASES / "erasure.stim", Heralds, max_shots=50_000)
    shots = np.concatenate(Heralds.seen)
    assert [np.mean(shots >> herald & 1) for herald in range(3)] == pytest.approx([0.3] * 3, abs=0.01)


@pytest.mark.parametrize("command", ["info", "enumerate --max-weight 1", "explain --error F0"])
def test_what_rests_on_an_approximated_model_says_so(qpcw, command):
    assert "approximated" in qpcw(command, CASES / "erasure.stim").out
    flags = [
        qpcw(f"{command} --json", CASES / name).json["approximated"] for name in ("erasure.stim", "tag-first.stim")
    ]
    assert flags == [True, False]


@pytest.mark.parametrize("seed", range(6))
def test_simulating_disjoint_noise_agrees_with_stims_sampler(seed):
    rng = np.random.default_rng(seed)
    a, b, c = rng.permutation(3)
    noise = [
        f"E({rng.uniform(0.1, 0.4)}) X{a}\nELSE_CORRELATED_ERROR({rng.uniform(0.2, 0.5)}) X{b}",
        f"PAULI_CHANNEL_2({','.join(map(str, rng.dirichlet(np.ones(15)) / 3))}) {b} {c}",
    ]
    ending = "M 0 1 2\nDETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit, shots = stim.Circuit("\n".join([*noise[: 1 + seed % 2], f"X_ERROR(0.05) {c}", ending])), 40_000
    problem = load_code(circuit).problem()
    events, flips = circuit.compile_detector_sampler(seed=seed).sample(shots, separate_observables=True)
    decoded = SpaDecoder(problem).decode_in_detail(events)
    theirs = int((~decoded.converged | (decoded.corrections @ problem.observables.T % 2 != flips)[:, 0]).sum())
    (point,) = simulate(circuit, "spa", max_shots=shots, seed=seed).points
    assert fisher_exact([[theirs, shots - theirs], [point.failures, shots - point.failures]]).pvalue > 1e-5
    assert point.min_failure_weight is None
