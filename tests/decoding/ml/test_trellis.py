"""The trellis against the table, and against sums over all errors in rationals."""

from fractions import Fraction

import numpy as np
import pytest
from cosets import exact_cosets, random_problem
from hypothesis import given
from samples import every_error, random_syndromes, seeds

from decoders import DecodingProblem, LimitError, MlDecoder
from decoders.core.arrays import pack
from decoders.ml.coset_ml import TableRoute, TrellisRoute
from decoders.ml.sections import sections_of
from decoders.ml.trellis import Trellis
from qpcw_theory import load_code


@given(seeds)
def test_each_coset_has_its_probability_and_the_lowest_of_the_likeliest_wins(seed):
    problem = random_problem(np.random.default_rng(seed))
    truth, route = exact_cosets(problem), TrellisRoute(problem)
    trellis, syndromes = route.trellis, pack(np.array(list(truth), np.uint8))
    values, shifts, safe = trellis.sums(syndromes)
    integers = trellis.exact(syndromes, np.ones(values.shape, bool))
    scale = sum(sum(row.values()) for row in integers)
    corrections = route.decode(syndromes).corrections
    assert np.array_equal(corrections, TableRoute(problem).decode(syndromes).corrections)
    classes = trellis.basis.classes_of(problem.sparse_observables.times(corrections))
    for shot, cosets in enumerate(truth.values()):
        numbers = trellis.basis.classes_of(pack(np.array(list(cosets), np.uint8).reshape(len(cosets), -1)))
        chances = list(cosets.values())
        assert sorted(Fraction(value, scale) for value in integers[shot].values()) == sorted(chances)
        assert classes[shot] == min(
            number for number, chance in zip(numbers, chances, strict=True) if chance == max(chances)
        )
        for number, chance in zip(numbers, chances, strict=True) if safe[shot] else ():
            assert (
                abs(Fraction(values[shot, number]) / 2 ** Fraction(int(shifts[shot])) / chance - 1) <= trellis.rounding
            )


SMALL = [
    "four-two-two",
    "five-qubit",
    "steane",
    "shor",
    "rotated:3",
    "rotated:4",
    "surface:3",
    "reed-muller",
    "toric:2",
    "toric:3",
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "p"), [*((name, p) for name in SMALL for p in (1e-15, 0.1)), ("golay", 0.1)])
def test_the_trellis_equals_the_table_on_the_built_in_codes(name, p):
    problem = load_code(name).problem(p)
    syndromes = pack(random_syndromes(np.random.default_rng(0), problem.checks, 30 if name == "golay" else 200))
    assert np.array_equal(*(route(problem).decode(syndromes).corrections for route in (TrellisRoute, TableRoute)))


def test_the_table_takes_over_once_it_is_cheaper(monkeypatch):
    monkeypatch.setattr("decoders.ml.coset_ml._CHEAP_TABLE", 0)
    decoder = MlDecoder(load_code("steane").problem())
    syndromes = every_error(6)
    first = decoder.decode(syndromes[9])
    assert isinstance(decoder._route, TrellisRoute)
    assert np.array_equal(decoder.decode_batch(syndromes)[9], first) and isinstance(decoder._route, TableRoute)


@pytest.mark.parametrize(("name", "width"), [("rotated:7", 10), ("surface:5", 10), ("toric:4", 16)])
def test_the_order_of_qubits_and_checks_does_not_matter(name, width):
    problem, rng = load_code(name).problem(), np.random.default_rng(1)
    qubits = rng.permutation(problem.num_columns // 2)
    columns = np.concatenate([qubits, qubits + len(qubits)])
    shuffled = DecodingProblem(
        rng.permutation(problem.checks)[:, columns], 0.01, problem.observables[:, columns], paired=True
    )
    assert sections_of(shuffled).widths.max() <= width


@pytest.mark.parametrize("prior", [1e-15, 1e-100])
def test_nothing_underflows(prior):
    """The two errors with each syndrome of a repetition code have probabilities far below the least double."""
    n = 201
    checks = np.eye(n - 1, n, dtype=np.uint8) + np.eye(n - 1, n, 1, dtype=np.uint8)
    problem = DecodingProblem(checks, prior, np.eye(1, n))
    errors = np.array([np.arange(n) < 100, np.arange(n) % 2 == 1, np.arange(n) > 100], np.uint8)
    assert np.array_equal(MlDecoder(problem).decode_batch(errors @ checks.T % 2), errors)
    assert Trellis(problem).sums(pack(errors @ checks.T % 2)).safe.tolist() == [False, True, False]


def test_a_wide_code_is_refused_with_its_width_and_an_alternative():
    with pytest.raises(LimitError, match=r"width of \d+ bits, which needs .* a thread.*ml-star"):
        MlDecoder(load_code("bb:144").problem())
