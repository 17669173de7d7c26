"""`qpcw simulate`: word error rates by Monte Carlo."""

import math
import secrets
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import chain, cycle
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from decoders.core.errors import InputError, require_integer
from decoders.specs import DecoderLike
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code
from qpcw_theory.formats.loading import CodeLike, is_row, load_code, named_apart
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import Setting
from qpcw_theory.noise.kinds import noise_on
from qpcw_theory.noise.noise import Noise
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import task_key
from qpcw_theory.sampling.circuit_shots import CircuitShots
from qpcw_theory.sampling.intervals import clopper_pearson
from qpcw_theory.sampling.shots import UNKNOWN_WEIGHT, Shots, ShotTotals, shot_chunks

Levels: TypeAlias = ArrayLike | Noise | Sequence[float | Noise | None] | None
"""One level of noise, or several."""
DEFAULT_SHOTS = 100_000
SHOTS_WHEN_AWAITING_FAILURES = 100_000_000
_SEED_BITS = 48
"""Two runs are unlikely to share a seed, and any reader of JSON keeps it whole."""


@dataclass(frozen=True)
class SimulatedPoint:
    """`wer` is an estimate among the kept shots, with a 95% Clopper-Pearson interval. `shots` has the `discards` too.

    Attributes:
        min_failure_weight: the lightest failing error seen, which is `witness`.
        sampled: "circuit" if Stim sampled a circuit with disjoint noise, whose failures have no known weights.
        run_id: a hash of everything that fixes the shots and the verdicts.
        seconds: thread time spent on the shots, without compiling.
        mispredicted: for a Stim file, the kept shots with a wrong observable, converged or not: sinter's errors.
            None for a code, and where stored work does not tell.
    """

    setting: Setting
    shots: int
    failures: int
    unconverged: int
    logical: int
    rounding_sensitive: int
    wer: float
    wer_low: float
    wer_high: float
    min_failure_weight: int | None
    mean_failure_weight: float | None
    std_failure_weight: float | None
    witness: str | None
    order_dependent: bool
    run_id: str
    seconds: float = field(compare=False)
    kind: str = "estimate"
    sampled: str = "model"
    discards: int = 0
    discard_rate: float = 0.0
    mispredicted: int | None = None


@dataclass(frozen=True)
class Simulation:
    points: tuple[SimulatedPoint, ...]


def as_list(values: Any, name: str) -> list[Any]:
    """A list or tuple as it is, and one value as a list of one."""
    is_array = getattr(values, "ndim", None) == 1
    listed = list(values) if isinstance(values, list | tuple) or is_array else [values]
    if not listed:
        raise InputError(f"give at least one {name}.")
    return listed


def _as_codes(codes: Any) -> list[Any]:
    """A list of Pauli strings, or of a matrix's rows, is one code."""
    listed = as_list(codes, "code")
    return [codes] if is_row(listed[0]) else listed


def noise_levels(code: Code, p: Levels, scale: Levels) -> list[Noise]:
    """The noise at each p, or for an error model at each scale."""
    return [noise_on(code, rate, factor) for factor in as_list(scale, "scale") for rate in as_list(p, "value of p")]


