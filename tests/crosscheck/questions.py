"""Each question asks qpcw, and holds every number of the answer to what its label says."""

import csv
import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

from crosscheck.asking import OUTCOMES
from crosscheck.axes import QUESTIONS, refusals
from crosscheck.oracle import CORRECTED, DISCARDED, LOGICAL, UNCONVERGED

_WIDER = 2.5
"""A 95% interval misses one time in twenty. So much wider it is five standard errors, and misses none of thousands."""


def assert_within(truth, low, value, high):
    slack = 1e-9 * truth
    assert low <= value <= high
    assert value - _WIDER * (value - low) - slack <= truth <= value + _WIDER * (high - value) + slack


def assert_share(count, shots, truth):
    assert abs(count - shots * truth) <= 5 * math.sqrt(shots * truth * (1 - truth)) + 3


def counts(asking):
    result = asking.ask(min_weight=1, max_weight=3)
    asking.assert_is_of_the_model(result)
    assert [row["weight"] for row in result["weights"]] == [1, 2, 3][: asking.weights.max()]
    for row in result["weights"]:
        weight, (low, high) = row["weight"], row["failures_bounds"]
        assert row["errors"] == (asking.weights == weight).sum()
        if row["kind"] in ("exact", "certified") or row["as_implemented"]:
            for outcome in (LOGICAL, UNCONVERGED, DISCARDED):
                assert row[outcome] == asking.count(asking.outcomes == outcome, weight), outcome
            assert row["failures"] == asking.count(asking.fails, weight)
            for witness in row["witnesses"]:
                asking.assert_fails(witness, weight)
        # The bounds on the SPA are of real numbers.
        ideal = asking.outcomes_of("spa", True) if asking.cell.label == "spa" else asking.outcomes
        if not asking.errors.selected_observables:
            assert low <= asking.count(np.isin(ideal, (LOGICAL, UNCONVERGED)), weight) <= high


def first_failure(asking):
    result = asking.ask(first_failure=True)
    asking.assert_is_of_the_model(result)
    if all(row["kind"] == "certified" or row["as_implemented"] for row in result["weights"]):
        assert result["min_failing_weight"] == asking.lightest
    for row in result["weights"]:
        assert not row["undecided"] or row["kind"] == "lower bound"


def tuned_counts(asking):
    result = asking.ask(trials=2, max_weight=2)
    for found in result["start"], result["best"]:
        fails = np.isin(asking.outcomes_of(found["decoder"], False), (LOGICAL, UNCONVERGED))
        for row in (row for row in found["weights"] if row["as_implemented"]):
            assert row["failures"] == asking.count(fails, row["weight"])
        assert not any(asking.count(fails, weight) for weight in range(found["corrects_up_to"] + 1))


def classes(asking):
    for weight in (1, 2):
        _assert_classes(asking, weight)


def _assert_classes(asking, weight):
    against = {} if "certify" in asking.options else {"against": "ml-star"}
    result = asking.ask(weight=weight, out="failing.npy", **against)
    asking.assert_is_of_the_model(result)
    if result["undecided"]:
        return
    assert result["failures"] == asking.count(asking.fails, weight) == sum(result["by_cause"].values())
    assert result["discarded"] == asking.count(asking.outcomes == DISCARDED, weight)
    rows = np.load("failing.npy") @ (1 << np.arange(np.load("failing.npy").shape[1]))
    assert sorted(rows) == np.flatnonzero(asking.fails & (asking.weights == weight)).tolist()
    if against:
        other = np.isin(asking.outcomes_of("ml-star", False), (LOGICAL, UNCONVERGED))
        assert result["only_second"] == asking.count(other & ~asking.fails, weight)
    is_sector = "errors" in asking.options and asking.cell.decoder not in ("ml", "ml-star", "ml-nd", "least gap")
    own, rival = asking.errors.coset_chances(asking.errors.chances)
    for group in result["classes"]:
        asking.assert_fails(group["representative"], weight)
        row = asking.errors.row_of(group["representative"])
        if asking.cell.criterion == "coset" and not asking.errors.selected_observables and not is_sector:
            assert group["cause"] != "decoder" or own[row] > rival[row] * (1 - 1e-9), "no decoder is better"


def hunt(asking):
    result = asking.ask(time_limit=60)
    asking.assert_is_of_the_model(result)
    low, high = result["min_failing_weight_bounds"]
    assert low <= (math.inf if asking.lightest is None else asking.lightest) <= (math.inf if high is None else high)
    if high is not None:
        asking.assert_fails(result["witness"], high)


