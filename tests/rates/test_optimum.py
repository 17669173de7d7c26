"""The distance from ML, and the failures that no decoder avoids."""

import itertools
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from samples import memory_circuit, random_code, random_model, seeds

from qpcw_theory import Runner, compare, estimate, info, load_code, verify
from qpcw_theory.distance import unavoidable
from qpcw_theory.distance.unavoidable import unavoidable_at
from qpcw_theory.enumeration.collisions import unavoidable_failures
from qpcw_theory.enumeration.spectrum import CosetWeights
from qpcw_theory.theorems.ml_theorems import theorem_2_ml
from qpcw_theory.theorems.narrow_codes import proved_range
from qpcw_theory.theorems.polynomials import ml_range


@pytest.fixture
def as_if_large(monkeypatch):
    def compare_by_sampling(*arguments, **options):
        with monkeypatch.context() as patch:
            for module in ("sums", "kept_sums", "comparison"):
                patch.setattr(f"qpcw_theory.rates.{module}.can_sum", lambda channel: False)
            patch.setattr("qpcw_theory.rates.comparison._with_lightest", lambda row, *_: row)
            return compare(*arguments, **options)

    return compare_by_sampling


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "decoder", "options"),
    [
        ("surface:3", "bp-osd", {"p": 0.05}),
        ("surface:3", "spa", {"p": 0.02}),
        ("shor", "ml-nd", {"criterion": "coset", "p": 0.05}),
        ("steane", "min-sum", {"p": 0.1, "postselect": "D0"}),
        (None, "bp-osd", {"postselect_observables": "L0"}),
    ],
)
def test_the_intervals_of_a_rate_and_its_ratio_hold_the_truth(as_if_large, name, decoder, options):
    code = load_code(name or random_model(np.random.default_rng(2)))
    best, truth = compare(code, ["ml", decoder], **options).rows
    runs = [as_if_large(code, ["ml", decoder], max_shots=3000, seed=seed, **options).rows for seed in range(40)]
    assert sum(ml.wer_low <= best.wer <= ml.wer_high for ml, _ in runs) >= 35
    assert sum(row.wer_low <= truth.wer <= row.wer_high for _, row in runs) >= 35
    if "postselect_observables" in options:
        assert truth.ratio_to_ml is None and {row.ratio_to_ml for _, row in runs} == {None}
        return
    assert sum(row.ratio_low <= truth.ratio_to_ml <= row.ratio_high for _, row in runs) >= 35
    assert np.median([row.ratio_high / row.ratio_low for _, row in runs]) < 4


def test_posteriors_narrow_the_rate_of_ml(qpcw, tmp_path):
    outcome = qpcw("compare rotated:5 --p 0.1 --max-shots 40000 --plot ratio.svg --json")
    spa, ml = outcome.json["rows"]
    assert ml["wer_low"] < 0.0666 < ml["wer_high"] and ml["wer_high"] - ml["wer_low"] < 0.003
    assert 1 < spa["ratio_low"] < spa["ratio_to_ml"] < spa["ratio_high"] and ml["unavoidable"] == 2464
    assert "over that of ml" in (tmp_path / "ratio.svg").read_text()


@pytest.mark.slow
def test_with_a_precision_the_ratio_reaches_low_noise():
    ml, other = compare("rotated:5", ["ml", "ml-star"], p=1e-7, precision=0.3).rows
    assert ml.confirmed and other.confirmed and other.shots is None
    assert other.ratio_to_ml == pytest.approx(other.lightest_failures / 2464, rel=1e-3) and ml.lightest_failures == 2464
    assert [row.confirmed for row in compare("rotated:5", p=0.1, precision=1e-4, time_limit=0).rows] == [False, False]
    assert all(row.confirmed and row.shots for row in compare("rotated:5", p=0.1, precision=0.2).rows)


