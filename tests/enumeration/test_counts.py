from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import twins
from crosscheck.discarding import Wary
from hypothesis import given, strategies
from samples import random_code, seeds

from decoders import LimitError, decoder_spec
from qpcw_theory import Runner, bivariate_bicycle, enumerate_failures, explain, load_code
from qpcw_theory.enumeration import census, failures, orbits, sector_tables
from qpcw_theory.symmetry.groups import group_elements, index_group

ERROR_SETS = ("pauli", "binary", "x", "z")


def numbers(result):
    return [(count.errors, count.unconverged, count.logical, count.undecided) for count in result.weights]


@pytest.mark.parametrize(
    ("code", "decoder", "errors", "expected"),
    [
        *((f"toric:{size}", "spa", "binary", [0, 12 * size**2]) for size in (5, 6, 7, 9)),
        ("toric:3", "spa", "binary", [0, 144]),
        ("toric:4", "spa", "binary", [0, 288]),
        ("toric:5", "spa", "pauli", [0, 1100, 142200]),
        ("toric:6", "spa", "pauli", [0, 1584]),
        ("toric:5", "spa", "x", [0, 150, 6250]),
        ("toric:6", "spa", "x", [0, 216, 13848]),
        *((f"toric:{size}", "spa", "x", [0, 6 * size**2, 12 * size**4 - 54 * size**2]) for size in (7, 8, 11)),
        ("steane", "spa", "x", [1]),
        ("five-qubit", "ml-nd", "pauli", [0, 90]),
        ("five-qubit", "ml-star", "pauli", [0, 90]),
        ("steane", "ml-nd", "pauli", [0, 147]),
        ("steane", "ml-star", "pauli", [0, 147]),
        ("shor", "ml-nd", "pauli", [6, 198]),
        ("shor", "ml-star", "pauli", [0, 117]),
        ("toric:5", "lp-pcwd", "x", [0, 0, 100]),
        ("toric:7", "lp-pcwd", "x", [0, 0, 0]),
    ],
)
def test_known_counts(code, decoder, errors, expected):
    result = enumerate_failures(code, decoder, errors=errors, max_weight=len(expected))
    assert [count.failures for count in result.weights] == expected
    if expected[-1] == 6250:
        assert result.weights[-1].logical == 100


def test_bb144_is_an_estimate_until_it_is_certified():
    plain, certified = (
        enumerate_failures("bb:144", "spa", errors="z", max_weight=3, certify=flag).weights[2] for flag in (False, True)
    )
    assert (certified.failures, certified.undecided, certified.kind) == (576, 0, "certified")
    assert (
        plain.kind == "estimate"
        and plain.rounding_sensitive
        and plain.failures_bounds[0] <= 576 <= plain.failures_bounds[1]
    )


def test_an_exact_tie_is_undecided(qpcw):
    Path("bell.txt").write_text("XX\nZZ\n")
    outcome = qpcw("enumerate bell.txt --certify --errors x --max-weight 1 --json")
    (tie,) = outcome.json["weights"]
    assert (outcome.status, tie["undecided"], tie["failures"], tie["failures_bounds"]) == (3, 2, 0, [0, 2])


@pytest.mark.slow
@pytest.mark.parametrize("errors", ERROR_SETS)
@given(seed=seeds, decoder=strategies.sampled_from(["spa", "spa:max_iter=2", "imr-spa", "ml-nd", "ml"]))
def test_counts_and_witnesses_agree_with_brute_force(errors, seed, decoder):
    code = random_code(np.random.default_rng(seed), 6, css=seed % 3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sector_tables, "TABLE_ENTRIES", (1, 10, 2**20)[seed % 7 % 3])
        patch.setattr(census, "_CHUNK_DECODES", (7, 7))
        result = enumerate_failures(code, decoder, errors=errors, max_weight=3)
    for count in result.weights:
        vectors = twins.errors_of_weight(code.n, count.weight, errors)
        outcomes = twins.outcomes(code, decoder_spec(decoder), vectors)
        totals = Counter(outcomes)
        assert (count.errors, count.unconverged, count.logical) == (
            len(vectors),
            totals["unconverged"],
            totals["logical"],
        )
        failing = {tuple(vector) for vector, outcome in zip(vectors, outcomes, strict=True) if outcome != "corrected"}
        assert {tuple(code.parse_error(witness)) for witness in count.witnesses} <= failing
        assert bool(count.witnesses) == bool(failing)


