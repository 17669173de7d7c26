"""Float32 and integers against relay-bp and a plain twin, and one shot at a time against the lanes."""

import ldpc
import numpy as np
import pytest
import scipy.sparse
from samples import memory_circuit, random_checks, random_syndromes, syndromes_of

from decoders import BpOsdDecoder, DecodingProblem, InputError, MinSumDecoder, RelayDecoder, decoder_spec
from qpcw_theory import enumerate_failures, load_code, simulate, to_json

NUMBERS = {
    "float32": {"dtype": "float32"},
    "int16": {"dtype": "int", "data_scale_value": 8, "max_data_value": 255},
    "tight clamps": {"dtype": "int", "data_scale_value": 3.5, "max_data_value": 7},
    "int32": {"dtype": "int", "data_scale_value": 1000, "max_data_value": 100_000},
}
SHORT = {"pre_iter": 6, "num_sets": 9, "set_max_iter": 5}


def cases(*, lone_checks):
    rng = np.random.default_rng(3)
    for problem in (load_code("bb:72").problem(0.1, "z"), load_code(memory_circuit(p=0.02), sector=True).problem()):
        yield problem, syndromes_of(problem.checks, rng.random((40, problem.num_columns)) < problem.priors)
    for _ in range(12):
        checks = random_checks(rng, (2, 8), (9, 14), density=rng.uniform(0.15, 0.9))
        if checks.any() and (lone_checks or (checks.sum(axis=1) != 1).all()):
            priors = rng.choice([0.02, 0.05, 0.2, 0.5, 0.6][: rng.integers(1, 6)], checks.shape[1])
            yield DecodingProblem(checks, priors), random_syndromes(rng, checks, 8, p=0.2)


def twin_leg(checks, syndrome, llrs, memory, strengths, limit, alpha, numbers):
    """One leg, edge by edge. Returns the posteriors, and whether their decision has the syndrome."""
    scale, clamp = numbers.get("data_scale_value"), numbers.get("max_data_value")

    def cast(value):
        return int(scale * value) if scale else np.float32(value)

    def clip(value):
        return max(-clamp, min(clamp, value)) if scale else value

    def over(value):
        return int(value / int(scale)) if scale else value

    priors, one = [clip(cast(llr)) for llr in llrs], int(scale) if scale else np.float32(1)
    memory = priors if memory is None else memory
    sent = {(check, column): priors[column] for check, column in zip(*np.nonzero(checks), strict=True)}
    for _ in range(limit):
        back = {}
        for check, column in sent:
            others = [sent[check, other] for other in np.flatnonzero(checks[check]) if other != column]
            size = over(cast(alpha) * min(map(abs, others), default=clamp))
            back[check, column] = -size if (syndrome[check] + sum(other < 0 for other in others)) % 2 else size
        posteriors = []
        for column, prior in enumerate(priors):
            strength = cast(strengths[column])
            forward, edges = over(prior) * (one - strength) + over(memory[column]) * strength, []
            for check in np.flatnonzero(checks[:, column]):
                edges.append((check, forward))
                forward = forward + back[check, column]
            backward = cast(0)
            for check, before in reversed(edges):
                sent[check, column], backward = clip(before + backward), backward + back[check, column]
            posteriors.append(clip(forward))
        memory = posteriors
        if (checks @ (np.array(memory) <= 0) % 2 == syndrome).all():
            return memory, True
    return memory, False


