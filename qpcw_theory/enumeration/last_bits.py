"""Does a count rest on the last bits of the priors? Another package may round the same priors another way."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from decoders.core.interface import Decoder
from decoders.core.problem import SMALLEST_PRIOR, DecodingProblem
from decoders.core.traits import traits_of
from qpcw_theory.enumeration.counter import counter_for
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.space import resolve_error_set
from qpcw_theory.running.runner import Runner

_MOST_WORK = 30_000_000
"""Decodes times edges, up to which a weight is counted again."""


def rests_on_last_bits(
    experiment: Experiment, errors: str, weight: int, *, failures: int | None, robust: bool, sensitive: int, jobs: int
) -> bool | None:
    """False if it is proved not to, True if priors one step away give other than `failures`, and otherwise None."""
    traits = experiment.spec.traits
    uniform = experiment.channel.is_uniform
    if experiment.certify or traits.priors == "ignored":
        return False
    if uniform and (robust or traits.optimal or (traits.idealised and not sensitive)):
        return False
    first = None if traits.outside else experiment.judge(experiment.parts[0]).decoder.stages[0]
    if failures is None or traits_of(type(first)).priors != "llrs":
        return None
    edges = len(experiment.problem(experiment.parts[0]).sparse_checks.rows)
    if counter_for(experiment, errors, symmetry=False).decodes(weight) * edges > _MOST_WORK:
        return None
    for side in range(2):
        spec = replace(experiment.spec, build=partial(_build_nudged, experiment.spec.build, side, uniform))
        sector = resolve_error_set(experiment.code, errors)[1]
        with Experiment(replace(experiment.task, decoder=spec), sector=sector) as other:
            if counter_for(other, errors, symmetry=uniform).count(weight, Runner(jobs=jobs)).failures != failures:
                return True
    return None


def _build_nudged(
    build: Callable[[DecodingProblem], Decoder], side: int, alike: bool, problem: DecodingProblem
) -> Decoder:
    """With each prior moved to a neighbouring double: all the same way, or each its own."""
    upward = np.random.default_rng(0).integers(1 if alike else 2, size=problem.num_columns) != side
    priors = np.nextafter(problem.priors, np.where(upward, np.nextafter(1, 0), SMALLEST_PRIOR))
    return build(DecodingProblem(problem.sparse_checks, priors, problem.sparse_observables, paired=problem.paired))
