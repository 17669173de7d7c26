"""What every kind of noise promises."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from extensions.lopsided_noise import Lopsided
from samples import every_error
from scipy.stats import chisquare

from decoders import InputError
from decoders.core.arrays import unpack
from qpcw_theory import Noise, Task, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.kinds import KINDS

SHOTS = 60_000
MODEL = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.05) D1 D2\nerror(0.15) D2"


@pytest.fixture(params=[*KINDS.values(), Lopsided])
def task(request):
    if request.param.axis == "scale":
        return Task(stim.DetectorErrorModel(MODEL), "ml", request.param(1.5), seed=1)
    return Task(["ZZI", "IZZ"], "ml", request.param(0.2), seed=1)


def weights_of(code, errors):
    return errors.reshape(len(errors), -1, code.n).any(axis=1).sum(axis=1)


def drawn(task, first, shots, weight=None):
    with Experiment(task) as experiment:
        batch, weights = experiment.shots(first, shots, weight)
    errors = unpack(batch.x, task.code.length)
    assert np.array_equal(weights, weights_of(task.code, errors))
    return errors


def assert_drawn_as_weighed(task, channel, weight):
    errors = every_error(task.code.length)
    chances = np.array([channel.probability(error) for error in errors])
    assert chances.sum() == pytest.approx(1)
    chances *= weight is None or weights_of(task.code, errors) == weight
    seen = np.bincount(drawn(task, 0, SHOTS, weight) @ 2 ** np.arange(errors.shape[1]), minlength=len(errors))
    assert not seen[chances == 0].any()
    assert chisquare(seen[chances > 0], SHOTS * chances[chances > 0] / chances.sum()).pvalue > 1e-3


@pytest.mark.parametrize("weight", [None, 1, 2])
def test_errors_are_drawn_as_they_are_weighed(task, weight):
    assert_drawn_as_weighed(task, task.noise.on(task.code), weight)


def test_the_suite_rejects_noise_that_is_drawn_otherwise():
    task = Task(["ZZI", "IZZ"], "ml").at(p=0.2)
    with pytest.raises(AssertionError):
        assert_drawn_as_weighed(task, Lopsided(0.2).on(task.code), None)


def test_a_shot_depends_on_its_number_alone(task):
    assert np.array_equal(drawn(task, 0, 100)[60:], drawn(task, 60, 40))


def test_the_level_multiplies_every_chance(task):
    whole, half = (noise.on(task.code) for noise in (task.noise, replace(task.noise, level=task.noise.level / 2)))
    assert half.chances == pytest.approx(whole.chances / 2)
    assert half.problem(None).digest != whole.problem(None).digest


def test_it_can_be_simulated(task):
    (point,) = simulate(task, max_shots=2000).points
    assert 0 < point.wer < 1 and (point.setting.axis, point.setting.noise) == (task.noise.axis, task.noise.level)


@pytest.mark.parametrize("chances", [(0.5, 0.3, 0.2), (-0.1, 0.1, 0.1), (0.1, 0.1), (float("nan"), 0, 0), (0, 0, 0)])
def test_what_is_no_channel_is_refused(chances):
    class Broken(Noise):
        def paulis(self, p, qubit):
            return chances

    with pytest.raises(InputError, match="noise Broken must give"):
        simulate(Task("steane", "spa", Broken(0.1)))