@pytest.mark.slow
@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("alpha", [1.0, 0.75])
def test_relay_equals_a_plain_twin(name, alpha):
    numbers = NUMBERS[name]
    for problem, syndromes in cases(lone_checks=name != "float32"):
        decoder = RelayDecoder(problem, gamma0=0.4, alpha=alpha, pre_iter=4, num_sets=3, set_max_iter=3, **numbers)
        ours, llrs = decoder.decode_in_detail(syndromes[:6]), decoder.first.llrs
        for shot, syndrome in enumerate(syndromes[:6]):
            first, solved = memory, _ = twin_leg(
                problem.checks, syndrome, llrs, None, [0.4] * len(llrs), 4, alpha, numbers
            )
            for strengths in decoder.explicit_gammas[1:]:
                if not solved:
                    memory, solved = twin_leg(problem.checks, syndrome, llrs, memory, strengths, 3, alpha, numbers)
            expected = np.array(memory if solved else first, float) / numbers.get("data_scale_value", 1)
            assert np.array_equal(ours.posteriors[shot], expected)
            assert np.array_equal(ours.corrections[shot], expected <= 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("setting", [{}, {"alpha": 0.0, "stop_nconv": 3}, {"alpha": 0.625, "gamma0": None}], ids=str)
def test_relay_and_min_sum_equal_relay_bp(name, setting):
    relay_bp = pytest.importorskip("relay_bp", reason="relay-bp has no wheel for this Python, and builds with Rust")
    numbers, suffix = NUMBERS[name], "F32" if name == "float32" else "I32"
    theirs = {key: value for key, value in numbers.items() if key != "dtype"}
    for problem, syndromes in cases(lone_checks=name == "float32"):
        checks, plain = scipy.sparse.csr_matrix(problem.checks), {"max_iter": 150, "alpha": setting.get("alpha")}
        options = {
            **SHORT,
            **setting,
            "explicit_gammas": np.random.default_rng(0).uniform(-0.24, 0.66, (5, checks.shape[1])),
        }
        for ours, peer in (
            (
                RelayDecoder(checks, problem.priors, **options, **numbers),
                getattr(relay_bp, f"RelayDecoder{suffix}")(checks, problem.priors, **options, **theirs),
            ),
            (
                MinSumDecoder(checks, error_priors=problem.priors, **plain, **numbers),
                getattr(relay_bp, f"MinSumBPDecoder{suffix}")(checks, error_priors=problem.priors, **plain, **theirs),
            ),
        ):
            result = ours.decode_in_detail(syndromes)
            assert np.array_equal(result.corrections, ours.decode_batch(syndromes))
            for shot, syndrome in enumerate(syndromes):
                expected = peer.decode_detailed(syndrome)
                assert np.array_equal(result.corrections[shot], expected.decoding)
                assert np.array_equal(result.posteriors[shot], expected.posterior_ratios, equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("numbers", [{}, *NUMBERS.values()], ids=["float64", *NUMBERS])
def test_one_shot_at_a_time_gives_the_answers_of_the_lanes(numbers, monkeypatch):
    settings = [
        (MinSumDecoder, {"max_iter": 120}),
        (BpOsdDecoder, {"max_iter": 4, "ms_scaling_factor": "adaptive", "osd_method": "osd_cs", "osd_order": 3}),
        *((RelayDecoder, {**SHORT, **more}) for more in ({}, {"stop_nconv": 3, "alpha": 0.8}, {"gamma0": None})),
        *((RelayDecoder, {**SHORT, "stopping_criterion": word}) for word in ("all", "pre_iter")),
    ]
    for problem, syndromes in cases(lone_checks=True):
        syndromes[0] = 0
        for kind, options in settings:
            decoder, results = kind(problem, **options, **numbers), []
            for stragglers in (0, 1000):
                monkeypatch.setattr("decoders.bp.relay._STRAGGLERS", stragglers)
                results.append(vars(decoder.decode_in_detail(syndromes)))
            np.testing.assert_equal(*results)
            assert np.array_equal([decoder.decode(syndrome) for syndrome in syndromes], results[0]["corrections"])


@pytest.mark.parametrize("kind", [MinSumDecoder, BpOsdDecoder, RelayDecoder])
def test_one_shot_comes_in_any_form(kind):
    decoder, syndrome = kind.from_check_matrix([[1, 1, 0], [0, 1, 1]], error_rate=0.1), np.ones(2, np.uint8)
    forms = [
        [1, 1],
        syndrome.astype(bool),
        syndrome.astype(float),
        np.ones(4, np.int8)[::2],
        np.broadcast_to(np.uint8(1), 2),
    ]
    assert [decoder.decode(form).tolist() for form in forms] == [[0, 1, 0]] * 5
    for wrong in (syndrome * 2, [257, 1], np.array([-1, 1], np.int8), [0.5, 1]):
        with pytest.raises(InputError):
            decoder.decode(wrong)


def test_a_call_of_ldpcs_constructor_builds_ours():
    problem = load_code("bb:72").problem(0.1, "z")
    syndromes = random_syndromes(np.random.default_rng(0), problem.checks, 20, p=0.08)
    call = {
        "pcm": problem.checks,
        "error_channel": list(problem.priors),
        "max_iter": 9,
        "bp_method": "ms",
        "omp_thread_count": 1,
    }
    for ours, theirs, more in (
        (MinSumDecoder, ldpc.BpDecoder, {}),
        (BpOsdDecoder, ldpc.BpOsdDecoder, {"osd_method": "OSD_CS", "osd_order": 4}),
    ):
        ours, theirs = ours(**call, **more), theirs(**call, **more)
        assert all(np.array_equal(ours.decode(syndrome), theirs.decode(syndrome)) for syndrome in syndromes)
    with pytest.raises(InputError, match="needs its priors"):
        RelayDecoder(problem.checks)
    with pytest.raises(TypeError, match="max_itr"):
        MinSumDecoder(problem, max_itr=3)


@pytest.mark.parametrize(
    ("label", "number"),
    [
        ("min-sum:dtype=int,data_scale_value=8,max_data_value=8191", np.int16),
        ("min-sum:dtype=int,data_scale_value=8,max_data_value=8192", np.int32),
        ("min-sum:dtype=int,data_scale_value=8,max_data_value=4096,ms_scaling_factor=0.9", np.int32),
        ("min-sum:dtype=int", np.int32),
    ],
)
def test_integers_are_as_narrow_as_is_safe_and_saturate_there(label, number):
    """Each of a bit's three checks sends it the limit, and so does its prior."""
    decoder = decoder_spec(label + ",max_iter=1").build(DecodingProblem(np.ones((3, 1)), 1e-100))
    decoder.column_priors[:] = limit = decoder.arithmetic.limit
    assert decoder.lane_kind.number == number
    assert decoder.decode_in_detail([[0, 0, 0]]).posteriors[0, 0] == limit / decoder.arithmetic.divisor


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["min-sum", "bp-osd", "relay"])
@pytest.mark.parametrize("numbers", ["dtype=float32", "dtype=int,data_scale_value=4,max_data_value=31"])
def test_symmetry_changes_no_count(decoder, numbers):
    for code, errors in (("bb:72", "z"), (load_code(memory_circuit(), sector=True), None)):
        with_it, without = (
            enumerate_failures(code, f"{decoder}:{numbers}", max_weight=3, errors=errors, symmetry=on)
            for on in (True, False)
        )
        assert [(count.failures, count.logical, count.kind) for count in with_it.weights] == [
            (count.failures, count.logical, "exact") for count in without.weights
        ]
        assert with_it.symmetry_order > 1 and with_it.arithmetic in numbers


def test_a_result_names_its_numbers_and_doubles_go_by_their_old_options():
    plain, whole = (
        to_json(simulate("steane", label, max_shots=10))["points"][0]
        for label in ("min-sum:dtype=float64", "min-sum:dtype=int")
    )
    assert (plain["arithmetic"], whole["arithmetic"]) == ("doubles", "int") and "dtype" not in plain["decoder_options"]
    assert plain["run_id"] != whole["run_id"]


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("min-sum:dtype=int8", "unknown dtype"),
        ("min-sum:max_data_value=7", "go with dtype=int"),
        ("relay:dtype=int,data_scale_value=0.5", "at least 1"),
        ("min-sum:dtype=int,max_data_value=2e9", "can be 536870911 at most"),
        ("min-sum:dtype=int,schedule=serial", "doubles alone"),
        ("bp-osd:dtype=float32,bp_method=ps", "doubles alone"),
    ],
)
def test_refusals(label, cause):
    with pytest.raises(InputError, match=cause):
        decoder_spec(label).build(load_code("bb:72").problem(sector="z"))


def test_integers_have_nothing_to_certify_and_strengths_of_zero_are_noted():
    with pytest.raises(InputError, match="nothing to certify"):
        enumerate_failures("steane", "min-sum:dtype=int", max_weight=1, certify=True)
    with pytest.warns(UserWarning, match="rounds to 0"):
        RelayDecoder([[1, 1]], error_rate=0.1, dtype=int, data_scale_value=8)
