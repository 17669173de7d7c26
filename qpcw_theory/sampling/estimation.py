"""`qpcw estimate`: word error rates below the reach of Monte Carlo.

Light errors are counted exactly, and heavier ones sampled weight by weight. A precision adds splitting.
"""

import math
import time
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from decoders.core.errors import InputError, require_integer
from decoders.core.options import require_number
from decoders.specs import DecoderLike
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.enumeration.failures import WeightCount, enumerate_failures
from qpcw_theory.enumeration.kept_rates import kept_rates
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import NO_DECODER, Guarantees, Kind
from qpcw_theory.judging.setting import Setting
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.sampling.adaptive_run import AdaptiveRun, Witness, lightest_sampled
from qpcw_theory.sampling.intervals import Interval
from qpcw_theory.sampling.simulation import Levels, noise_levels
from qpcw_theory.sampling.strata import ExactPart, Strata, Stratum, kept_bounds

DEFAULT_SHOTS = 1_000_000
OUTSIDE_SLOWDOWN = 20
_PRECISION = 0.02
"""Sampling ends early once the interval is within this share of the rate."""


@dataclass(frozen=True)
class Route:
    """One way to the rate, with its own 95% interval. Only `direct` assumes nothing.

    `halves` and `raised` reach only a part of the failures, so their upper end is the rigorous bound. Where they are
    listed, each other route has their estimate of that part in place of its own.
    """

    name: str
    wer: float
    wer_low: float
    wer_high: float
    decodes: int
    replicas: int = 0


