"""How long the count of one weight would take, judged from a sample of its errors."""

import math
import time
from dataclasses import dataclass

import numpy as np

from qpcw_theory.diagnosis.class_census import ClassCensus
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.space import ErrorSpace

_BATCH, _SECONDS = 4096, 0.5


@dataclass(frozen=True)
class Forecast:
    """`decodes` are those that symmetry does not save, and `seconds` their time on one core. Both are estimates."""

    weight: int
    errors: int
    decodes: float
    seconds: float


def forecast(space: ErrorSpace, experiment: Experiment, weight: int) -> Forecast:
    """For a space in which every set of sites is an error."""
    random, shares = np.random.default_rng(0), []
    times: list[float] = []
    with experiment:
        census = ClassCensus(space, [experiment])
        started, batch = time.monotonic(), min(_BATCH, math.ceil(1e9 * _SECONDS / (experiment.nanoseconds or 1)))
        while len(times) < 3 or time.monotonic() < started + _SECONDS:
            supports = np.sort(random.random((batch, space.sites)).argpartition(weight - 1)[:, :weight])
            own = supports[census.need_own_decodes(supports)]
            before = time.perf_counter()
            experiment.verdicts_of(space, own)
            times.append(time.perf_counter() - before)
            shares.append(len(own) / batch)
    errors = math.comb(space.sites, weight)
    # The median leaves out the batch that compiles.
    return Forecast(weight, errors, errors * float(np.mean(shares)), errors * float(np.median(times)) / batch)