def one_error(asking):
    asking.ask(error="I")
    for outcome in (CORRECTED, LOGICAL, UNCONVERGED, DISCARDED):
        for row in np.flatnonzero((asking.outcomes == outcome) & (asking.errors.weights > 0))[:1]:
            result = asking.ask(error=asking.errors.text_of(row))
            asking.assert_is_of_the_model(result)
            assert result["outcome"] in (outcome, "undecided")


def shots(asking):
    stored = {"csv": "rates.csv", "seed": 0} if asking.cell.way != "python" else {}
    (point,) = asking.ask(max_shots=4000, max_failures=10**6, **stored)["points"]
    chances = asking.chances(point)
    rate, discards = asking.rates(chances)
    assert_within(rate, point["wer_low"], point["wer"], point["wer_high"])
    assert_share(point["discards"], point["shots"], discards)
    assert_share(point["unconverged"], point["shots"], chances[asking.outcomes == UNCONVERGED].sum())
    for row in csv.DictReader(Path("rates.csv").read_text().splitlines()) if stored else ():
        mispredicted = OUTCOMES[asking.errors, asking.cell.label, asking.cell.criterion, False][1]
        assert (
            int(row["shots"]) == point["shots"] and json.loads(row["json_metadata"])["criterion"] == point["criterion"]
        )
        assert_share(int(row["errors"]), point["shots"], chances[asking.fails if point["p"] else mispredicted].sum())


def recorded_shots(asking):
    """Every error once. Detectors outside a sector are in the file too, and all fire."""
    if refusals(asking.cell):
        asking.ask(dets="dets.npy")
    errors = asking.errors
    events = np.ones((len(errors.bits), errors.all_detectors), np.uint8)
    events[:, errors.detectors] = errors.syndromes
    np.save("dets.npy", events), np.save("obs.npy", errors.flips)
    (row,) = asking.ask(dets="dets.npy", obs="obs.npy")["rows"]
    outcomes = errors.outcomes(asking.cell.label, exact=False)
    counts = [np.isin(outcomes, own).sum() for own in ((LOGICAL, UNCONVERGED), UNCONVERGED, DISCARDED)]
    assert [row[key] for key in ("failures", "unconverged", "discards")] == counts
    assert row["mispredicted"] == errors.mispredicted.sum() and not row["approximated"]


def _assert_row(asking, row):
    rate, discards = asking.rates(asking.chances(row))
    if row["exact"]:
        assert (row["wer"], row["discard_rate"]) == pytest.approx((rate, discards), rel=1e-9, abs=1e-15)
    else:
        assert_within(rate, row["wer_low"], row["wer"], row["wer_high"])
    has_optimum = asking.cell.criterion == "coset" and np.array_equal(asking.outcomes != DISCARDED, asking.errors.kept)
    has_optimum &= not asking.errors.selected_observables
    if row["ratio_to_ml"] is not None:
        asking.assert_is_of_the_model(row)
        assert has_optimum or not row["exact"], "a ratio to what is not the best possible"
        assert_within(rate / asking.errors.optimum, row["ratio_low"], row["ratio_to_ml"], row["ratio_high"])
    else:
        assert not (has_optimum and row["exact"] and asking.errors.optimum)
    if row["min_failing_weight"] is not None:
        assert row["min_failing_weight"] == asking.lightest
        assert row["lightest_failures"] in (None, asking.count(asking.fails, asking.lightest))
        assert (row["unavoidable"] or 0) <= asking.count(asking.fails, asking.lightest)


def exact_comparison(asking):
    (row,) = asking.ask()["rows"]
    assert row["exact"]
    _assert_row(asking, row)


def sampled_comparison(asking):
    """As on a problem too large to sum over."""
    asking._monkeypatch.setattr("qpcw_theory.rates.sums.CosetSums.cost", lambda *_: None)
    result = asking.ask(decoder=[asking.cell.label, "ml"], max_shots=4000)
    (row, _), (pair,) = result["rows"], result["pairs"]
    _assert_row(asking, row)
    if pair["both"] is not None and "criterion" not in asking.options and asking.cell.criterion == "coset":
        other, chances = np.isin(asking.outcomes_of("ml", False), (LOGICAL, UNCONVERGED)), asking.chances(row)
        for key, chosen in {"both": asking.fails & other, "only_a": asking.fails & ~other}.items():
            assert_share(pair[key], row["shots"], chances[chosen].sum())


