"""What every kind of noise promises."""

import numpy as np
import pytest
import stim
from samples import every_error
from scipy.stats import chisquare

from decoders import InputError
from decoders.core.arrays import unpack
from qpcw_theory import load_code, simulate
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.depolarizing import Depolarizing
from qpcw_theory.noise.kinds import KINDS
from qpcw_theory.noise.noise import Noise

SHOTS = 60_000
MODEL = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.05) D1 D2\nerror(0.15) D2"


class ByChances(Depolarizing):
    """Biased noise that is drawn from its `chances` alone, as a new kind is."""

    chances = np.array([[0.02, 0.05, 0.1], [0.2, 0.03, 0.04], [0.1, 0.1, 0.02]])
    draw = Noise.draw


@pytest.fixture
def noise(request):
    if request.param.axis == "scale":
        return request.param(load_code(stim.DetectorErrorModel(MODEL)), 1.5)
    return request.param(load_code(["ZZI", "IZZ"]), 0.2)


every_kind = pytest.mark.parametrize("noise", KINDS.values(), indirect=True)
and_a_biased_one = pytest.mark.parametrize("noise", [*KINDS.values(), ByChances], indirect=True)


def weights_of(noise, errors):
    return errors.reshape(len(errors), -1, noise.code.n).any(axis=1).sum(axis=1)


def drawn(noise, first, shots, weight=None):
    with Experiment(noise.code, "ml", p=noise) as experiment:
        batch, weights = experiment.blank_batch(shots), np.empty(shots, np.int64)
    noise.draw(batch, weights, 1, first, weight)
    errors = unpack(batch.x, noise.code.length)
    assert np.array_equal(weights, weights_of(noise, errors))
    return errors


@and_a_biased_one
@pytest.mark.parametrize("weight", [None, 1, 2])
def test_errors_are_drawn_as_they_are_weighed(noise, weight):
    errors = every_error(noise.code.length)
    chances = np.array([noise.probability(error) for error in errors])
    assert chances.sum() == pytest.approx(1)
    chances *= weight is None or weights_of(noise, errors) == weight
    seen = np.bincount(drawn(noise, 0, SHOTS, weight) @ 2 ** np.arange(errors.shape[1]), minlength=len(errors))
    assert not seen[chances == 0].any()
    assert chisquare(seen[chances > 0], SHOTS * chances[chances > 0] / chances.sum()).pvalue > 1e-3


def test_the_suite_rejects_noise_that_is_drawn_otherwise():
    class Misdrawn(Depolarizing):
        chances = ByChances.chances

    with pytest.raises(AssertionError):
        test_errors_are_drawn_as_they_are_weighed(Misdrawn(load_code(["ZZI", "IZZ"]), 0.2), None)


@and_a_biased_one
def test_a_shot_depends_on_its_number_alone(noise):
    assert np.array_equal(drawn(noise, 0, 100)[60:], drawn(noise, 60, 40))


@every_kind
def test_scaling_multiplies_every_chance(noise):
    half = noise.scaled(0.5)
    assert half.chances == pytest.approx(noise.chances / 2, rel=1e-6, abs=0) and half.level == noise.level / 2
    assert half.problem(None).digest != noise.problem(None).digest


@every_kind
def test_it_can_be_simulated(noise):
    (point,) = simulate(noise.code, "ml", p=noise, max_shots=2000).points
    assert 0 < point.wer < 1 and (point.setting.axis, point.setting.noise) == (noise.axis, noise.level)


@every_kind
def test_a_kind_that_cannot_weigh_counts_says_so(noise):
    with pytest.raises(InputError, match="can only be sampled"):
        Noise.split(noise, [])
