"""The report's word error rates: every point of Figs. 4 to 6."""

from dataclasses import dataclass

from qpcw_theory.formats.loading import load_code
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.simulation import Simulation, simulate
from qpcw_theory.studies import published
from qpcw_theory.studies.rate_curves import Budget, RatePoint, rate_curve

BICYCLE = "bicycle:n=256,k=32,w=16,seed=0"
PLAIN_SPA_P, PLAIN_SPA_SHOTS = 0.01, 200_000


@dataclass(frozen=True)
class SampledEvidence:
    budget: Budget
    seed: int
    toric: dict[int, list[RatePoint]]
    plain_spa: Simulation
    bicycle: dict[str, list[RatePoint]]


def sampled_evidence(budget: Budget, seed: int, runner: Runner) -> SampledEvidence:
    def curve(code: str, decoder: str, points: int) -> list[RatePoint]:
        return rate_curve(load_code(code), decoder, published.RATES[:points], budget, seed, runner)

    return SampledEvidence(
        budget=budget,
        seed=seed,
        toric={size: curve(f"toric:{size}", "lp-pcwd", len(theirs)) for size, theirs in published.FIG_4.items()},
        plain_spa=simulate(
            [f"toric:{size}" for size in published.FIG_4],
            "spa",
            p=PLAIN_SPA_P,
            max_shots=PLAIN_SPA_SHOTS,
            seed=seed,
            runner=runner,
        ),
        bicycle={decoder: curve(BICYCLE, decoder, len(theirs)) for decoder, theirs in published.FIG_6.items()},
    )
