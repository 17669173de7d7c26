"""What people do with ldpc's decoders, done with theirs and with ours. Each gives the same, or ours raises."""

import ldpc
import numpy as np
import pytest
from samples import random_syndromes

from decoders import BpOsdDecoder, InputError, MinSumDecoder, decoder_spec
from qpcw_theory import load_code, simulate

CHECKS = load_code("bb:72").hx
N = CHECKS.shape[1]
CHANNEL = np.random.default_rng(0).uniform(0.005, 0.2, N)
SYNDROMES = random_syndromes(np.random.default_rng(1), CHECKS, 40, p=0.07)
PAIRS = {"bp": (ldpc.BpDecoder, MinSumDecoder), "osd": (ldpc.BpOsdDecoder, BpOsdDecoder)}
MS = {"bp_method": "minimum_sum"}


def corrections(decoder, dtype=np.uint8):
    answers = [decoder.decode(syndrome.astype(dtype)) for syndrome in SYNDROMES]
    return [(answer.dtype, answer.tolist()) for answer in answers]


def built(*positional, **keywords):
    return lambda kind: corrections(kind(CHECKS, *positional, **keywords))


def usual(kind):
    decoder = kind(CHECKS, error_rate=0.05, max_iter=7, **MS)
    decoder.decode(SYNDROMES[0])
    return decoder


def assigned(name, value):
    def idiom(kind):
        setattr(decoder := usual(kind), name, value)
        return corrections(decoder)

    return idiom


def updated(kind):
    (decoder := usual(kind)).update_channel_probs(CHANNEL)
    return corrections(decoder)


def read(name):
    return lambda kind: np.asarray(getattr(usual(kind), name)).tolist()


SAME = {
    "its other defaults": built(error_rate=0.05, **MS),
    "max_iter=0": built(error_rate=0.05, max_iter=0, **MS),
    "error_channel over error_rate": built(error_rate=0.05, error_channel=list(CHANNEL), **MS),
    "channel_probs over error_rate": built(error_rate=0.05, channel_probs=CHANNEL, **MS),
    "channel_probs over error_channel": built(error_channel=[0.05] * N, channel_probs=CHANNEL, **MS),
    "a factor and a schedule": built(error_rate=0.05, ms_scaling_factor=0.75, schedule="serial", bp_method="ms"),
    "update_channel_probs": updated,
    **{f"a syndrome of {dtype}": lambda kind, dtype=dtype: corrections(usual(kind), dtype) for dtype in ("i8", "i4")},
    **{
        f"assigning {name}={str(value)[:6]}": assigned(name, value)
        for name, value in [
            *(("error_channel", CHANNEL), ("error_rate", 0.3), ("max_iter", 2), ("max_iter", 0)),
            *(("ms_scaling_factor", 0.5), ("schedule", "serial")),
        ]
    },
    **{f"reading {name}": read(name) for name in ("error_channel", "error_rate", "channel_probs")},
}
REFUSED = {
    "all its defaults": built(error_rate=0.05),
    "an order of its own": built(error_rate=0.05, serial_schedule_order=list(range(N))[::-1], schedule="serial", **MS),
    "assigning an order": assigned("serial_schedule_order", list(range(N))[::-1]),
    **{f"reading {name}": read(name) for name in ("converge", "iter", "log_prob_ratios")},
}


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("idiom", SAME)
def test_an_idiom_gives_the_same(pair, idiom):
    theirs, ours = PAIRS[pair]
    assert SAME[idiom](ours) == SAME[idiom](theirs)


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("idiom", REFUSED)
def test_an_idiom_that_would_differ_raises(pair, idiom):
    theirs, ours = PAIRS[pair]
    assert REFUSED[idiom](theirs) is not None
    with pytest.raises((InputError, TypeError, AttributeError)):
        REFUSED[idiom](ours)


@pytest.mark.parametrize("options", [{"osd_method": "osd_cs"}, {"osd_method": "osd_e", "osd_order": 3}])
def test_osd_has_ldpcs_default_order(options):
    idiom = built(error_rate=0.05, max_iter=3, **MS, **options)
    assert idiom(BpOsdDecoder) == idiom(ldpc.BpOsdDecoder)


def test_the_results_of_the_last_call_are_pointed_to():
    with pytest.raises(AttributeError, match="decode_in_detail"):
        read("osdw_decoding")(BpOsdDecoder)


def test_bp_osd_by_name_is_the_setting_of_most_papers():
    reference = {"max_iter": 30, "ms_scaling_factor": 0.625, "osd_method": "osd_cs", "osd_order": 10}
    theirs = ldpc.BpOsdDecoder(CHECKS, error_rate=0.05, **MS, **reference)
    assert corrections(BpOsdDecoder.from_check_matrix(CHECKS, error_rate=0.05)) == corrections(theirs)
    assert simulate("bb:144", "bp-osd", p=0.06, max_shots=10_000).points[0].failures == 207


def test_a_default_yields_to_an_option_that_excludes_it():
    assert decoder_spec("bp-osd:osd_method=osd_0").options["osd_order"] == 0
    assert decoder_spec("bp-osd:bp_method=product_sum").build(load_code("steane").problem(sector="x"))


@pytest.mark.parametrize("label", ["spa", "imr-spa", "lp-pcwd", "ml-star", "bp-osd"])
def test_no_assignment_is_passed_over(label):
    decoder = decoder_spec(label).build(load_code("toric:3").problem(sector="x"))
    for name in ("osd_order",) if label == "bp-osd" else ("error_channel", "max_iter"):
        with pytest.raises(AttributeError, match="Build another"):
            setattr(decoder, name, 3)