def bracket(asking):
    """As on a problem too wide for `ml`."""
    for name, value in {"beside.ml_fits": lambda _: False, "upper_decoder.CANDIDATES": ("osd-search",)}.items():
        asking._monkeypatch.setattr(f"qpcw_theory.rates.optimum.{name}", value)
    asking._monkeypatch.setattr("qpcw_theory.rates.optimum.upper_decoder._PILOT_WORK", 1e6)
    (row,) = asking.ask(optimum=True, precision=1.0, time_limit=1)["rows"]
    asking.assert_is_of_the_model(row)
    low, high = row["optimum_low"], row["optimum_high"]
    assert_within(asking.errors.optimum, low, (low + high) / 2, high)


def _assert_point(asking, point):
    asking.assert_is_of_the_model(point)
    rate, discards = asking.rates(asking.errors.chances)
    assert point["bound_low"] * (1 - 1e-9) <= rate <= point["bound_high"] * (1 + 1e-9)
    assert point["discard_bounds"][0] - 1e-12 <= discards <= point["discard_bounds"][1] + 1e-12
    if point["kind"] == "exact":
        assert point["wer"] == pytest.approx(rate, rel=1e-6)
    elif point["kind"] == "estimate":
        assert_within(rate, point["wer_low"], point["wer"], point["wer_high"])
    else:
        assert point["wer"] == point[{"lower bound": "bound_low", "upper bound": "bound_high"}[point["kind"]]]
    if point["witness"]:
        asking.assert_fails(point["witness"], point["lightest_failure"])


def estimate(asking):
    _assert_point(asking, asking.ask(max_weight=1, max_shots=3000)["points"][0])


def confirmed_estimate(asking):
    (point,) = asking.ask(precision=0.25)["points"]
    assert point["confirmed"] and point["kind"] == "exact"
    _assert_point(asking, point)


def adaptive_estimate(asking):
    (point,) = asking.ask(precision=0.25, max_weight=1)["points"]
    assert point["confirmed"] and point["method"] == "adaptive"
    _assert_point(asking, point)


def _distances(asking):
    weights = asking.errors.weights
    silent, logical = (min(weights[chosen].tolist(), default=None) for chosen in asking.errors.silent())
    return {"n": asking.errors.n, "k": asking.errors.k, "d": logical, "d_N": silent}


def _assert_info(asking, result):
    asking.assert_is_of_the_model(result)
    truth, errors = _distances(asking), asking.errors
    keys = ("n", "k", "d", "d_N") if asking.problem.paulis else ("n", "k", "d")
    assert [result[key] for key in keys] == [truth[key] for key in keys]
    if truth["d"]:
        assert errors.silent()[1][errors.row_of(result["d_witness"])]
    for name, count in result["min_logicals"].items():
        weights = np.where(errors.silent()[1], errors.of_set(name, possible_only=False), -1)
        assert count == (weights == min(weights[weights > 0], default=0)).sum()
        assert name not in "xz" or result[f"d_{name}"] == weights[weights > 0].min()


def distance(asking):
    _assert_info(asking, asking.ask(count=True))


