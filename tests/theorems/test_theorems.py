"""Each check must be able to fail: on a sabotaged decoder, and on a wrong distance."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from samples import CASES

from decoders import LpPcwdDecoder, MlStarDecoder, SpaDecoder
from decoders.core.interface import PackedDecoding
from qpcw_theory import Distance, Runner, enumerate_failures, info, load_code, verify
from qpcw_theory.paper.exact_evidence import EARLY_ML_CODE
from qpcw_theory.paper.findings import smallest_torus
from qpcw_theory.theorems import deadlines, ml_theorems, narrow_codes, theorem_4
from qpcw_theory.theorems.theorem_3 import theorem_3
from qpcw_theory.theorems.torus import as_torus

RUNNER = Runner()
ML_THEOREMS = [ml_theorems.theorem_1, ml_theorems.theorem_2_ml_star, ml_theorems.theorem_2_ml]


class Idle(MlStarDecoder):
    def decode_packed(self, syndromes, *, detailed=False):
        return PackedDecoding(0 * super().decode_packed(syndromes).corrections)


class Impatient(SpaDecoder):
    def __init__(self, problem):
        super().__init__(problem, max_iter=1)


def failing(claims):
    return {claim.id.split("-", 2)[2] for claim in claims if claim.status == "fails"}


def exactly(distance):
    return Distance(distance, distance, "")


def test_all_four_hold_on_a_toric_code_and_ml_is_out_of_reach():
    claims = verify("toric:6", time_limit=math.inf).claims
    assert {claim.id: claim.status for claim in claims if claim.status != "holds"} == {"theorem-2-ml": "undecided"}
    assert [claim.observed for claim in claims if "count" in claim.id or "certificates" in claim.id] == [432, 1584, 432]


def test_a_theorem_that_is_out_of_reach_is_undecided(qpcw):
    outcome = qpcw("verify --time-limit 1000", CASES / "hyperbolic-30.txt")
    assert outcome.status == 3 and "Theorem 1: holds. Theorem 2: undecided. Theorem 3: not-applicable." in outcome.out


def test_theorem_3_fails_on_the_smallest_torus():
    (claim,) = verify("toric:2").starting_with("theorem-3").claims
    assert (claim.status, claim.expected, claim.observed) == ("fails", 2, 1)
    (count,), (finding,) = enumerate_failures("toric:2", "spa", max_weight=1).weights, smallest_torus()
    assert count.failures == count.errors and f"all {count.failures} errors of weight 1 fail" in finding


def test_with_no_time_no_theorem_holds():
    result = verify("toric:5", time_limit=0)
    assert [result.starting_with(f"theorem-{number}").status for number in range(1, 5)] == ["undecided"] * 4


def test_no_sweep_of_a_trellis_starts_that_would_pass_the_deadline(monkeypatch):
    sweeps = []
    monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=lambda: len(sweeps)))
    monkeypatch.setattr(narrow_codes, "_slack", lambda code, radius, levels: sweeps.append(levels) or 0.05 - levels)
    assert 0 < narrow_codes.proved_range(None, 1, 1.5, 1e9) < 0.05 and len(sweeps) == 1
    assert narrow_codes.proved_range(None, 1, math.inf, 1e9) == 0.0499


def test_shor_separates_theorem_1_from_theorem_2():
    assert [(claim.status, claim.observed) for claim in verify("shor").claims[:3]] == [
        ("holds", 1),
        ("holds", 2),
        ("holds", 2),
    ]


@pytest.mark.parametrize("theorem", ML_THEOREMS)
@pytest.mark.parametrize("distance", [1, 5])
def test_a_wrong_distance_fails_theorems_1_and_2(theorem, distance):
    assert theorem(load_code("steane"), exactly(distance), RUNNER).status == "fails"


@pytest.mark.parametrize("theorem", ML_THEOREMS)
def test_a_sabotaged_decoder_fails_theorems_1_and_2(theorem):
    claim = theorem(load_code("steane"), exactly(3), RUNNER, Idle)
    assert (claim.status, claim.expected, claim.observed, claim.witness) == ("fails", 2, 1, "X0")


def test_two_wrongs_that_agree_do_not_pass_the_tie_break_check():
    assert ml_theorems.theorem_1(load_code("steane"), exactly(1), RUNNER, Idle).status == "fails"


def test_a_bounded_distance_is_undecided():
    assert ml_theorems.theorem_1(load_code("steane"), Distance(2, 3, ""), RUNNER).status == "undecided"


def test_a_sabotaged_decoder_fails_theorem_3():
    torus = as_torus(load_code("toric:5"))
    assert failing(theorem_3(torus, RUNNER, Impatient)) == {"count", "pauli-count", "four-cycles", "certificates"}
    assert failing(theorem_3(torus, RUNNER, LpPcwdDecoder)) == {
        "weight",
        "count",
        "pauli-count",
        "four-cycles",
        "certificates",
    }


def test_a_better_decoder_or_a_wrong_distance_fails_theorem_4():
    torus = as_torus(load_code("toric:9"))
    assert failing(theorem_4.theorem_4(torus, exactly(1), RUNNER)) == {"weight", "bent-path", "straight-path"}
    assert failing(theorem_4.theorem_4(torus, exactly(2), RUNNER, "lp-pcwd")) == {
        "weight",
        "bent-path",
        "straight-path",
    }


def test_the_threshold_test_finds_a_threshold_where_there_is_one():
    torus = as_torus(load_code("toric:7"))
    answers = [
        theorem_4.some_threshold_matches(torus.code.problem(sector="x"), torus.vector(path))
        for path in ([3], torus.bent_path(4))
    ]
    assert answers == [True, False]


@pytest.mark.slow
def test_a_shuffled_toric_code_is_recognised():
    toric, rng = load_code("toric:5"), np.random.default_rng(0)
    order = rng.permutation(50)
    shuffled = load_code(hx=rng.permutation(toric.hx)[:, order], hz=rng.permutation(toric.hz)[:, order])
    claims = verify(shuffled, time_limit=math.inf).claims
    assert [claim.status for claim in claims if claim.id >= "theorem-3"] == ["holds"] * 9
    assert as_torus(load_code("bb:72")) is None


def test_the_range_of_theorem_2():
    def p_max(code):
        return ml_theorems.theorem_2_ml(load_code(code), info(code).d, RUNNER).p_max

    assert p_max(EARLY_ML_CODE) == pytest.approx(0.342902307, abs=1e-9)
    assert {p_max(code) for code in ("five-qubit", "steane", "shor", "rotated:3", "surface:3", "toric:3")} == {0.75}
