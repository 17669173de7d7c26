"""Integer decoders at the edge of 16 and of 32 bits. docs/arithmetic.md has the proof that nothing overflows."""

import numpy as np
import pytest
import scipy.sparse
from samples import random_checks, random_syndromes

from decoders import DecodingProblem, InputError, MinSumDecoder, RelayDecoder, decoder_spec
from decoders.bp.arithmetic import Arithmetic
from qpcw_theory import enumerate_failures, load_code


def widest_limit(build, number):
    """The largest max_data_value with which the decoder keeps to this type."""
    limit = 0
    for bit in reversed(range(31)):
        try:
            decoder = build(limit | 1 << bit)
        except InputError:
            continue
        limit |= (getattr(decoder, "first", decoder).arithmetic.number.itemsize <= number().itemsize) << bit
    return limit


@pytest.mark.slow
@pytest.mark.parametrize("number", [np.int16, np.int32])
@pytest.mark.parametrize("seed", range(20))
def test_random_options_at_the_edge_equal_relay_bp(number, seed):
    relay_bp = pytest.importorskip("relay_bp", reason="relay-bp has no wheel for this Python, and builds with Rust")
    rng = np.random.default_rng(seed)
    checks = load_code("bb:72").hx if seed % 4 == 0 else random_checks(rng, (4, 9), (10, 16), density=0.45)
    checks = scipy.sparse.csr_matrix(checks[checks.sum(axis=1) > 1])
    priors = 10.0 ** -rng.uniform(0.7, rng.choice([3, 90]), checks.shape[1])  # The smallest saturate at once.
    top = 8 if number == np.int16 else 15
    options = {"data_scale_value": float(rng.choice([2 ** rng.integers(3, top) + 1, int(2 ** rng.uniform(3, top))]))}
    options["alpha"] = rng.choice([None, 0.0, 0.99, rng.uniform(0.5, 1)])
    if seed % 2:
        ours, theirs = RelayDecoder, relay_bp.RelayDecoderI32
        gammas = rng.uniform(-0.5, 1.2, (4, checks.shape[1]))
        options |= {"gamma0": 0.3, "pre_iter": 9, "num_sets": 3, "set_max_iter": 9, "explicit_gammas": gammas}
    else:
        ours, theirs = MinSumDecoder, relay_bp.MinSumBPDecoderI32
    limit = widest_limit(lambda limit: ours(checks, priors, dtype=int, max_data_value=limit, **options), number)
    # relay-bp multiplies by a factor of 1 too, and wraps around there.
    limit = min(limit, (2**31 - 1) // int(options["data_scale_value"]))
    ours, theirs = (
        ours(checks, priors, dtype=int, max_data_value=limit, **options),
        theirs(checks, priors, max_data_value=limit, **options),
    )
    assert getattr(ours, "first", ours).arithmetic.number == number
    syndromes = random_syndromes(rng, checks.toarray(), 24, p=0.12)
    result = ours.decode_in_detail(syndromes)
    for shot, syndrome in enumerate(syndromes):
        expected = theirs.decode_detailed(syndrome)
        assert np.array_equal(result.posteriors[shot], expected.posterior_ratios)
        assert result.corrections[shot].tolist() == ours.decode(syndrome).tolist() == expected.decoding.tolist()


def test_the_reciprocal_divides_every_16_bit_number():
    sizes = np.arange(2**15)
    for divisor in [*range(1, 300), *(2**power + step for power in range(9, 15) for step in (-1, 0, 1)), 2**15 - 1]:
        factor, shift = Arithmetic(np.dtype(np.int16), divisor).reciprocal
        assert factor < 2**16 and np.array_equal(2 * sizes * factor >> 16 >> shift, sizes // divisor)


def test_a_scaled_message_near_the_top_of_16_bits_is_right():
    label = "min-sum:max_iter=30,ms_scaling_factor=0.9,dtype=int,data_scale_value=100,max_data_value=300"
    counts = enumerate_failures("bb:72", label, errors="z", max_weight=3).weights
    assert [count.failures for count in counts] == [0, 0, 2112]


def test_stored_work_is_outdated_only_where_it_could_overflow():
    versions = [
        decoder_spec(f"relay:dtype=int,data_scale_value={scale},max_data_value=300").version for scale in (8, 100)
    ]
    assert versions == ["revision 1", "revision 2"]


@pytest.mark.parametrize(
    ("label", "prior", "what"),
    [
        ("min-sum:ms_scaling_factor=0.9,dtype=int", 0.01, "scaling factor"),
        ("min-sum:ms_scaling_factor=adaptive,dtype=int", 0.01, "scaling factor"),
        ("bp-osd:dtype=int", 0.01, "scaling factor"),
        ("relay:alpha=0.3,dtype=int,data_scale_value=2,gamma0=0.5", 0.01, "scaling factor"),
        ("relay:dtype=int", 0.01, "strength"),
        ("min-sum:dtype=int", 0.3, "prior"),
    ],
)
def test_nothing_rounds_to_zero_in_silence(label, prior, what):
    with pytest.raises(InputError, match=f"{what}.* rounds to 0.* Set data_scale_value"):
        decoder_spec(label).build(DecodingProblem([[1, 1]], prior))