def theorems(asking):
    claims, truth = {claim["id"]: claim for claim in asking.ask()["claims"]}, _distances(asking)
    for name, key in (("theorem-1", "d_N"), ("theorem-2-ml-star", "d")):
        assert (claims[name]["status"], claims[name]["observed"]) == ("holds", (truth[key] + 1) // 2)
    is_cycle_code = all(
        sum(row[qubit] in letters for row in asking.problem.paulis) == 2
        for qubit in range(truth["n"])
        for letters in ("XY", "ZY")
    )
    assert claims["remark-d_N"]["status"] == ("holds" if is_cycle_code else "not-applicable")


def report(asking):
    """The figures are not drawn, which takes most of the time."""
    asking._monkeypatch.setattr("qpcw_theory.reporting.pages.document.figure_bytes", lambda *_: b"")
    asking._monkeypatch.setattr("qpcw_theory.studies.own_study._SCALES", (1.0,))
    asking._monkeypatch.setattr("qpcw_theory.studies.own_study._FURTHER_DOWN", ())
    level = {"p": asking.options.get("p", 0.01)} if asking.problem.paulis else {}
    answers = asking.ask(out="report", precision=0.5, **level)["answers"]
    (evidence,) = json.loads(Path("report/data.json").read_text())["codes"]
    _assert_info(asking, evidence["info"])
    _assert_point(asking, evidence["decoders"][0]["curve"]["points"][0])
    if evidence["comparison"]:
        _assert_row(asking, evidence["comparison"]["rows"][-1])
    for sentence in answers:
        assert (
            "best possible" not in sentence or evidence["info"]["scope"].removeprefix("the kept shots of ") in sentence
        )
        assert not (asking.problem.channels and "(exact" in sentence) or "approximated model" in sentence


def _statuses(asking, *claims):
    shared = {"code": asking.problem.file} | ({"decoder": asking.cell.label} if asking.cell.label else {})
    shared |= {key: value for key, value in asking.options.items() if key != "resume"}
    lines = [
        line
        for claim in claims
        for line in ("[[claim]]", *(f"{key} = {json.dumps(value)}" for key, value in (shared | claim).items()))
    ]
    Path("claims.toml").write_text("\n".join(lines))
    return asking.ask("claims.toml")["claims"]


def _assert_claims(asking, true, false, *, decided=True):
    """No false claim holds and no true one fails. The command of a broken claim shows what the claim says."""
    results = _statuses(asking, *true, *false)
    for result, status in zip(results, ["holds"] * len(true) + ["fails"] * len(false), strict=True):
        assert result["status"] in (status, *["undecided"] * (not decided)), result
    for result in [result for result in results if (result["command"] or "").startswith("qpcw explain")][:1]:
        assert asking._qpcw("", *shlex.split(result["command"])[1:], "--json").json["outcome"] in (LOGICAL, UNCONVERGED)


def claims_on_the_code(asking):
    _statuses(asking, {"n": 1})
    truth = {key: value for key, value in _distances(asking).items() if key != "d_N" or asking.problem.paulis}
    if asking.problem.paulis and all(set(row) <= set("IX") or set(row) <= set("IZ") for row in asking.problem.paulis):
        sides = zip(({"d_x": 0}, {"d_z": 0}), np.hsplit(asking.errors.bits, 2)[::-1], strict=True)
        logical = asking.errors.silent()[1]
        truth = {key: int(asking.errors.weights[logical & ~other.any(axis=1)].min()) for (key,), other in sides} | truth
    true, false = [{key: value} for key, value in truth.items()], [{key: value + 1} for key, value in truth.items()]
    if asking.problem.channels:  # Every erasure is heralded, so the circuit has no undetected error at all.
        assert _statuses(asking, true.pop())[0]["status"] != "holds"
    _assert_claims(asking, true, false, decided=not asking.problem.channels)


def claims_on_counts(asking):
    _statuses(asking, {"weight": 1, "max_failures": 0})
    if asking.cell.label == "spa" and not asking.errors.selected_observables:
        asking.outcomes = asking.outcomes_of("spa", True)  # Unless it says otherwise, a claim is of real numbers.
    count, lightest = asking.count(asking.fails, 2), asking.lightest
    true = [{"weight": 2, "failures": count}, {"weight": 2, "max_failures": count, "max_decoder_failures": count}]
    false = [{"weight": 2, "failures": count + 1}, *[{"weight": 2, "max_failures": count - 1}] * bool(count)]
    if lightest:
        true += [{"fails_up_to": lightest}]
        false += [{"fails_up_to": lightest - 1}] * (lightest > 1)
        true += [{"min_failing_weight": lightest}, *[{"corrects_up_to": lightest - 1}] * (lightest > 1)]
        false += [{"min_failing_weight": lightest + 1}, {"corrects_up_to": lightest}]
    may_be_open = asking.problem.channels or asking.cell.label == "spa" or "certify" in asking.options
    _assert_claims(asking, true, false, decided=not may_be_open)


def claims_on_a_rate(asking):
    (plain,) = _statuses(asking, {"max_wer": 1.0})
    assert plain["status"] == "undecided" or not plain["approximated"], "a model's bound decides a claim on a circuit"
    is_circuit = asking.problem.channels and "scale" not in asking.options
    rate = asking.rates(asking.errors.circuit_chances if is_circuit else asking.errors.chances)[0]
    margin = 2 if is_circuit else 1.0001
    true, false = [{"max_wer": min(1.0, rate * margin or 0.001)}], [{"max_wer": rate / margin}] * bool(rate)
    _assert_claims(asking, true, false, decided=not (asking.problem.channels and "scale" in asking.options))
    if (
        asking.cell.criterion == "coset"
        and not asking.errors.selected_observables
        and asking.cell.decoder not in ("discarding", "least gap")
    ):
        ratio = rate / asking.errors.optimum if asking.errors.optimum and not is_circuit else 1
        true, false = (
            [{"max_ratio_to_optimum": ratio * margin}],
            [{"max_ratio_to_optimum": ratio / margin}] * int(ratio > margin),
        )
        _assert_claims(asking, true, [*false, {"beats": "ml"}], decided=bool(rate) and not asking.problem.channels)


ASKERS = {question: globals()[question.replace(" ", "_")] for question in QUESTIONS}
