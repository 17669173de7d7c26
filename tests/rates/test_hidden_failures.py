"""Failures that every route misses alike: the seeds that find them, and the rates that then come out."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from samples import random_model

from qpcw_theory import Runner, compare, estimate, load_code
from qpcw_theory.distance.completed_words import Completion, columns_of_observables
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise import planting
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.adaptive_run import AdaptiveRun
from qpcw_theory.rates.splitting.evidence import Evidence
from qpcw_theory.rates.splitting.rare_faults import RaisedSpace
from qpcw_theory.rates.splitting.routes import Plan
from qpcw_theory.rates.splitting.seeded_evidence import Rest
from qpcw_theory.rates.splitting.seeds import Seed, Seeds
from qpcw_theory.rates.splitting.tasks import Replicas
from qpcw_theory.rates.splitting.walk import Walk
from qpcw_theory.rates.splitting.walk_space import WalkSpace

CASES = Path(__file__).parents[1] / "cases"


def chains(*sizes, extra=""):
    """Repetition codes, each (length, prior), with one observable. Unlikely faults join them."""
    lines, first = [extra], 0
    for length, prior in sizes:
        ends = ["L0", *(f"D{first + at}" for at in range(length - 1)), ""]
        lines += [f"error({prior * (1 + at / 99)}) {ends[at]} {ends[at + 1]}" for at in range(length)]
        lines += [f"error(1e-40) D{first - 1} D{first}"] * bool(first)
        first += length - 1
    return load_code(stim.DetectorErrorModel("\n".join(lines)))


def every_error(noise):
    places, letters = noise.chances.shape
    choices = np.array(list(itertools.product(range(letters + 1), repeat=places)))
    each = np.column_stack([noise.chances, 1 - noise.chances.sum(axis=1)])[np.arange(places), choices]
    return np.where(choices == letters, NO_SITE, np.arange(places) * letters + choices), each


@pytest.mark.parametrize(
    ("name", "rate", "lightest", "max_weight"),
    [("two-modes", 4.85015e-27, 3, None), ("long-and-short", 3.41766e-18, 2, 1)],
)
@pytest.mark.slow
def test_light_and_unlikely_failures_are_weighed(name, rate, lightest, max_weight):
    (point,) = estimate(CASES / f"{name}.dem", "matching", precision=0.25, max_weight=max_weight).points
    assert point.confirmed and point.wer_low < rate < point.wer_high and point.lightest_failure == lightest


@pytest.mark.parametrize(
    "model",
    [
        chains((11, 1e-4), (3, 3e-11)),
        chains((11, 1e-4), extra="error(1e-12) D0 D1 D2 D3 D4 D5 D6 D7"),
    ],
    ids=["joined", "burst"],
)
@pytest.mark.slow
def test_modes_of_one_observable_in_one_connected_model(model):
    (truth,), (point,) = compare(model, "ml").rows, estimate(model, "ml", precision=0.25, max_weight=0).points
    assert truth.exact and point.confirmed and point.wer_low < truth.wer < point.wer_high


@pytest.mark.slow
def test_unlikely_failures_that_are_too_many_to_seed_are_weighed_with_raised_odds():
    """The surface code's failures alone, with the chain's 6.83e-21, give the truth."""
    noise = {"after_clifford_depolarization": 1e-8, "before_measure_flip_probability": 1e-8}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=2, **noise)
    surface = circuit.detector_error_model(decompose_errors=True)
    chain = stim.DetectorErrorModel("\n".join(CASES.joinpath("long-and-short.dem").read_text().splitlines()[:15]))
    both = chain + stim.DetectorErrorModel("shift_detectors 14") + surface
    (alone,) = estimate(surface, "matching", precision=0.25, max_weight=0).points
    with Runner() as runner, Experiment(Task(load_code(both), "matching")) as experiment:
        adaptive_run = AdaptiveRun(experiment, runner, 0)
        rate = next(rate for _ in adaptive_run.steps() if (rate := adaptive_run.finding(0.25).rate).low > 7e-21)
    assert alone.confirmed and alone.wer > 7e-21 and adaptive_run.splitter.seeder.raised.bands()
    assert 0.7 < rate.value / (alone.wer + 6.83e-21) < 1.4


def test_the_word_through_each_fault_is_its_chain():
    problem = chains((7, 1e-3), (3, 1e-7)).problem()
    (columns,) = columns_of_observables(problem)
    words = Completion(problem, 0, columns).words([(fault,) for fault in columns], problem.priors, 0)
    assert {len(word) for word in words} >= {3, 7}
    assert all(not problem.sparse_checks.sum_of(word) and problem.sparse_observables.sum_of(word) for word in words)


@pytest.fixture(params=["model", "whole code"])
def walk_space(request):
    model = Task(random_model(np.random.default_rng(3), faults=9)).at(scale=0.2)
    noise, decoder = (model, "min-sum") if request.param == "model" else (Task("five-qubit").at(p=0.03), "ml")
    with Experiment(replace(noise, decoder=decoder)) as experiment:
        yield WalkSpace(experiment, None)


SEEDS = [Seed((0, 4, 8), False, 3.0), Seed((1, 4), False, 1.0), Seed((2, 7), True, 2.0)]


def test_a_boost_is_the_chance_of_planting_an_error_over_that_of_the_noise(walk_space):
    every, each = every_error(walk_space.experiment.channel)
    letters, drawn = walk_space.odds.shape[1], np.zeros(len(every))
    for sites, is_whole, mass in SEEDS:
        own, chance = each.copy(), 1 if is_whole else 0.5
        for site in sites:
            own[:, site // letters] = (1 - chance) * own[:, site // letters] + chance * (every == site).any(axis=1)
        drawn += mass / 6 * own.prod(axis=1)
    sets, is_whole, masses = zip(*SEEDS, strict=True)
    mixture = planting.mixture_of(sets, np.array(is_whole), np.array(masses), walk_space.odds)
    assert planting.boosts(mixture, every) == pytest.approx(drawn / each.prod(axis=1), rel=1e-9, abs=0)


def test_planting_gives_the_probability_of_the_covered_failures(walk_space):
    every, each = every_error(walk_space.experiment.channel)
    seeds, fails = Seeds(walk_space, SEEDS, 0.5), is_failure(walk_space.experiment.verdicts_of(walk_space.space, every))
    truth = each.prod(axis=1)[fails & seeds.covers(every)].sum()
    masses = seeds.failures(Walk(walk_space, ["test"], 0), 100_000)[1]
    assert truth < 0.95 * each.prod(axis=1)[fails].sum()
    assert abs(masses.sum() - truth) < 4 * math.hypot(*masses) < 0.1 * truth


def test_raised_odds_give_the_probability_of_the_failures_with_a_rare_fault():
    model = chains((5, 1e-2), (3, 1e-7))
    with Experiment(Task(model, "ml")) as experiment:
        walk_space, (every, each) = WalkSpace(experiment, None), every_error(experiment.channel)
        fails = is_failure(experiment.verdicts_of(walk_space.space, every))
        truth = each.prod(axis=1)[fails & (walk_space.least_odds(every) < 1e-6)].sum()
        task = Replicas([RaisedSpace(walk_space, 1e-6)], [Plan(8.0, 0.1, 3, 0.1)], "weight")
        values = np.array([sum(dict(task.run((number, 256, 16))["masses"]).values()) for number in range(30)])
    assert abs(values.mean() - truth) < 4 * values.std() / math.sqrt(30) < 0.5 * truth


def test_a_stored_replica_without_examples_counts_like_the_others(walk_space):
    seeds = [Seeds(walk_space, [Seed((2, 7), True, 1.0)], 1.0)]
    new = {"masses": [(2, 4.0)], "examples": [[(2, 3.0, [2, 7]), (2, 1.0, [0, 8])]]}
    rest = Rest(Evidence("a", [new, {"masses": [(2, 8.0)]}], [1, 1]), seeds, (0.0, math.inf))
    assert [(row["masses"], row["covered"]) for row in rest.evidence().records] == [([(2, 1)], 3), ([(2, 2)], 6)]
    assert rest.examined == 1


def test_nothing_is_confirmed_while_the_seeds_know_a_lighter_failure_that_the_routes_have_not_met():
    with Runner() as runner, Experiment(Task(load_code("toric:5"), "spa").at(p=1e-7)) as experiment:
        adaptive_run = AdaptiveRun(experiment, runner, 0)
        next(_ for _ in adaptive_run.steps() if adaptive_run.finding(0.3).why is None)
        seeder = adaptive_run.splitter.seeder
        seeder._seeds[0].drawable, seeder.lightest, seeder.witness = (0,), 1, [0]
        assert adaptive_run.finding(0.3).why
