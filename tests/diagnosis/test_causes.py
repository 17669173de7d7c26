"""A cause claims no more than is proved."""

import itertools
import json
import zlib

import numpy as np
import pytest
import stim
from samples import CASES

from decoders import Decoder, MinSumDecoder
from qpcw_theory import Runner, failures, load_code

HALF = (CASES / "half.dem").read_text().splitlines()


def cause_of(result, effect):
    (cause,) = [group.cause for group in result.classes if group.representative.endswith(effect)]
    return cause


@pytest.mark.parametrize("lines", list(itertools.permutations(HALF)))
def test_two_faults_of_prior_one_half_tie_with_none(lines):
    assert cause_of(failures(stim.DetectorErrorModel("\n".join(lines)), "bp-osd", weight=2), "(L0)") == "tied"


@pytest.mark.parametrize("bystander", [0.25 - 2**-54, 0.25 + 2**-54])
def test_a_tie_of_products_does_not_depend_on_a_bystanders_last_bit(bystander):
    model = f"error({bystander!r}) D2\nerror(0.25) D0\nerror(0.25) D1\nerror(0.1) D0 D1 L0"
    results = [failures(stim.DetectorErrorModel(model), "ml", weight=weight) for weight in (1, 2)]
    tied = [group for result in results for group in result.classes if "D2" not in group.representative]
    assert "tied" in {group.cause for group in tied} and "decoder" not in {group.cause for group in tied}


def test_a_cause_that_was_stored_before_it_was_corrected_is_found_again(tmp_path):
    path = tmp_path / "work.resume"
    failures(CASES / "half.dem", "bp-osd", weight=2, runner=Runner(resume=path))
    header, *lines = filter(None, path.read_text().splitlines())
    old = [json.dumps(json.loads(line[9:])).replace(', "rivals": 2', "").replace('"tied"', "null") for line in lines]
    path.write_text("\n".join([header, *(f"{zlib.crc32(line.encode()):08x} {line}" for line in old)]))
    before = path.read_text()
    assert cause_of(failures(CASES / "half.dem", "bp-osd", weight=2, runner=Runner(resume=path)), "(L0)") == "tied"
    assert path.read_text() == before


class Idle(Decoder):
    """It has every symmetry, and is no BP."""

    symmetric = True

    def decode_packed(self, syndromes, *, detailed=False):
        return MinSumDecoder(self.problem).decode_packed(np.zeros_like(syndromes))


def test_a_certificate_speaks_of_flooding_bp_alone(qpcw):
    hx, hz = CASES / "bb24_hx.txt", CASES / "bb24_hz.txt"
    shown = qpcw("failures --decoder spa --errors x --weight 2 --hx", hx, "--hz", hz).out
    assert "symmetric: flooding BP cannot" in shown and "no decoder" not in shown
    assert not failures(load_code(hx=hx, hz=hz), Idle, errors="x", weight=2).by_cause["symmetric"]
