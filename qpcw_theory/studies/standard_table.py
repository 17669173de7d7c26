"""Where the standard decoders first fail on the standard codes and circuits, how often, and through whose fault."""

import contextlib
import math
import time
import warnings
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from decoders.core.errors import import_extra
from decoders.specs import decoder_spec
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.diagnosis.explanation import explain_error
from qpcw_theory.diagnosis.failure_classes import Failures, classify_failures
from qpcw_theory.diagnosis.hunting import hunt_failure
from qpcw_theory.distance.parameters import Distance, find_parameters
from qpcw_theory.distance.unavoidable import Unavoidable, unavoidable_at
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.space import ErrorSpace
from qpcw_theory.rates.comparison import Comparison
from qpcw_theory.rates.estimation import estimate_task
from qpcw_theory.rates.optimum.beside import compare_with_optimum
from qpcw_theory.rates.rate import Rate
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.studies.forecast import Forecast, forecast

DECODERS = {
    "spa": "spa",
    "min-sum": "min-sum",
    "bp-osd": "bp-osd:max_iter=30,ms_scaling_factor=0.625,osd_method=osd_cs,osd_order=10",
    "relay": "relay",
    "osd-search": "osd-search",
    "pruned-ml": "pruned-ml",
    "lp-pcwd": "lp-pcwd",
    "matching": "matching",
    "relay-int": "relay:dtype=int,data_scale_value=16,max_data_value=255",
    "bp-osd-tuned": "bp-osd:ms_scaling_factor=0.681,max_iter=9,osd_order=39",
    "relay-tuned": "relay:stop_nconv=5,gamma0=0.358,gamma_low=-0.199,gamma_high=0.681,"
    "pre_iter=28,set_max_iter=44,seed=4",
}
"""16 is the least power of two that does not round the memory of Relay's first leg to 0."""
TUNED_ON = {"bp-osd-tuned": "bb:144", "relay-tuned": "surface-5.stim"}
"""Where `qpcw tune` found each. It is tried on the other problems of that kind too."""
CODES = {
    **{f"toric:{size}": "x" for size in (5, 7, 9)},
    **{f"bb:{size}": "z" for size in (72, 90, 108, 144)},
}
"""Each with the type of its errors."""
CIRCUITS = {
    "surface-5.stim": ("surface_code:rotated_memory_z", 5, 5),
    "colour-7.stim": ("color_code:memory_xyz", 7, 3),
}
"""The task, distance and rounds that Stim generates each from."""
CIRCUIT_NOISE = 0.001
LOW_NOISE = {"p": 0.001, "scale": 0.1}
"""Of the rates, on a code and on a circuit."""
PRECISION = 0.25
HIGH_NOISE = {"p": 0.08, "scale": 3.0}
"""Of the comparison with the optimum, where plain shots see failures."""
_COMPARED = ("bp-osd", "relay", "osd-search", "pruned-ml", "matching")
_RATE_TIME, _HOPELESS_TIME = 6, 3
"""In time limits: what a rate or the comparison may take, and the forecast past which a count is not begun."""
_FORECAST_ERRORS, _FORECAST_NANOSECONDS = 10**8, 3e10
_NOISE_KINDS = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)
_FAILURES = ("logical", "unconverged")
_FOR_GRAPHS = ("lp-pcwd", "matching")
_CERTIFIED_DEGREE = 3
"""With more checks on a column, the SPA's failures all need ball arithmetic, at seconds each."""
_RATES = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3)
_ROUNDING = 1e-6
"""Far more than rounding, or the last digits of a symmetric model's priors, can add to a floor."""


@dataclass(frozen=True)
class Cell:
    """One decoder on one problem. The counts are None if the least failing weight was not enumerated to its end.

    Attributes:
        weight_kind, count_kind: the labels of the least failing weight and of the counts.
        by_cause: as in `Failures`.
        floor: pairs of p and a lower bound on the failure rate: the probability of the counted errors.
        forecast: of a count that did not fit in the time limit.
        rate: at `LOW_NOISE`, with the decoder tuned to it. On a code, both sectors count.
    """

    decoder: str
    spec: str
    min_failing_weight_bounds: tuple[int, int | None]
    weight_kind: str
    witness: str | None
    failures: int | None = None
    by_cause: dict[str, int] | None = None
    count_kind: str | None = None
    floor: tuple[tuple[float, float], ...] = ()
    forecast: Forecast | None = None
    rate: Rate | None = None