@pytest.mark.slow
@given(seeds, strategies.sampled_from(ERROR_SETS))
def test_symmetry_changes_no_count(seed, errors):
    rng = np.random.default_rng(seed)
    monomials = [[tuple(rng.integers(4, size=2)) for _ in range(rng.integers(2, 4))] for _ in range(2)]
    code = (
        load_code(("five-qubit", "shor", "toric:4")[seed % 3])
        if seed % 4 == 0
        else bivariate_bicycle((2 + seed % 3, 3), *monomials)
    )
    reduced, plain = (
        enumerate_failures(code, "spa:max_iter=20", errors=errors, max_weight=3, symmetry=flag)
        for flag in (True, False)
    )
    assert numbers(reduced) == numbers(plain) and reduced.symmetry_order > plain.symmetry_order == 1


def test_short_orbits_on_toric_6():
    assert enumerate_failures("toric:6", "spa", errors="x", max_weight=3, symmetry=False).weights[2].failures == 13848


@pytest.mark.parametrize("name", ["toric:3", "shor", "surface:3", "steane"])
@pytest.mark.parametrize("weight", [1, 2, 4, 7])
def test_representatives_are_the_least_of_each_orbit(name, weight):
    code = load_code(name)
    elements = group_elements(code.symmetries("x"), code.n)
    group = index_group(elements)
    found = {
        tuple(support): size
        for start, stop in orbits.live_ranges(group, weight)
        for first in range(start, stop, 101)
        for supports, sizes in orbits.representatives(group, weight, first, min(stop, first + 101), 3)
        for support, size in zip(supports.tolist(), sizes, strict=True)
    }
    assert found == Counter(
        min(map(tuple, np.sort(elements[:, support]).tolist())) for support in combinations(range(code.n), weight)
    )


def test_orbits_that_do_not_add_up_stop_the_run(monkeypatch):
    monkeypatch.setattr(census, "rank_chunks", lambda *given, **named: list(orbits.rank_chunks(*given, **named))[1:])
    with pytest.raises(AssertionError, match="orbits"):
        enumerate_failures("toric:3", "spa", max_weight=1)


def test_only_decoders_whose_first_stage_commutes_use_symmetry():
    orders = [
        enumerate_failures("toric:3", name, max_weight=1).symmetry_order
        for name in ("spa", "imr-spa", "pcwd", "ml-star")
    ]
    assert orders == [72, 72, 72, 1]


@pytest.mark.parametrize("errors", ["x", "binary"])
def test_a_search_stops_at_the_first_failure(errors, monkeypatch):
    monkeypatch.setattr(failures, "_FINISHED_ANYWAY", 0)
    result = enumerate_failures("toric:5", "lp-pcwd", errors=errors, first_failure=True, symmetry=False)
    assert (result.min_failing_weight, result.clean_through, result.weights[-1].kind) == (3, 2, "lower bound")
    assert explain("toric:5", result.weights[-1].witnesses[0], "lp-pcwd").outcome == "logical"


def test_a_search_that_expands_orbits_stops_soon_after_an_early_failure(monkeypatch):
    monkeypatch.setattr(failures, "_FINISHED_ANYWAY", 0)
    result = enumerate_failures("toric:7", "lp-pcwd", errors="x", first_failure=True)
    assert result.min_failing_weight == 4 and 0 < result.weights[-1].failures < 490


@pytest.mark.parametrize("decoder", ["spa", "pcwd", "ml-star", "ml"])
def test_empty_rows_unchecked_qubits_and_checks_of_weight_1(decoder):
    code = load_code(hx=[[0, 0, 0, 0, 0], [0, 1, 1, 0, 0]], hz=[[1, 0, 0, 0, 0], [0, 1, 1, 1, 0]])
    (count,) = enumerate_failures(code, decoder, max_weight=1).weights
    assert count.failures == sum(
        outcome != "corrected" for outcome in twins.outcomes(code, decoder_spec(decoder), twins.errors_of_weight(5, 1))
    )


def test_work_that_cannot_finish_is_refused_with_what_can():
    with pytest.raises(LimitError, match=r"10\^\d+ errors.*--max-weight 9"):
        enumerate_failures("toric:9", "spa", max_weight=20)


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["pauli", "binary"])
def test_no_witness_is_an_error_that_the_decoder_discards(errors):
    code, decoder = ["XXXII", "IIXXX", "ZIZZI", "IZZIZ"], Wary()
    counts = enumerate_failures(code, decoder, errors=errors, max_weight=3, runner=Runner(jobs=1)).weights
    paulis = load_code(code)
    for witness in (witness for count in counts for witness in count.witnesses):
        x, z = np.split(paulis.parse_error(witness), 2)
        assert max((paulis.hz @ x % 2).sum(), (paulis.hx @ z % 2).sum()) < 2, witness
    assert all(count.witnesses and count.discarded for count in counts)
