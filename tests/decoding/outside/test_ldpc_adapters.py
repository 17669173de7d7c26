"""Each option of ldpc's decoders runs as it is reported, or is refused."""

import ldpc
import numpy as np
import pytest
import scipy.sparse
from samples import random_syndromes

from decoders import DecodingProblem, InputError, decoder_spec
from qpcw_theory import enumerate_failures, load_code

CHECKS = load_code("toric:5").hz


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "kind", "options"),
    [
        ("ldpc-osd:osd_method=off", "BpDecoder", {}),
        ("ldpc-bp:bp_method=ms,ms_scaling_factor=0", "BpDecoder", {"bp_method": "ms", "ms_scaling_factor": 0.0}),
        ("ldpc-lsd:lsd_method=lsd_cs,lsd_order=4", "BpLsdDecoder", {"lsd_method": "lsd_cs", "lsd_order": 4}),
    ],
)
def test_answers_are_those_of_ldpc(spec, kind, options):
    syndromes = random_syndromes(np.random.default_rng(0), CHECKS, 150, p=0.12)
    settings = {"error_rate": 0.05, "max_iter": 100, "bp_method": "product_sum", **options}
    theirs = getattr(ldpc, kind)(scipy.sparse.csr_matrix(CHECKS), **settings)
    ours = decoder_spec(spec).build(DecodingProblem(CHECKS, 0.05))
    assert np.array_equal(ours.decode_batch(syndromes), [theirs.decode(syndrome) for syndrome in syndromes])


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ldpc-lsd:lsd_order=4", "Add lsd_method=lsd_cs"),
        ("ldpc-lsd:lsd_method=OSD0,lsd_order=1", "needs a method"),
        ("ldpc-osd:osd_order=2", "Add osd_method=osd_cs"),
        ("ldpc-osd:osd_method=off,osd_order=2", "needs a method"),
        ("ldpc-osd:osd_method=osd_e,osd_order=31", "at most 30"),
        ("ldpc-lsd:lsd_method=lsd_e,lsd_order=40", "at most 30"),
        ("ldpc-lsd:lsd_method=lsd_cs,lsd_order=25", "at most 24"),
        ("ldpc-bp:ms_scaling_factor=nan", "ms_scaling_factor must be"),
    ],
)
def test_what_ldpc_would_not_run_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        decoder_spec(spec)


@pytest.mark.parametrize("spec", ["ldpc-bp:ms_scaling_factor=0.625", "ldpc-osd:osd_method=osd_cs"])
def test_an_option_without_effect_is_pointed_out(spec):
    with pytest.warns(UserWarning, match="has no effect"):
        assert decoder_spec(spec).version == f"ldpc {ldpc.__version__}"


def test_the_relative_schedule_is_order_dependent_even_where_a_replay_agrees():
    result = enumerate_failures("toric:5", "ldpc-bp:schedule=serial_relative", errors="x", max_weight=1)
    assert result.order_dependent and result.weights[0].kind == "estimate"
