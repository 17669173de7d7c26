"""`qpcw estimate`: word error rates below the reach of Monte Carlo.

Light errors are counted exactly. Each heavier weight is sampled apart, and weighted by its probability.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from decoders.core.errors import require_integer
from decoders.specs import DecoderLike
from qpcw_theory.enumeration.failures import Enumeration, WeightCount, enumerate_failures
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import Grounds
from qpcw_theory.judging.setting import Setting
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.intervals import clopper_pearson
from qpcw_theory.sampling.shots import Shots, ShotTotals, shot_chunks
from qpcw_theory.sampling.simulation import Levels, noise_levels

DEFAULT_SHOTS = 1_000_000
_FIRST_SHOTS = 256
OUTSIDE_SLOWDOWN = 20
_PRECISION = 0.02
"""Sampling ends early once the interval is within this share of the rate."""


@dataclass(frozen=True)
class Stratum:
    """The shots spent on one weight, which the channel gives `probability`."""

    weight: int
    probability: float
    shots: int
    failures: int


@dataclass(frozen=True)
class EstimatedPoint:
    """The rate lies in [bound_low, bound_high] for certain, and in [wer_low, wer_high] with 95% confidence.

    The decoder is tuned to this point's own p. `exact_weight` is the heaviest weight counted in full.
    If the decoder is `order_dependent` nothing is certain, and the bounds are 0 and 1.
    """

    setting: Setting
    wer: float
    wer_low: float
    wer_high: float
    bound_low: float
    bound_high: float
    exact_weight: int
    counts: tuple[WeightCount, ...]
    strata: tuple[Stratum, ...]
    kind: str
    order_dependent: bool = False


@dataclass(frozen=True)
class Estimate:
    points: tuple[EstimatedPoint, ...]


def estimate(
    code: CodeLike,
    decoder: DecoderLike,
    *,
    p: Levels = None,
    scale: Levels = None,
    max_weight: int | None = None,
    max_shots: int | None = None,
    criterion: str | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Estimate:
    """Bound and estimate the word error rate, where it may be too low to sample.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        max_weight: count exactly up to here; by default as far as `max_shots` decodes reach.
        max_shots: the sampling budget of each point: a million by default, and a twentieth of that for an outside
            decoder.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        A point for each level of noise.

    >>> point, = estimate("toric:5", "spa", p=1e-6, max_weight=3).points
    >>> round(point.bound_low / (1e-6 / 3) ** 2), round(point.bound_high / (1e-6 / 3) ** 2)
    (1100, 1100)
    """
    experiments = [
        Experiment(noise.code, decoder, p=noise, seed=seed, criterion=criterion)
        for noise in noise_levels(load_code(code), p, scale)
    ]
    if max_shots is None:
        max_shots = DEFAULT_SHOTS // (OUTSIDE_SLOWDOWN if experiments[0].spec.traits.outside else 1)
    require_integer("the number of shots", max_shots, 1)
    points = []
    with runner or Runner() as runner:
        for experiment in experiments:
            counts = enumerate_failures(
                experiment.code,
                experiment.spec,
                weigh=True,
                max_weight=max_weight,
                max_decodes=max_shots if max_weight is None else None,
                p=experiment.setting.p,
                criterion=criterion,
                seed=seed,
                runner=runner,
            )
            with experiment:
                points.append(_estimate_point(experiment, counts, max_shots, runner))
    repeatable = not any(point.order_dependent for point in points)
    return Estimate(tuple(points if repeatable else map(_unrepeatable, points)))


def _unrepeatable(point: EstimatedPoint) -> EstimatedPoint:
    return replace(
        point,
        bound_low=0.0,
        bound_high=1.0,
        exact_weight=0,
        counts=tuple(count.unrepeatable() for count in point.counts),
        kind=Grounds(repeatable=False).label((0, 1)),
        order_dependent=True,
    )


def _rounded(value: Fraction, toward: float) -> float:
    """The nearest double on one side of a rational."""
    nearest = float(value)
    return nearest if nearest == value or (nearest < value) == (toward < value) else math.nextafter(nearest, toward)


def _estimate_point(experiment: Experiment, census: Enumeration, max_shots: int, runner: Runner) -> EstimatedPoint:
    code, counts = experiment.code, census.weights
    seen, surely, possibly, heavier, masses, unsampled = experiment.noise.split(census.counts)
    bounds = surely, min(Fraction(1), possibly + heavier)
    bound_low, bound_high = _rounded(bounds[0], 0.0), _rounded(bounds[1], 1.0)
    counted, least, most = map(float, (seen, seen, seen) if census.order_dependent else (seen, surely, possibly))

    totals = {weight: ShotTotals() for weight, mass in masses.items() if mass}
    with runner.bar(f"sampling {code.name} at {experiment.setting.noise or 1:g}") as show:
        while (spent := sum(total.shots for total in totals.values())) < max_shots:
            show(spent / max_shots)
            rate, below, above = _combine(masses, totals)
            if spent and max(below, above) <= _PRECISION * (counted + rate):
                break
            if not _sample_widest(experiment, masses, totals, max_shots - spent, runner):
                break
    rate, below, above = _combine(masses, totals)
    strata = tuple(
        Stratum(weight, masses[weight], total.shots, total.failures) for weight, total in totals.items() if total.shots
    )
    wer, low, high = (
        min(bound_high, max(bound_low, value))
        for value in (counted + rate, least + rate - below, most + rate + above + unsampled)
    )
    repeatable = not census.order_dependent and all(total.repeatable for total in totals.values())
    kind = Grounds(repeatable).label_verdict(settled=bounds[0] == bounds[1])
    return EstimatedPoint(
        experiment.setting, wer, low, high, bound_low, bound_high, len(counts), counts, strata, kind, not repeatable
    )


def _spread(mass: float, total: ShotTotals) -> tuple[float, float, float]:
    """A stratum's share of the rate, and how far its interval reaches below and above that."""
    rate = total.failures / max(1, total.shots)
    low, high = clopper_pearson(total.failures, total.shots)
    return mass * rate, mass * (rate - low), mass * (high - rate)


def _combine(masses: dict[int, float], totals: dict[int, ShotTotals]) -> tuple[float, float, float]:
    """Sampled strata add in quadrature (Zou and Donner's MOVER); one with no shots may fail outright."""
    spreads = [_spread(masses[weight], total) for weight, total in totals.items() if total.shots]
    unseen = sum(masses[weight] for weight, total in totals.items() if not total.shots)
    rates, below, above = zip((0.0, 0.0, 0.0), *spreads, strict=True)
    return sum(rates), math.hypot(*below), math.hypot(*above) + unseen


def _sample_widest(
    experiment: Experiment, masses: dict[int, float], totals: dict[int, ShotTotals], budget: int, runner: Runner
) -> bool:
    """Double the shots of the strata where a shot narrows the interval most. Returns whether there were any."""
    gains = {
        weight: sum(_spread(masses[weight], total)[1:]) / math.sqrt(total.shots or 1)
        for weight, total in totals.items()
    }
    work, owners = [], []
    for weight in sorted(gains, key=lambda weight: -gains[weight]):
        if budget <= 0 or gains[weight] < 0.7 * max(gains.values()):
            break
        task, done = Shots(experiment, weight), totals[weight].shots
        extra = min(budget, done or _FIRST_SHOTS)
        budget -= extra
        for chunk in shot_chunks(done, done + extra):
            work.append((task, chunk))
            owners.append(totals[weight])
    with runner.results(work) as stream:
        for total, (chunk, record) in zip(owners, stream, strict=True):
            total.add(chunk, record)
    return bool(work)
