"""Min-sum, OSD and Relay against the packages that people run."""

import ldpc
import numpy as np
import pytest
import scipy.sparse
import stim
from samples import random_checks, random_syndromes, syndromes_of

from decoders import BpOsdDecoder, DecodingProblem, InputError, MinSumDecoder, RelayDecoder, SpaDecoder, decoder_spec
from decoders.core import gf2
from qpcw_theory import load_code

FACTORS = [1.0, 0.625, 0.0]


@pytest.fixture
def relay_bp():
    return pytest.importorskip("relay_bp", reason="relay-bp has no wheel for this Python, and builds with Rust")


def cases(name):
    """(problem, syndromes). The random matrices have empty and lone rows and columns, and priors from 1/2 up."""
    rng = np.random.default_rng(7)
    if name == "random":
        for _ in range(40):
            checks = random_checks(rng, (1, 9), (2, 14), density=rng.uniform(0.1, 0.5))
            priors = rng.choice([0.05, 0.05, 0.2, 0.5, 0.6][: rng.integers(1, 6)], checks.shape[1])
            if checks.any() and checks.shape[0] != checks.shape[1]:
                yield DecodingProblem(checks, priors), random_syndromes(rng, checks, 12, p=0.3)
        return
    if name == "circuit":
        noise = {"after_clifford_depolarization": 0.02, "before_measure_flip_probability": 0.02}
        problem = load_code(
            stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=6, **noise)
        ).problem()
    else:
        problem = load_code(name).problem(0.09, "z")
    yield problem, syndromes_of(problem.checks, rng.random((60, problem.num_columns)) < problem.priors)


every_case = pytest.mark.parametrize("name", ["bb:72", "toric:6", "circuit", "random"])


def theirs(kind, problem, **options):
    checks, priors = scipy.sparse.csr_matrix(problem.checks), problem.priors.tolist()
    return kind(checks, error_channel=priors, bp_method="minimum_sum", input_vector_type="syndrome", **options)


@every_case
@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("schedule", ["parallel", "serial"])
def test_min_sum_has_ldpcs_posteriors_bit_for_bit(name, factor, schedule):
    options = {"max_iter": 30, "ms_scaling_factor": factor, "schedule": schedule}
    for problem, syndromes in cases(name):
        ours, peer = (
            MinSumDecoder(problem, **options).decode_in_detail(syndromes),
            theirs(ldpc.BpDecoder, problem, **options),
        )
        for shot, syndrome in enumerate(syndromes):
            assert np.array_equal(ours.corrections[shot], peer.decode(syndrome))
            if syndrome.any():
                assert (ours.iterations[shot], ours.converged[shot]) == (peer.iter, peer.converge)
                assert ours.posteriors[shot].tobytes() == peer.log_prob_ratios.tobytes()


@every_case
@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize(("method", "order"), [("osd_0", 0), ("osd_cs", 1), ("osd_cs", 10), ("osd_e", 5)])
def test_bp_osd_has_ldpcs_corrections(name, factor, method, order):
    options, reached = {"max_iter": 6, "ms_scaling_factor": factor, "osd_method": method}, 0
    for problem, syndromes in cases(name):
        most = problem.num_columns - len(gf2.row_reduce(problem.checks)[1])
        peer = theirs(ldpc.BpOsdDecoder, problem, osd_order=min(order, most), **options)
        for ours, syndrome in zip(
            BpOsdDecoder(problem, osd_order=order, **options).decode_batch(syndromes), syndromes, strict=True
        ):
            assert np.array_equal(ours, peer.decode(syndrome))
            reached += not peer.converge
    assert reached > 5


def test_osd_after_our_spa_takes_the_likeliest_columns():
    ((problem, syndromes),) = cases("circuit")
    ours = BpOsdDecoder(problem, bp_method="product_sum", max_iter=3, osd_method="osd_0").decode_in_detail(syndromes)
    stuck = np.flatnonzero(~SpaDecoder(problem, max_iter=3).decode_in_detail(syndromes).converged)
    peer = ldpc.BpOsdDecoder(
        problem.sparse_checks.scipy(), error_channel=problem.priors.tolist(), bp_method="ps", max_iter=3
    )
    agreeing = sum(np.array_equal(ours.corrections[shot], peer.decode(syndromes[shot])) for shot in stuck)
    assert ours.converged.all() and agreeing > 0.9 * len(stuck) > 5