@given(seeds)
def test_a_narrow_selection_has_the_rate_of_the_table(as_if_large, seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 6, css=seed % 2, k=2) if seed % 3 else random_model(rng)
    options = {"postselect": rng.choice(["all", "D0-D2"]).item(), "p": 0.1 if seed % 3 else None}
    (truth,), (row,) = compare(code, "none", **options).rows, as_if_large(code, "none", **options).rows
    assert row.exact and row.wer_low <= truth.wer <= row.wer_high <= row.wer_low * (1 + 1e-11)
    assert row.discard_rate == pytest.approx(truth.discard_rate, abs=1e-13)


def test_estimate_takes_the_trellis_unless_the_exact_part_is_limited():
    model = load_code(memory_circuit(rounds=2), postselect="all")
    (counted,), (swept,) = estimate(model, max_weight=4, max_shots=1).points, estimate(model, precision=1e-9).points
    assert (counted.kind, swept.kind, swept.confirmed) == ("lower bound", "exact", True)
    assert counted.bound_low < swept.bound_low <= swept.wer <= swept.bound_high < counted.bound_high


@pytest.mark.parametrize(
    ("name", "errors", "weight", "failures"),
    [
        ("steane", "pauli", 2, 147),
        ("shor", "pauli", 2, 117),
        ("toric:4", "pauli", 2, 48),
        ("toric:5", "pauli", 3, 800),
        ("surface:5", "pauli", 3, 768),
        ("rotated:5", "pauli", 3, 2464),
        ("rotated:7", "pauli", 4, 45_436),
        ("bb:72", "z", 3, 744),
        ("bb:90", "z", 5, 66_102),
    ],
)
def test_known_unavoidable_counts(qpcw, name, errors, weight, failures):
    assert qpcw(f"info {name} --count --json").json["unavoidable"][errors] == {"weight": weight, "failures": failures}


@given(seeds)
def test_the_unavoidable_paulis_are_those_of_a_list_of_all(seed):
    code = random_code(np.random.default_rng(seed), 8, css=seed % 3 == 0, k=1)
    found = info(code, count=True).unavoidable["pauli"]
    assert unavoidable_failures(code, found.weight, exact=False) == [0] * found.weight + [found.failures]


@given(seeds)
def test_the_unavoidable_faults_are_those_of_a_list_of_all(seed):
    model = random_model(np.random.default_rng(seed), faults=14, detectors=9)
    problem, chosen = model.problem(), {}
    for weight in range(5):
        groups = defaultdict(Counter)
        for error in itertools.combinations(range(model.n), weight):
            groups[tuple(problem.sparse_checks.sum_of(error))][tuple(problem.sparse_observables.sum_of(error))] += 1
        failures = sum(
            cosets.total() - cosets[chosen.setdefault(syndrome, cosets.most_common(1)[0][0])]
            for syndrome, cosets in groups.items()
        )
        assert unavoidable_at(model, None, weight) == failures
        if failures:
            assert unavoidable_at(model, None, weight + 1) is None
            break


EIGHT_QUBITS = ["IZXZYZXI", "YXZXIZYI", "XXIZXIIY", "IZYXZXXZ", "ZIZIIXIX", "YIZXYZIX", "YYYIXYXY"]


@pytest.mark.parametrize("code", ["steane", "shor", "toric:3", EIGHT_QUBITS])
def test_the_proved_range_of_theorem_2_is_inside_the_true_one(code):
    code = load_code(code)
    assert 0.01 < proved_range(code, 1) < ml_range(CosetWeights(code), 1).p_max
    assert proved_range(code, 2) == 0


@pytest.mark.slow
def test_theorem_2_past_the_table():
    claims = {claim.id: claim for claim in verify("rotated:5").claims}
    assert (claims["theorem-2-ml"].status, claims["theorem-2-ml"].observed) == ("holds", 3)
    code = load_code("rotated:5")
    assert theorem_2_ml(code, info(code).d, Runner(), decoder="spa").status == "fails"


def test_info_seeks_no_unavoidable_count_among_too_many_logicals(monkeypatch):
    monkeypatch.setattr(unavoidable, "_MOST_PARTS", 1000)  # bb:72 has 84 of each type, with 20 halves each.
    monkeypatch.setattr(unavoidable, "Growth", None)
    assert info("bb:72", count=True).unavoidable == {}