@dataclass(frozen=True)
class Row:
    """`n` counts qubits, or the faults of a circuit's sector. `comparison` is with the optimum, at `HIGH_NOISE`."""

    code: str
    errors: str | None
    n: int
    distance: Distance
    cells: tuple[Cell, ...]
    unavoidable: Unavoidable | None = None
    comparison: Comparison | None = None


@dataclass(frozen=True)
class StandardTable:
    """`optimum` is the one comparison that the stored table of release 0.3 has."""

    rows: tuple[Row, ...]
    time_limit: float
    libraries: dict[str, str]
    precision: float | None = None
    optimum: Comparison | None = None


def generated_circuit(name: str) -> Any:
    task, distance, rounds = CIRCUITS[name]
    noise = dict.fromkeys(_NOISE_KINDS, CIRCUIT_NOISE)
    return import_extra("stim", "peers").Circuit.generated(task, distance=distance, rounds=rounds, **noise)


def problem_named(name: str) -> Code:
    if name not in CIRCUITS:
        return load_code(name)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The colour code's sector is all of it.
        return load_code(generated_circuit(name), sector=True, name=name)


def decoders_for(name: str, code: Code) -> list[str]:
    kinds = {decoder: problem.partition(":")[0] for decoder, problem in TUNED_ON.items()}
    own = (TUNED_ON["relay-tuned"] if name in CIRCUITS else name).partition(":")[0]
    is_graph = _largest_degree(code) <= 2
    return [key for key in DECODERS if (is_graph or key not in _FOR_GRAPHS) and kinds.get(key, own) == own]


def standard_table(time_limit: float, runner: Runner, earlier: StandardTable | None = None) -> StandardTable:
    """What `earlier` has finished is kept. So is all that it has, unless the time limit is longer than its own."""
    old_rows = {row.code: row for row in earlier.rows} if earlier else {}
    has_more_time = not earlier or time_limit > earlier.time_limit
    rows = [_row(name, old_rows.get(name), has_more_time, time_limit, runner) for name in (*CODES, *CIRCUITS)]
    libraries = {name: version(name) for name in ("stim", "PyMatching")}
    return StandardTable(tuple(rows), max(time_limit, earlier.time_limit if earlier else 0), libraries, PRECISION)


def _row(name: str, old: Row | None, has_more_time: bool, time_limit: float, runner: Runner) -> Row:
    code, errors, cells, seconds = problem_named(name), CODES.get(name), [], _RATE_TIME * time_limit
    known = {cell.spec: cell for cell in old.cells if _is_current(cell)} if old and old.n == code.n else {}
    for decoder in decoders_for(name, code):
        cell = known.get(DECODERS[decoder])
        rate = cell.rate if cell else None
        if not cell or (has_more_time and cell.failures is None):
            cell = compute_cell(code, errors, decoder, time_limit, runner)
        if seconds and (not rate or (has_more_time and not rate.confirmed)):
            rate = low_noise_rate(code, decoder, seconds, runner)
        cells.append(replace(cell, rate=rate))
    comparison = old.comparison if old and len(known) == len(old.cells) else None
    if seconds and (not comparison or (has_more_time and comparison.optima[0].why)):
        comparison = beside_the_optimum(name, code, seconds, runner)
    distance = find_parameters(code, count=False, time_limit=DEFAULT_TIME_LIMIT, runner=runner).d
    assert distance is not None
    return Row(name, errors, code.n, distance, tuple(cells), unavoidable_in(code, errors, distance), comparison)


def _is_current(cell: Cell) -> bool:
    """Only its rate records which revision of the decoder a cell is of."""
    return cell.rate is not None and cell.rate.setting.decoder_version == decoder_spec(cell.spec).version