RELAY_SETTINGS = [
    {},
    {"stop_nconv": 3},
    {"gamma0": None},
    {"stopping_criterion": "all"},
    {"stopping_criterion": "pre_iter"},
]


@every_case
@pytest.mark.parametrize("alpha", [None, 0.625, 0.0])
@pytest.mark.parametrize("setting", RELAY_SETTINGS, ids=str)
def test_relay_has_relay_bps_corrections(name, alpha, setting, relay_bp):
    options = {
        "alpha": alpha,
        "pre_iter": 8,
        "num_sets": 7,
        "set_max_iter": 6,
        "alpha_iteration_scaling_factor": 1.5,
        **setting,
    }
    for problem, syndromes in cases(name):
        options["explicit_gammas"] = np.random.default_rng(0).uniform(-0.24, 0.66, (5, problem.num_columns))
        ours = RelayDecoder(problem, **options).decode_in_detail(syndromes)
        peer = relay_bp.RelayDecoderF64(scipy.sparse.csr_matrix(problem.checks), problem.priors, **options)
        for shot, syndrome in enumerate(syndromes):
            result = peer.decode_detailed(syndrome)
            assert np.array_equal(ours.corrections[shot], result.decoding)
            assert np.array_equal(ours.posteriors[shot], result.posterior_ratios, equal_nan=True)


def test_drawn_strengths_are_those_of_a_fresh_relay_bp_decoder(relay_bp):
    ((problem, syndromes),) = cases("bb:72")
    options = {"pre_iter": 2, "num_sets": 9, "set_max_iter": 5, "seed": 11}
    decoder, checks = RelayDecoder(problem, **options), scipy.sparse.csr_matrix(problem.checks)
    shown = relay_bp.RelayDecoderF64(checks, problem.priors, explicit_gammas=decoder.explicit_gammas, **options)
    for ours, syndrome in zip(decoder.decode_batch(syndromes), syndromes, strict=True):
        assert np.array_equal(ours, relay_bp.RelayDecoderF64(checks, problem.priors, **options).decode(syndrome))
        assert np.array_equal(ours, shown.decode(syndrome))


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("min-sum:ms_scaling_factor=-0.5", r"in \(0, 1\]"),
        ("min-sum:ms_scaling_factor=nan", "finite"),
        ("min-sum:ms_scaling_factor=often", "must be a number"),
        ("min-sum:schedule=serail", "Did you mean 'serial'"),
        ("bp-osd:osd_method=osd_0,osd_order=3", "needs a method"),
        ("bp-osd:osd_method=osd_e,osd_order=30", "at most 24"),
        ("bp-osd:bp_method=ps,ms_scaling_factor=0.5", "no scaling factor"),
        ("relay:alpha=-1", r"in \(0, 1\]"),
        ("relay:gamma0=nan", "finite"),
        ("relay:gamma_low=1", "must not exceed"),
        ("relay:explicit_gammas=narrow.npy", r"\(legs, 72\).*\(3, 71\)"),
        ("relay:explicit_gammas=absent.npy", "absent.npy"),
    ],
)
def test_a_bad_option_is_named(qpcw, label, message):
    np.save("narrow.npy", np.zeros((3, 71)))
    with pytest.raises(InputError, match=message):
        decoder_spec(label).build(load_code("bb:72").problem(sector="z"))


@pytest.mark.slow
def test_the_content_of_a_strengths_file_is_part_of_the_version(qpcw):
    versions = set()
    for strength in (0.1, 0.2):
        np.save("g.npy", np.full((2, 7), strength))
        versions.add(
            qpcw("enumerate steane --max-weight 1 --json --decoder relay:explicit_gammas=g.npy").json["decoder_version"]
        )
    assert len(versions) == 2