def simulate(
    codes: CodeLike | Sequence[CodeLike],
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Simulation:
    """Sample depolarizing noise, or an error model's faults. At one point all decoders see the same errors.

    Args:
        codes: one code or a list, each as `load_code` takes it.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        max_shots: the most shots of a point: 100,000, or 100 million if only `max_failures` is given.
        max_failures: end a point soon after every decoder has failed this often.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        A point for each code, level of noise and decoder, with a 95% interval.

    >>> point, = simulate("steane", "spa", p=0.05, max_shots=20_000).points
    >>> point.wer_low < 0.0692 < point.wer_high
    True
    """
    if max_shots is None:
        max_shots = DEFAULT_SHOTS if max_failures is None else SHOTS_WHEN_AWAITING_FAILURES
    require_integer("the number of shots", max_shots, 1)
    require_integer("the number of failures", 1 if max_failures is None else max_failures, 1)
    loaded = [
        load_code(code, postselect=postselect, postselect_observables=postselect_observables)
        for code in _as_codes(codes)
    ]
    groups = shot_tasks(named_apart(loaded), decoders=decoders, p=p, scale=scale, criterion=criterion, seed=seed)
    levels = len(groups) // len(loaded)
    for task in chain(*groups[levels::levels]):
        task.experiment.require_buildable()
    points: list[SimulatedPoint] = []
    with runner or Runner() as runner:
        while groups:
            points += _sample_together(groups.pop(0), int(max_shots), max_failures, runner)
    return Simulation(tuple(points))


def shot_tasks(
    codes: Sequence[Code], *, decoders: Any, p: Levels, scale: Levels, criterion: str | None, seed: int
) -> list[list[Shots]]:
    """For each code and level of noise, a task for each decoder."""

    def task(noise: Noise, decoder: DecoderLike | None) -> Shots:
        experiment = Experiment(noise.code, decoder, p=noise, seed=seed, criterion=criterion)
        experiment.require_rate()
        is_circuit = experiment.code.approximated and experiment.setting.scale in (None, 1)
        return (CircuitShots if is_circuit else Shots)(experiment)

    if not codes:
        raise InputError("give at least one code.")
    listed = as_list(decoders, "decoder")
    return [[task(noise, decoder) for decoder in listed] for code in codes for noise in noise_levels(code, p, scale)]


def new_seed(tasks_of: Callable[[int], Sequence[Shots]], runner: Runner) -> int:
    """One whose shots no other run has, unless the runner's resume file holds the start of this very run."""
    for seed in (*runner.seeds(), 0) if runner.resume_path else ():
        if any(map(runner.holds, tasks_of(seed))):
            return seed
    runner.keep_seed(seed := secrets.randbits(_SEED_BITS))
    return seed


def _sample_together(
    tasks: list[Shots], max_shots: int, max_failures: int | None, runner: Runner
) -> list[SimulatedPoint]:
    experiments = [task.experiment for task in tasks]
    totals = [ShotTotals() for _ in experiments]
    setting = experiments[0].setting
    with ExitStack() as stack:
        for experiment in experiments:
            stack.enter_context(experiment)
        show = stack.enter_context(runner.bar(setting.code + ("" if setting.p is None else f" at p = {setting.p:g}")))
        stream = stack.enter_context(
            runner.results((task, chunk) for chunk in shot_chunks(0, max_shots) for task in tasks)
        )
        for total, (chunk, record) in zip(cycle(totals), stream):
            total.add(chunk, record)
            if total is totals[-1]:
                enough = min(total.failures for total in totals) / max_failures if max_failures else 0
                show(max(enough, total.shots / max_shots))
                if enough >= 1:
                    break
    return [_point(task, total) for task, total in zip(tasks, totals, strict=True)]


def _point(task: Shots, total: ShotTotals) -> SimulatedPoint:
    failures, weights = total.failures, total.failing_weights
    mean = sum(weight * count for weight, count in weights.items()) / max(1, failures)
    squares = sum((weight - mean) ** 2 * count for weight, count in sorted(weights.items()))
    setting, is_circuit = task.experiment.setting, isinstance(task, CircuitShots)
    weighed = failures - weights[UNKNOWN_WEIGHT]
    low, high = clopper_pearson(failures, total.shots - total.discards)
    return SimulatedPoint(
        setting=replace(setting, approximated=setting.approximated and not is_circuit),
        shots=total.shots,
        failures=failures,
        unconverged=total.unconverged,
        logical=failures - total.unconverged,
        rounding_sensitive=total.sensitive,
        wer=failures / max(1, total.shots - total.discards),
        wer_low=low,
        wer_high=high,
        min_failure_weight=min(weights) if weighed else None,
        mean_failure_weight=mean if weighed else None,
        std_failure_weight=math.sqrt(squares / (failures - 1)) if weighed > 1 else None,
        witness=None if total.witness is None else task.experiment.code.format_error(total.witness),
        order_dependent=not total.repeatable,
        run_id=task_key(task.identity),
        seconds=total.seconds,
        sampled="circuit" if is_circuit else "model",
        discards=total.discards,
        discard_rate=total.discards / total.shots,
        mispredicted=total.mispredicted if task.counts_mispredictions else None,
    )