@dataclass(frozen=True)
class EstimatedPoint:
    """The rate lies in [bound_low, bound_high] for certain, and in [wer_low, wer_high] with 95% confidence.

    The decoder is tuned to this point's own p. `exact_weight` is the heaviest weight counted in full.
    If the decoder is `order_dependent` nothing is certain, and the bounds are 0 and 1.

    Attributes:
        kind: what `wer` is. It is a "lower bound" or an "upper bound" where no sampling or settled route gave a value.
        confirmed: whether the precision was reached, by the bounds, by direct sampling or by two routes that agree.
            If not, `why` says why, and `wer_high` is that of direct sampling. None if no precision was asked for.
        decodes: all that were spent, a sector's counting as one. A counted weight adds the most that it can take.
        lightest_failure: the weight of the lightest failing error met, which is `witness`.
        unseen_failure: the most that one failure of weight `exact_weight` + 1 adds, which sampling may have missed.
        discard_rate: within `discard_bounds` for certain, and within `discard_interval` with 95% confidence.
            `discards` counts those of all sampled shots. All other rates are among the kept shots.
        discard_kind: what `discard_rate` is.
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
    confirmed: bool | None = None
    why: str | None = None
    routes: tuple[Route, ...] = ()
    decodes: int | None = None
    lightest_failure: int | None = None
    witness: str | None = None
    unseen_failure: float | None = None
    discard_rate: float = 0.0
    discard_bounds: tuple[float, float] = (0.0, 0.0)
    discard_interval: tuple[float, float] = (0.0, 0.0)
    discards: int = 0
    discard_kind: str = "estimate"


@dataclass(frozen=True)
class Estimate:
    """`interrupted` says that Ctrl-C ended the run before it reached `precision`."""

    points: tuple[EstimatedPoint, ...]
    precision: float | None = None
    interrupted: bool = False


def estimate(
    code: CodeLike,
    decoder: DecoderLike | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    precision: float | None = None,
    time_limit: float | None = None,
    max_weight: int | None = None,
    max_shots: int | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Estimate:
    """Bound and estimate the word error rate, where it may be too low to sample.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        precision: go on until the 95% interval is within a factor 1 + `precision` of the rate, by splitting if
            need be. Ctrl-C returns the best so far.
        time_limit: with `precision`, seconds for all points, after which those that are left are not `confirmed`.
        max_weight: count exactly up to here, which may be 0; by default as far as the budget reaches.
        max_shots: the sampling budget of each point: a million by default, and a twentieth of that for an outside
            decoder. With `precision` there is no default, and no round starts after so many decodes.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        A point for each level of noise.

    >>> point, = estimate("toric:5", "spa", p=1e-6, max_weight=3).points
    >>> round(point.bound_low / (1e-6 / 3) ** 2), round(point.bound_high / (1e-6 / 3) ** 2)
    (1100, 1100)
    >>> point, = estimate("toric:5", "spa", p=1e-6, precision=0.25, max_weight=0).points
    >>> point.confirmed, point.wer_low < 1100 * (1e-6 / 3) ** 2 < point.wer_high
    (True, True)
    """
    started = time.monotonic()
    require_limits(precision, time_limit)
    require_integer("the maximum weight", max_weight or 0, 0)
    require_integer("the number of shots", 1 if max_shots is None else max_shots, 1)
    experiments = [
        Experiment(noise.code, decoder, p=noise, seed=seed, criterion=criterion)
        for noise in noise_levels(
            load_code(code, postselect=postselect, postselect_observables=postselect_observables), p, scale
        )
    ]
    experiments[0].require_rate()
    interrupted = False
    with runner or Runner() as runner:
        if precision is None:
            shots = max_shots or DEFAULT_SHOTS // (OUTSIDE_SLOWDOWN if experiments[0].spec.traits.outside else 1)
            points = [_within_budget(experiment, max_weight, shots, runner) for experiment in experiments]
        else:
            deadline = started + (math.inf if time_limit is None else time_limit)
            stopping_rule = _StoppingRule(precision, deadline, max_weight, max_shots or math.inf, runner)
            points, interrupted = stopping_rule.points(experiments), stopping_rule.interrupted
    repeatable = not any(point.order_dependent for point in points)
    return Estimate(tuple(points if repeatable else map(_unrepeatable, points)), precision, interrupted)


def point_to_precision(code: CodeLike, decoder: DecoderLike, *, precision: float, **options: Any) -> EstimatedPoint:
    """One point of a larger job, which Ctrl-C must end too. `options` are those of `estimate`."""
    found = estimate(code, decoder, precision=precision, **options)
    if found.interrupted:
        raise KeyboardInterrupt
    return found.points[0]


def has_rate(point: Any) -> bool:
    """Whether the `wer` of a point or row can stand for the rate. A bound can, if the other is within the precision."""
    return bool(point.wer and ("bound" not in point.kind or getattr(point, "confirmed", None) is not False))


def require_limits(precision: float | None, time_limit: float | None) -> None:
    if precision is not None and not require_number("the precision", precision) > 0:
        raise InputError(f"the precision must be above 0, but it is {precision}. 0.25 asks for a factor of 1.25.")
    if time_limit is not None and precision is None:
        raise InputError("--time-limit goes with --precision. Without that, --max-shots is the budget.")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 or more seconds, but it is {time_limit}.")


def _unrepeatable(point: EstimatedPoint) -> EstimatedPoint:
    return replace(
        point,
        bound_low=0.0,
        bound_high=1.0,
        exact_weight=0,
        discard_bounds=(0.0, float(point.discard_bounds[1] > 0)),
        counts=tuple(count.unrepeatable() for count in point.counts),
        kind=point.kind
        if point.wer == 1 and point.kind == "upper bound"
        else Guarantees(repeatable=False).label((0, 1)),
        discard_kind=Guarantees(repeatable=False).label((0, 1)),
        order_dependent=True,
    )


def _guarantees(experiment: Experiment, strata: Strata) -> Guarantees:
    totals = strata.totals.values()
    return Guarantees(
        strata.exact_part.repeatable and experiment.repeatable and all(total.repeatable for total in totals)
    )


def _labelled(experiment: Experiment, strata: Strata, rate: Interval, *, is_estimated: bool) -> tuple[Interval, Kind]:
    """A value that has only the counted failures in it is the lower bound. So is one that the bounds have cut short."""
    exact_part, guarantees = strata.exact_part, _guarantees(experiment, strata)
    if exact_part.is_exact or not guarantees.repeatable:
        return rate, guarantees.label_verdict(settled=exact_part.is_exact)
    if not is_estimated:
        rate = Interval(exact_part.rate_bounds[0], exact_part.rate_bounds[0], rate.high)
    return rate, guarantees.label(exact_part.rate_bounds, rate.value)


def _point(
    experiment: Experiment, strata: Strata, rate: Interval, kind: Kind, witness: Witness | None, **more: Any
) -> EstimatedPoint:
    exact_part, kept, discarded = strata.exact_part, strata.kept(), strata.discarded()
    repeatable = _guarantees(experiment, strata).repeatable
    discard_bounds = exact_part.discard_bounds if strata.discards else (0.0, 0.0)
    return EstimatedPoint(
        experiment.setting,
        *rate,
        *exact_part.rate_bounds,
        exact_weight=exact_part.weight,
        counts=exact_part.counts[1:],
        strata=strata.sampled,
        kind=kind,
        order_dependent=not repeatable,
        lightest_failure=witness.weight if witness else None,
        witness=witness.text if witness else None,
        unseen_failure=0.0
        if exact_part.is_exact
        else experiment.noise.likeliest(exact_part.weight + 1) / (kept.value or 1),
        discard_rate=discarded.value,
        discard_bounds=discard_bounds,
        discard_interval=(discarded.low, discarded.high),
        discard_kind=Guarantees(repeatable).label(
            discard_bounds if exact_part.discard_rate is None else (discarded.value, discarded.value), discarded.value
        ),
        discards=sum(total.discards for total in strata.totals.values()),
        **more,
    )


def _within_budget(experiment: Experiment, max_weight: int | None, max_shots: int, runner: Runner) -> EstimatedPoint:
    setting = experiment.setting
    census = enumerate_failures(
        experiment.code,
        experiment.spec,
        weigh=True,
        max_weight=max_weight or None,
        max_decodes=max_shots if max_weight is None else None if max_weight else 0,
        p=setting.p,
        criterion=setting.criterion,
        seed=setting.seed,
        runner=runner,
    )
    with experiment, runner.bar(f"sampling {experiment.code.name} at {setting.noise or 1:g}") as show:
        exact_part = ExactPart(
            experiment, census.counts, repeatable=not census.order_dependent, kept=kept_bounds(experiment)
        )
        strata = Strata(experiment, exact_part.settled_by(kept_rates(experiment) if max_weight is None else None))
        while strata.shots < max_shots and (
            exact_part.bounds[1] > exact_part.bounds[0] * (1 + _PRECISION) or not strata.discards
        ):
            show(strata.shots / max_shots)
            rate, below, above = strata.tail()
            if strata.shots and max(below, above) <= _PRECISION * (strata.exact_part.counted.value + rate):
                break
            if not strata.sample_widest(max_shots - strata.shots, runner):
                break
        if strata.needs_plain_shots and not strata.totals[None].shots:
            strata.sample_plainly(-(-max_shots // 10), runner)
    found = strata.among_kept(strata.rate())
    direct = Route("direct", *found, strata.shots * len(experiment.parts))
    witness = min(lightest_sampled(experiment, strata), key=lambda witness: witness.weight, default=None)
    found, kind = _labelled(
        experiment, strata, found, is_estimated=strata.rate().value > strata.exact_part.counted.value
    )
    return _point(experiment, strata, found, kind, witness, routes=(direct,))


def _bound(adaptive_run: AdaptiveRun, guarantees: Guarantees, rate: Interval, kind: Kind) -> tuple[Interval, Kind]:
    """In place of a rate that was not reached: the failures met, or with none the most that the rate can be."""
    if rate.value and not guarantees.repeatable:
        return rate, kind
    low, high = guarantees.proved((adaptive_run.floor, adaptive_run.exact_part.rate_bounds[1]), widest=(0.0, 1.0))
    bound = Interval(low, low, max(low, rate.high)) if low else Interval(high, 0.0, high)
    return bound, NO_DECODER.label((low, high), bound.value)


@dataclass
class _StoppingRule:
    precision: float
    deadline: float
    max_weight: int | None
    max_decodes: float
    runner: Runner
    interrupted: bool = False

    def points(self, experiments: list[Experiment]) -> list[EstimatedPoint]:
        """The highest noise goes first, as it leaves most of its time to the others."""
        order = sorted(range(len(experiments)), key=lambda index: -(experiments[index].setting.noise or 1))
        points = {}
        for done, index in enumerate(order):
            now = time.monotonic()
            with experiments[index] as experiment:
                points[index] = self._point(experiment, now + (self.deadline - now) / (len(order) - done))
        return [points[index] for index in range(len(experiments))]

    def _point(self, experiment: Experiment, deadline: float) -> EstimatedPoint:
        adaptive_run = AdaptiveRun(experiment, self.runner, self.max_weight)
        try:
            ending = "Ctrl-C" if self.interrupted else self._run_rounds(adaptive_run, experiment.setting, deadline)
        except OutOfTimeError:
            ending = "the time limit"
        except KeyboardInterrupt:
            ending, self.interrupted = "Ctrl-C", True
        rate, why = adaptive_run.finding(self.precision)
        exact_part, splitter, is_estimated = (
            adaptive_run.exact_part,
            adaptive_run.splitter,
            adaptive_run.is_estimated(self.precision),
        )
        rate, kind = _labelled(experiment, adaptive_run.strata, rate, is_estimated=is_estimated)
        if why and not is_estimated:
            rate, kind = _bound(adaptive_run, _guarantees(experiment, adaptive_run.strata), rate, kind)
        routes = [
            Route("direct", *adaptive_run.strata.among_kept(adaptive_run.strata.rate()), adaptive_run.direct_decodes)
        ]
        for route in splitter.seeded_routes if splitter else ():
            own = adaptive_run.strata.among_kept(route.interval(exact_part))
            routes.append(Route(route.name, *own, sum(row["decodes"] for row in route.records), len(route.records)))
        if splitter and splitter.seeder.seeded(splitter.routes):
            for part in (splitter.seeder.halves, *(route for route, _ in splitter.seeder.raised.bands())):
                own = adaptive_run.strata.among_kept(part.interval(exact_part)._replace(high=exact_part.bounds[1]))
                routes.append(Route(part.name, *own, sum(row["decodes"] for row in part.records), len(part.records)))
        return _point(
            experiment,
            adaptive_run.strata,
            rate,
            kind,
            adaptive_run.witness,
            confirmed=why is None,
            why=why and f"at {ending}, {why}",
            routes=tuple(routes),
            decodes=adaptive_run.decodes,
        )

    def _run_rounds(self, adaptive_run: AdaptiveRun, setting: Setting, deadline: float) -> str:
        """Returns what ended it."""
        started, place = time.monotonic(), f"{setting.code} at {setting.noise or 1:g}"
        with self.runner.until(deadline), self.runner.bar(place) as show, closing(adaptive_run.steps()) as steps:
            for _ in steps:
                rate, why = adaptive_run.finding(self.precision)
                if (
                    why is None and not adaptive_run.needs_shots(self.precision)
                ) or adaptive_run.decodes >= self.max_decodes:
                    break
                if (now := time.monotonic()) > deadline:
                    raise OutOfTimeError
                reached = (
                    (math.log1p(self.precision) / math.log(rate.value / rate.low)) ** 2
                    if 0 < rate.low < rate.value
                    else 0
                )
                fraction = max(min(0.95, reached / 2), (now - started) / (deadline - started))
                show(fraction, f"{place}: {rate.value:.2e}, at least {rate.low:.2e}")
        return "--max-shots"
