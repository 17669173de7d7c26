"""The report's word error rates: every point of Figs. 4 to 6, and in a full run some below them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from qpcw_theory.codes.any_code import Code
from qpcw_theory.distance.unavoidable import unavoidable_at
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.task import Task, side_by_side
from qpcw_theory.paper import published
from qpcw_theory.rates.comparison import Comparison, compare_tasks
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.simulation import Simulation, sample_tasks
from qpcw_theory.running.runner import Runner
from qpcw_theory.studies.rate_curves import FULL, HALF_A_DECADE, CurveBudget, RatePoint, curve_below, rate_curve

DEEP = replace(FULL, max_shots=20_000_000, precision=0.25)
BICYCLE = "bicycle:n=256,k=32,w=16,seed=0"
PLAIN_SPA_P, PLAIN_SPA_SHOTS = 0.01, 200_000
OPTIMUM_DECODERS = ("ml", "spa", "rr-spa", "imr-spa", "pcwd", "lp-pcwd")
OPTIMUM_P = (0.03, 0.05, 0.08)
OPTIMUM_SHOTS = {"toric:5": 4096, "surface:5": 200_000}
_BICYCLE_STEP = 2
"""Its curves are steep, and a point that is lower than need be takes far longer."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SectorFloor:
    """Under each of `rates` is no decoder that treats X and Z apart, and corrects all errors lighter than `weight`.

    It fails on `failures` errors of that weight in each sector, or more.
    """

    weight: int
    failures: int
    rates: tuple[float, ...]


@dataclass(frozen=True)
class SampledEvidence:
    """Stored data may lack the fields that have defaults."""

    budget: CurveBudget
    seed: int
    toric: dict[int, list[RatePoint]]
    plain_spa: Simulation
    bicycle: dict[str, list[RatePoint]]
    optimum: dict[str, Comparison] | None = None
    toric_below: dict[int, list[Rate]] = field(default_factory=dict)
    bicycle_below: dict[str, list[Rate]] = field(default_factory=dict)
    floors: dict[int, SectorFloor] = field(default_factory=dict)


def sector_floor(code: Code, weight: int, levels: Sequence[float]) -> SectorFloor:
    """A sector's error is a part of 2^weight Paulis on its support. Only that of all Y can count in both sectors."""
    count = min(unavoidable_at(code, sector, weight) or 0 for sector in code.sectors)
    paulis = count * (2 ** (weight + 1) - 1)
    rates = (paulis * (p / 3) ** weight * (1 - p) ** (code.n - weight) * (1 - _ROUNDING) for p in levels)
    return SectorFloor(weight, count, tuple(rates))


def sampled_evidence(budget: CurveBudget, seed: int, runner: Runner) -> SampledEvidence:
    def curve(name: str, decoder: str, theirs: Sequence[float]) -> tuple[list[RatePoint], list[Rate]]:
        task, levels = Task(name, decoder, seed=seed), published.RATES[: len(theirs)]
        ours = rate_curve(task, levels, budget, runner)
        if not budget.precision:
            return ours, []
        step = _BICYCLE_STEP if name == BICYCLE else HALF_A_DECADE
        return ours, curve_below(task.at(p=levels[-1]), theirs[-1], budget.precision, runner, step)

    toric = {size: curve(f"toric:{size}", "lp-pcwd", theirs) for size, theirs in published.FIG_4.items()}
    bicycle = {decoder: curve(BICYCLE, decoder, theirs) for decoder, theirs in published.FIG_6.items()}
    plain = [[Task(f"toric:{size}", "spa", seed=seed).at(p=PLAIN_SPA_P)] for size in published.FIG_4]
    return SampledEvidence(
        budget=budget,
        seed=seed,
        toric={size: ours for size, (ours, _) in toric.items()},
        plain_spa=sample_tasks(plain, Budget(max_shots=PLAIN_SPA_SHOTS), runner),
        bicycle={decoder: ours for decoder, (ours, _) in bicycle.items()},
        optimum=distances_from_ml(budget, seed, runner),
        toric_below={size: below for size, (_, below) in toric.items()},
        bicycle_below={decoder: below for decoder, (_, below) in bicycle.items()},
        floors={
            size: sector_floor(load_code(f"toric:{size}"), (size + 1) // 2, published.RATES[: len(theirs)])
            for size, theirs in published.FIG_4.items()
        },
    )


def distances_from_ml(budget: CurveBudget, seed: int, runner: Runner) -> dict[str, Comparison]:
    """A quick report leaves out the wide trellis."""
    shots = OPTIMUM_SHOTS if budget == DEEP else {"surface:5": 4000}
    return {
        code: compare_tasks(
            side_by_side(Task(code, seed=seed), OPTIMUM_DECODERS, OPTIMUM_P), Budget(max_shots=count), runner
        )
        for code, count in shots.items()
    }
