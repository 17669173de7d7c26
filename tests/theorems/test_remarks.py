"""The two remarks on cycle codes, the codes themselves, and the search for a counterexample."""

import itertools

import numpy as np
import pytest
import twins
from samples import CASES

import qpcw_theory
from qpcw_theory import Runner, StabilizerCode, Task, info, load_code
from qpcw_theory.codes.tilings import HYPERBOLIC, Tiling
from qpcw_theory.theorems import counterexamples
from qpcw_theory.theorems.remarks import remarks


def decided(code, decoder="spa", p=None):
    return remarks(Task(code, decoder).at(p=p), info(code).d_N, Runner())


@pytest.mark.parametrize(
    ("name", "file", "parameters", "failures"),
    [
        ("twisted:5", "twisted-26.txt", (26, 2, 5, 4), 572),
        ("xzzx:5", "xzzx-13.txt", (13, 1, 5, 4), 338),
        ("hyperbolic:30", "hyperbolic-30.txt", (30, 8, 3, 3), 1380),
        ("toric:5x7", "torus-5x7.txt", (70, 2, 5, 4), 44 * 35),
    ],
)
def test_the_remarks_hold_with_the_known_counts(name, file, parameters, failures):
    for code in (name, CASES / file):
        found, (half, whole) = info(code), decided(code)
        assert (found.n, found.k, found.d.value, found.d_N.value, found.cycle_code) == (*parameters, True)
        assert half.status == ("holds" if parameters[3] % 2 == 0 else "not-applicable")
        assert (whole.status, whole.observed, whole.failures, whole.kind) == ("holds", 2, failures, "certified")
        assert qpcw_theory.explain(code, whole.witness, certify=True).outcome in ("logical", "unconverged")
        assert whole.for_every_p == bool(qpcw_theory.find_certificate(code, whole.witness))


def test_a_decoder_that_corrects_the_witnesses_makes_the_claim_fail():
    half, whole = decided("twisted:5", "lp-pcwd")
    assert (half.status, half.observed, whole.status, whole.observed) == ("fails", "> 2", "holds", 3)


@pytest.mark.parametrize("code", ["bb:72", "surface:3"])
def test_they_do_not_apply_to_other_codes(code):
    assert {claim.status for claim in decided(code)} == {"not-applicable"} and info(code).cycle_code is False


@pytest.mark.parametrize("seed", range(6))
def test_shortest_paths_give_the_distances_of_a_search(seed, monkeypatch):
    rng, tiling = np.random.default_rng(seed), Tiling.of_torus(((4, 1), (-1, 5)))
    for _ in range(seed):
        tiling = (tiling.without if rng.random() < 0.5 else tiling.contracted)(int(rng.integers(tiling.edges)))
    x, z = np.hsplit((css := tiling.code("tiling")).stabilizers, 2)
    turned = rng.random(css.n) < 0.5
    disguised = StabilizerCode(np.hstack([np.where(turned, z, x), np.where(turned, x, z)]))
    codes = [css, disguised, load_code(f"xzzx:{seed + 2}"), load_code(f"rotated:{seed + 2}")]
    by_paths = [(found.k, found.d.value, found.d_N.value) for found in map(info, codes)]
    monkeypatch.setattr("qpcw_theory.distance.parameters.is_graph", lambda problem: False)
    assert by_paths == [(found.k, found.d.value, found.d_N.value) for found in map(info, codes)] and css.k == 2


def test_a_large_shuffled_torus_has_an_exact_distance():
    code, rng = load_code("toric:25"), np.random.default_rng(0)
    order = rng.permutation(code.n)
    found = info(load_code(hx=rng.permutation(code.hx)[:, order], hz=rng.permutation(code.hz)[:, order]))
    assert (found.d.value, found.d.low_by, found.d_N.value) == (25, "shortest paths", 4)


@pytest.mark.parametrize("edges", HYPERBOLIC)
def test_a_hyperbolic_code_has_the_logical_qubits_of_its_genus(edges):
    code = load_code(f"hyperbolic:{edges}")
    assert code.n == edges and code.is_cycle_code and code.k == 2 - (len(code.stabilizers) - edges) > 2


def test_a_search_that_finds_nothing_proves_nothing(qpcw):
    outcome = qpcw("verify --search 3 --json")
    assert outcome.status == 3 and outcome.json["codes"] == 3 and outcome.json["counterexample"] is None
    assert "proves nothing" in qpcw("verify --search 1").out and qpcw("verify steane --search 3").status == 2


@pytest.mark.slow
def test_what_the_search_finds_is_shrunk_and_certified(monkeypatch):
    monkeypatch.setattr(counterexamples, "_STARTS", (None,))
    monkeypatch.setattr(counterexamples, "_SHRINKING_ROUNDS", 2)
    found = counterexamples.search_for_counterexample(40, 1, Runner(), "lp-pcwd")
    assert found.status == "fails" and decided(found.counterexample, "lp-pcwd", found.claims[0].p)[0].status == "fails"


@pytest.mark.slow
def test_the_counterexample_to_the_remark_on_half_of_d_N():
    """A plain SPA corrects the halves of its shortest cycle, and a certified count every other pair."""
    code = load_code(CASES.parents[1] / "examples" / "counterexample.npz")
    found = info(code)
    assert (
        found.cycle_code
        and found.d_N.value == 4
        and [claim.status for claim in decided(code, p=0.1)] == ["fails", "holds"]
    )
    cycle = np.flatnonzero(code.parse_error(found.d_N.witness))
    checks = code.hz if cycle[0] < code.n else code.hx
    for pair in itertools.combinations(cycle % code.n, 2):
        syndrome = checks[:, pair].sum(axis=1) % 2
        correction = np.flatnonzero(twins.spa(checks, syndrome, np.full(code.n, np.log(14)), 100)[0])
        assert set(correction) in (set(pair), set(cycle % code.n) - set(pair))
