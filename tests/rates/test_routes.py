"""Each route's mean against a sum over all errors, and each step against the distribution that it must keep."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from samples import random_model
from scipy.stats import chisquare

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise import walks
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.routes import ROUTES, Plan
from qpcw_theory.rates.splitting.tasks import Replicas
from qpcw_theory.rates.splitting.walk import Walk
from qpcw_theory.rates.splitting.walk_space import WalkSpace

SUBJECTS = {
    "model": lambda: (Task(random_model(np.random.default_rng(3), faults=9)).at(scale=0.2), "min-sum"),
    "whole code": lambda: (Task("five-qubit").at(p=0.03), "ml"),
    "sectors": lambda: (Task("steane").at(p=0.04), "bp-osd"),
}


def every_support(noise):
    """All errors as rows of sites, with their probabilities from the definition."""
    chances = noise.chances
    places, letters = chances.shape
    choices = np.array(list(itertools.product(range(letters + 1), repeat=places)))
    each = np.column_stack([chances, 1 - chances.sum(axis=1)])[np.arange(places), choices]
    return np.where(choices == letters, NO_SITE, np.arange(places) * letters + choices), each.prod(axis=1)


def as_sets(supports):
    return [frozenset(row) - {NO_SITE} for row in supports.tolist()]


def assert_drawn_from(supports, chances):
    """Errors too rare for the test share one bin."""
    counts, shots = Counter(as_sets(supports)), len(supports)
    assert set(counts) <= set(chances)
    common = [error for error, chance in chances.items() if chance * shots > 10]
    seen, expected = [counts[error] for error in common], [chances[error] * shots for error in common]
    assert len(common) > 10
    assert chisquare([*seen, shots - sum(seen) + 10], [*expected, shots - sum(expected) + 10]).pvalue > 1e-4


@pytest.fixture(params=["model", "whole code"])
def walk(request):
    noise, decoder = SUBJECTS[request.param]()
    with Experiment(replace(noise, decoder=decoder)) as experiment:
        yield Walk(WalkSpace(experiment, None), ["test"], noise.code.n)


@pytest.mark.parametrize("lightest", [0, 2])
def test_draws_and_steps_keep_the_tilted_noise(walk, lightest):
    walk_space, tilt = walk.walk_space, 6.0
    every, chances = every_support(walk_space.experiment.channel)
    sizes = (every != NO_SITE).sum(axis=1)
    chances = chances * tilt**sizes * (sizes >= lightest)
    truth = dict(zip(as_sets(every), chances / chances.sum(), strict=True))
    errors = walk.sample(walk_space.weight_chances(tilt, walk.width, lightest), 40_000, 0)
    assert_drawn_from(errors.supports, truth)
    changed = np.empty(40_000, bool)
    walks.propose(walk_space.sites, errors.supports, errors.weights, changed, 5, walks.Stride(tilt, lightest, 60.0))
    assert changed.mean() > 0.8
    assert_drawn_from(errors.supports, truth)


def test_clusters_come_up_as_often_as_is_computed(walk):
    sites, localities = walk.walk_space.sites, np.array([0.9, 0.3])
    supports, weights, valid = walk.blank(60_000), np.full(60_000, 3), np.empty(60_000, bool)
    walks.grow(sites, supports, weights, valid, 1, localities)
    every, _ = every_support(walk.walk_space.experiment.channel)
    triples = -np.sort(-every[(every != NO_SITE).sum(axis=1) == 3])
    chances = walks.growth_chances(sites, walk.walk_space.odds.ravel(), triples, np.full(len(triples), 3), localities)
    assert valid.mean() == pytest.approx(chances.sum(), abs=0.01)
    assert_drawn_from(supports[valid], dict(zip(as_sets(triples), chances / chances.sum(), strict=True)))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_mean_of_a_route_is_the_sum_over_all_errors_weight_by_weight(subject, route):
    noise, decoder = SUBJECTS[subject]()
    with Experiment(replace(noise, decoder=decoder)) as experiment:
        every, chances = every_support(experiment.channel)
        fails = is_failure(experiment.verdicts_of(ErrorSpace(experiment.code, None), every))
        truth = np.bincount((every != NO_SITE).sum(axis=1), chances * fails)
        walk_spaces = [WalkSpace(experiment, part) for part in experiment.parts]
        task = Replicas(walk_spaces, [Plan(8.0, 0.1, 3, 0.1, 1, (1, 2) * (decoder != "ml"))] * len(walk_spaces), route)
        masses = [dict(task.run((number, 256, 16))["masses"]) for number in range(40)]
    lightest = np.flatnonzero(truth)[0]
    for weights in ([lightest], [lightest + 1], range(len(truth))):
        values = np.array([sum(row.get(weight, 0) for weight in weights) for row in masses])
        error = values.std(ddof=1) / np.sqrt(len(values))
        assert abs(values.mean() - truth[list(weights)].sum()) < 4 * error < 0.5 * values.mean()