def _at(task: Task, levels: dict[str, float]) -> Task:
    return task.at(**{task.noise.axis: levels[task.noise.axis]})


def low_noise_rate(code: Code, decoder: str, seconds: float, runner: Runner) -> Rate:
    budget = Budget(precision=PRECISION, time_limit=seconds)
    return replace(estimate_task(_at(Task(code, DECODERS[decoder]), LOW_NOISE), budget, runner), counts=(), strata=())


def beside_the_optimum(name: str, code: Code, seconds: float, runner: Runner) -> Comparison:
    tasks = [_at(Task(code, DECODERS[key]), HIGH_NOISE) for key in decoders_for(name, code) if key in _COMPARED]
    return replace(compare_with_optimum([tasks], Budget(precision=PRECISION / 2, time_limit=seconds), runner), pairs=())


def unavoidable_in(code: Code, errors: str | None, distance: Distance) -> Unavoidable | None:
    weight = -(-distance.low // 2)
    count = unavoidable_at(code, ErrorSpace(code, errors).sector, weight)
    return Unavoidable(weight, count) if count else None


def _largest_degree(code: Code) -> int:
    problem = code.problem_of(next(iter(code.sectors), None))
    return int(problem.sparse_checks.degrees.max())


def compute_cell(code: Code, errors: str | None, decoder: str, time_limit: float, runner: Runner) -> Cell:
    """Enumerate upward for up to `time_limit` seconds. If that meets no failure, hunt for a quarter as long."""
    spec, weight, space, outlook = DECODERS[decoder], 1, ErrorSpace(code, errors), None
    task = Task(code, spec)
    counted = replace(task, certify=decoder == "spa" and _largest_degree(code) <= _CERTIFIED_DEGREE)
    with Experiment(task, sector=space.sector) as experiment:
        quick_errors = min(_FORECAST_ERRORS, _FORECAST_NANOSECONDS / (experiment.nanoseconds or 1))
    with contextlib.suppress(OutOfTimeError), runner.until(time.monotonic() + time_limit):
        while True:
            is_hopeless = False
            if math.comb(space.sites, weight) > quick_errors:
                outlook = forecast(space, Experiment(task, sector=space.sector), weight)
                is_hopeless = outlook.seconds > _HOPELESS_TIME * time_limit * runner.capacity()
            with runner.until(-math.inf if is_hopeless else math.inf):  # A resume file may still hold all of it.
                found = classify_failures([counted], weight, runner, errors=errors)
            if found.failures or found.kind not in ("exact", "certified"):
                break
            weight += 1
        if found.failures:
            own = [group for group in found.classes if group.cause == "decoder"]
            witness, weight_kind = (own or found.classes)[0].representative, found.kind
            if weight_kind == "estimate" and explain_error(replace(task, certify=True), witness).outcome in _FAILURES:
                weight_kind = "certified"
            return Cell(
                decoder=decoder,
                spec=spec,
                min_failing_weight_bounds=(weight, weight),
                weight_kind=weight_kind,
                witness=witness,
                failures=found.failures,
                by_cause=found.by_cause,
                count_kind=found.kind,
                floor=tuple((p, _probability(code, found, p)) for p in _RATES if found.kind != "estimate"),
            )
    hunted = hunt_failure(task, Budget(min_weight=weight, time_limit=time_limit / 4), runner, errors=errors)
    return Cell(decoder, spec, hunted.min_failing_weight_bounds, hunted.kind, hunted.witness, forecast=outlook)


def _probability(code: Code, found: Failures, p: float) -> float:
    """Of the failures found, under depolarizing noise p, or with a circuit's priors scaled to the noise p."""
    priors = code.problem().priors * p / CIRCUIT_NOISE if code.program else np.full(code.n, 2 * p / 3)
    odds = np.tile(priors / (1 - priors), code.length // code.n)
    total = math.fsum(group.size * odds[code.parse_error(group.representative) > 0].prod() for group in found.classes)
    return total * math.exp(np.log1p(-priors).sum()) * (1 - _ROUNDING)
