"""The report's word error rates: every point of Figs. 4 to 6."""

from dataclasses import dataclass

from qpcw_theory.formats.loading import load_code
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.comparison import Comparison, compare
from qpcw_theory.sampling.simulation import Simulation, simulate
from qpcw_theory.studies import published
from qpcw_theory.studies.rate_curves import FULL, Budget, RatePoint, rate_curve

BICYCLE = "bicycle:n=256,k=32,w=16,seed=0"
PLAIN_SPA_P, PLAIN_SPA_SHOTS = 0.01, 200_000
OPTIMUM_DECODERS = ("ml", "spa", "rr-spa", "imr-spa", "pcwd", "lp-pcwd")
OPTIMUM_P = (0.03, 0.05, 0.08)
OPTIMUM_SHOTS = {"toric:5": 4096, "surface:5": 200_000}


@dataclass(frozen=True)
class SampledEvidence:
    budget: Budget
    seed: int
    toric: dict[int, list[RatePoint]]
    plain_spa: Simulation
    bicycle: dict[str, list[RatePoint]]
    optimum: dict[str, Comparison] | None = None
    """Stored data may lack it."""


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
        optimum=distances_from_ml(budget, seed, runner),
    )


def distances_from_ml(budget: Budget, seed: int, runner: Runner) -> dict[str, Comparison]:
    """A quick report leaves out the wide trellis."""
    shots = OPTIMUM_SHOTS if budget == FULL else {"surface:5": 4000}
    return {
        code: compare(code, OPTIMUM_DECODERS, p=OPTIMUM_P, max_shots=count, seed=seed, runner=runner)
        for code, count in shots.items()
    }
