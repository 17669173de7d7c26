"""The small rules that every number passes through, each against values worked out by hand."""

import csv
import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from samples import every_error, random_model

from decoders import Decoder, DecodingProblem, MinSumDecoder
from decoders.core.arrays import pack
from decoders.core.interface import PackedDecoding
from decoders.core.traits import traits_of
from qpcw_theory import enumerate_failures, estimate, info, load_code, simulate
from qpcw_theory.enumeration.failures import _summarise
from qpcw_theory.enumeration.tally import Tally
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judge
from qpcw_theory.judging.labels import Guarantees
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import CORRECTED, LOGICAL, SENSITIVE, UNCONVERGED, combine, is_failure
from qpcw_theory.rates.shots import Shots, ShotTotals
from qpcw_theory.reporting.sinter_csv import SinterCsv
from qpcw_theory.reporting.tables.rates import outward
from qpcw_theory.theorems.verdicts import Claim, Verification, at_most_status
from qpcw_theory.writing.writer import Writer


def test_doubt_about_either_sector_is_doubt_about_the_whole():
    first = np.array([CORRECTED | SENSITIVE, LOGICAL, LOGICAL], np.uint8)
    second = np.array([LOGICAL, CORRECTED | SENSITIVE, UNCONVERGED], np.uint8)
    assert combine(first, second).tolist() == [LOGICAL | SENSITIVE, LOGICAL | SENSITIVE, UNCONVERGED]


def test_a_value_at_one_end_of_its_bounds_is_that_bound():
    assert [Guarantees().label((3, 5), value) for value in (3, 4, 5)] == ["lower bound", "estimate", "upper bound"]
    assert (Guarantees().proved((3, 5)), Guarantees(repeatable=False).proved((3, 5))) == ((3, 5), (0, math.inf))


def test_events_fail_on_any_wrong_observable_and_on_an_unmet_syndrome():
    class Nothing(Decoder):
        def decode_packed(self, syndromes, *, detailed=False):
            return PackedDecoding(np.zeros((len(syndromes), 1), np.int64))

    observables = np.zeros((70, 2), np.uint8)
    judge = Judge(Nothing(DecodingProblem([[1, 1]], 0.1, observables)), exact=False, certify=False)
    flips = np.zeros((4, 70), np.uint8)
    flips[1, 0] = flips[2, 69] = 1
    verdicts, _ = judge.judged_events(pack(np.array([[0], [0], [0], [1]], np.uint8)), pack(flips))
    assert verdicts.tolist() == [CORRECTED, LOGICAL, LOGICAL, UNCONVERGED]


def test_certified_work_is_stored_apart():
    code = load_code("steane")
    assert Experiment(Task(code, "spa", certify=True)).identity != Experiment(Task(code, "spa")).identity


def test_totals_add_up():
    total = ShotTotals()
    for chunk, unconverged in (((0, 10), 2), ((10, 30), 3)):
        record = {"failing_weights": [(2, 4)], "witness": [0], "sensitive": 1, "seconds": 1, "repeatable": True}
        total.add(chunk, {**record, "unconverged": unconverged})
    assert (total.shots, total.failures, total.unconverged, total.sensitive) == (30, 8, 5, 2)


def test_a_memory_that_one_chunk_met_elsewhere_stays_on_record():
    shots = Shots(Experiment(Task("steane", "spa")))
    for repeatable in (False, True):
        shots.received({"repeatable": repeatable})
    assert not shots.experiment.repeatable


def test_the_statistics_of_a_point_are_those_of_its_failing_errors(tmp_path):
    result = simulate("steane", "spa:max_iter=1", p=0.2, max_shots=300)
    with Experiment(Task(load_code("steane"), "spa:max_iter=1").at(p=0.2)) as experiment:
        batch, weights = experiment.blank_batch(300), np.empty(300, np.int64)
        experiment.channel.draw(batch, weights, 0, 0, None)
        failing = weights[is_failure(experiment.verdicts(batch))].tolist()
    (point,) = result.points
    assert point.std_failure_weight == pytest.approx(statistics.stdev(failing), rel=1e-12)
    SinterCsv(Writer().reserve_to_append(tmp_path / "s.csv")).add(result)
    (row,) = csv.DictReader((tmp_path / "s.csv").read_text().splitlines())
    assert point.logical < int(row["errors"]) == len(failing)


def test_bounds_are_rounded_and_printedoutward():
    for p in (0.01, 0.02, 0.03, 0.07):
        (point,) = estimate("five-qubit", "ml", p=p, max_weight=5).points
        rate = Fraction(repr(p))
        truth = sum(row.failures * (rate / 3) ** row.weight * (1 - rate) ** (5 - row.weight) for row in point.counts)
        assert point.bound_low < truth < point.bound_high == math.nextafter(point.bound_low, 1)
    assert outward(0.1234599, 0.1234501) == "0.12345 to 0.12346"


def test_the_rounding_of_a_models_odds_is_inside_its_bounds():
    for seed in range(8):
        model = random_model(np.random.default_rng(seed), faults=8)
        with Experiment(Task(model, "min-sum")) as experiment:
            errors = every_error(model.n)
            failing = errors[is_failure(experiment.judge(None).verdicts(pack(errors)))]
        priors = model.problem().exact_priors()
        truth = sum(math.prod(p if bit else 1 - p for p, bit in zip(priors, row, strict=True)) for row in failing)
        counts = enumerate_failures(model, "min-sum", max_weight=model.n, weigh=True).counts
        split = Task(model).noise.on(model).split(counts)
        assert split.surely < truth < split.possibly


def test_doubtful_verdicts_widen_a_count_both_ways():
    tally = Tally([80, 20, 0, 0, 0], sensitive=3)
    assert _summarise(Experiment(Task(load_code("steane"), "spa")), 2, 100, tally).failures_bounds == (17, 23)


def test_a_limit_inside_the_bounds_is_undecided_and_a_failure_outweighs_that():
    assert [at_most_status(limit, 3, 5) for limit in (2, 3, 4, 5)] == ["fails", "undecided", "undecided", "holds"]
    claims = [Claim("id", "code", status, 0, 0) for status in ("holds", "undecided", "fails")]
    assert [Verification(tuple(claims[:count])).status for count in (1, 2, 3)] == ["holds", "undecided", "fails"]


def test_a_subclass_inherits_no_trait_that_a_proof_rests_on():
    class Own(MinSumDecoder):
        pass

    assert traits_of(MinSumDecoder).certifiable and not traits_of(Own).certifiable and traits_of(Own).iterates


def test_an_even_distance_corrects_less_than_half_of_it():
    assert [info(f"toric:{size}").d.radius for size in (3, 4, 5)] == [1, 1, 2]
