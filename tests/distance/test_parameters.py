import numpy as np
import pytest
import twins
from hypothesis import given
from samples import random_code, seeds

from decoders import InputError
from qpcw_theory import StabilizerCode, generalized_bicycle, hypergraph_product, info, load_code
from qpcw_theory.distance import parameters, search


@pytest.mark.parametrize(
    ("name", "n", "k", "d", "d_N", "lightest"),
    [
        ("four-two-two", 4, 2, 2, 2, 6),
        ("five-qubit", 5, 1, 3, 3, 30),
        ("steane", 7, 1, 3, 3, 7),
        ("shor", 9, 1, 3, 2, None),
        ("rotated:3", 9, 1, 3, 2, None),
        ("surface:3", 13, 1, 3, 3, None),
        ("reed-muller", 15, 1, 3, 3, 35),
        ("golay", 23, 1, 7, 7, 253),
        *((f"toric:{size}", 2 * size**2, 2, size, min(size, 4), 2 * size) for size in (2, 3, 4, 5, 8, 11)),
        ("bb:72", 72, 12, 6, 6, 84),
        ("bb:90", 90, 8, 10, 6, 558),
        ("bb:108", 108, 8, 10, 6, None),
        ("bb:144", 144, 12, 12, 6, 1884),
    ],
)
def test_known_codes(name, n, k, d, d_N, lightest):
    result = info(name, count=True)
    assert (result.n, result.k, result.d.value, result.d_N.value) == (n, k, d, d_N)
    assert lightest is None or {distance.count for distance in result.by_type.values() if distance.value == d} == {
        lightest
    }


@pytest.mark.slow
@pytest.mark.parametrize("dense", [False, True])
@given(seed=seeds)
def test_both_searches_agree_with_brute_force(dense, seed):
    code = random_code(np.random.default_rng(seed), 5 + seed % 4, css=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "SMALL_SEARCH", 0 if dense else 1e30)
        patch.setattr(search, "_GROWTH_STEP_COST", 1e20)
        result = info(code, count=True)
    d, count, d_N = twins.distances(code)
    assert (result.d and result.d.value, result.d_N.value) == (d, d_N)
    if d and not code.css:
        assert result.by_type["pauli"].count == count
        witness = code.parse_error(result.d.witness)
        assert len(result.d.witness.split()) == d and not twins.syndromes(code, witness).any()
        assert tuple(witness) not in twins.span(code.stabilizers)


@pytest.mark.parametrize(("name", "d", "count"), [("golay", 7, 253), ("toric:4", 4, 8), ("five-qubit", 3, 30)])
def test_the_dense_search_counts_each_word_once(name, d, count, monkeypatch):
    monkeypatch.setattr(search, "SMALL_SEARCH", 0)
    monkeypatch.setattr(search, "_GROWTH_STEP_COST", 1e20)
    assert {(distance.value, distance.count) for distance in info(name, count=True).by_type.values()} == {(d, count)}


@pytest.mark.slow
@given(seeds)
def test_bases_and_logicals(seed):
    code = random_code(np.random.default_rng(seed), 6, css=seed % 2)
    assert twins.span(code.basis_B) == twins.span(code.stabilizers)
    assert len(twins.span(code.basis_N)) == 2 ** (code.n + code.k) and not twins.syndromes(code, code.basis_N).any()
    products = np.roll(code.logicals, code.n, axis=1) @ code.logicals.T % 2
    assert (
        np.array_equal(products, np.roll(np.eye(2 * code.k), code.k, axis=1))
        and not twins.syndromes(code, code.logicals).any()
    )
    assert (info(code).d or info(code).d_N).value == next(filter(None, twins.distances(code)[::2]))


@pytest.mark.parametrize("n", [63, 64, 65, 128, 129])
def test_padding_and_shuffling_keep_the_distance(n):
    golay, order = load_code("golay"), np.random.default_rng(n).permutation(n)
    hx, hz = (np.pad(checks, ((0, 0), (0, n - 23))) for checks in (golay.hx, golay.hz))
    assert info(load_code(hx=hx[:, order], hz=np.vstack([hz, np.eye(n)[23:]])[:, order])).d.value == 7


@given(seeds)
def test_single_qubit_cliffords_keep_the_five_qubit_code(seed):
    rng = np.random.default_rng(seed)
    maps = [dict(zip("IXYZ", ["I", *rng.permutation(list("XYZ"))], strict=True)) for _ in range(5)]
    rows = [
        "".join(table[letter] for table, letter in zip(maps, row, strict=True))
        for row in ("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")
    ]
    distance = info(rows, count=True).by_type["pauli"]
    assert (distance.value, distance.count) == (3, 30)


def test_a_state_has_no_distance():
    result = info(["XX", "ZZ"], count=True)
    assert (result.k, result.d, result.d_N.value, result.settled) == (0, None, 2, True)


def test_anticommuting_rows_are_named():
    with pytest.raises(InputError, match="row 0 and row 1"):
        StabilizerCode.from_paulis(["XI", "ZI"])


def test_a_repeated_row_stays_in_the_graph():
    steane = load_code("steane")
    code = load_code(hx=steane.hx, hz=steane.hz[[0, 1, 2, 0]])
    assert code.k == 1 and code.problem(sector="x").num_checks == 4


def test_a_search_cut_short_gives_bounds(qpcw):
    outcome = qpcw("info bb:288 --time-limit 0.2 --json")
    low, high = outcome.json["d_bounds"]
    assert (outcome.status, outcome.json["d"], outcome.json["t"]) == (3, None, None) and low < 18 <= high


def test_product_constructions():
    ring = np.eye(4, dtype=int) + np.roll(np.eye(4, dtype=int), 1, axis=1)
    codes = hypergraph_product(ring, ring), generalized_bicycle(23, (0, 5, 8, 12), (0, 1, 5, 7))
    assert [(result.n, result.k, result.d.value) for result in map(info, codes)] == [(32, 2, 4), (46, 2, 9)]
    bicycle = load_code("bicycle:n=256,k=32,w=16,seed=0")
    assert (bicycle.k, set(bicycle.hx.sum(axis=1))) == (32, {16})


def test_set_up_counts_against_the_time_limit(monkeypatch):
    """With the clock past the limit once the code is loaded, no search starts."""
    ticks = iter([0.0])
    monkeypatch.setattr(parameters.time, "monotonic", lambda: next(ticks, 1000.0))
    monkeypatch.setattr(StabilizerCode, "symmetries", lambda *_: pytest.fail("the search started"))
    assert not info("bb:72", time_limit=100).settled
