"""Tightens a bracket until it has the precision, or the time is over."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from decoders.core.errors import InputError
from qpcw_theory.judging.budget import share_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import is_kept
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.optimum.by_shots import ByShots
from qpcw_theory.rates.optimum.by_splitting import BySplitting
from qpcw_theory.rates.optimum.upper_decoder import upper_decoder
from qpcw_theory.running.runner import OutOfTimeError, Runner

_PROBED_SHOTS, _PRECISION_OF_SPLITTING = 64, 0.25


def refuse_discards(label: str) -> InputError:
    return InputError(
        f"'{label}' discards shots, and the optimum is that of decoders that answer every shot. Leave out --optimum, "
        "or that decoder."
    )


def require_optimum(experiments: Sequence[Experiment]) -> None:
    """A few shots show most decoders that discard. The others are refused once their rates are known."""
    if experiments[0].setting.postselected_observables:
        raise InputError(
            "--optimum does not go with --postselect-observables: where a misprediction discards the shot, "
            "the likeliest coset is not the best answer."
        )
    for experiment in (experiment for experiment in experiments if not experiment.spec.is_ours):
        with experiment:
            for part, errors in zip(experiment.parts, experiment.shots(0, _PROBED_SHOTS)[0][:2], strict=False):
                judge = experiment.judge(part)
                if np.any(is_kept(judge.verdicts(errors)) != judge.keeps(judge.problem.sparse_checks.times(errors))):
                    raise refuse_discards(experiment.setting.decoder)


def _tighten(run: ByShots | BySplitting, experiment: Experiment, goal: tuple[float, float], runner: Runner) -> None:
    (precision, deadline), started = goal, time.monotonic()
    with (
        experiment,
        runner.bar("the optimum") as show,
        suppress(OutOfTimeError),
        runner.until(deadline),
        closing(run.rounds()) as rounds,
    ):
        for _ in rounds:
            found, now = run.bracket, time.monotonic()
            if found.is_within(precision) or getattr(run, "is_too_rare", False) or now >= deadline:
                return
            ends = f"the optimum: {found.optimum_low:.2e} to {found.optimum_high:.2e}"
            show((now - started) / (deadline - started), ends)


def _why(found: Optimum) -> str:
    start = "its lower end is 0, as " if found.optimum_low == 0 else ""
    if not found.swept:
        return f"{start}no failure was swept. A longer --time-limit or a higher noise would give some"
    if found.kind.startswith("unconfirmed"):
        return f"{start}the rate of {found.setting.decoder} is not confirmed. That takes a longer --time-limit"
    if found.window:
        return f"{start}only the {found.window:,} faults in the middle were swept. Fewer rounds would close in"
    if (found.unavoidable_share or 0) < 0.5:
        return (
            f"{start}a list of {found.list_size:,} shows {found.unavoidable_share or 0:.0%} of the failures of "
            f"{found.setting.decoder} to be unavoidable. A longer --time-limit buys a longer list, and fewer rounds or "
            "--sector need a shorter one"
        )
    return "a longer --time-limit or a higher noise would give more failures, and a longer list"


def bracket_of(task: Task, precision: float, deadline: float, runner: Runner) -> Optimum:
    """The task's own decoder plays no part."""
    with runner:
        with Experiment(upper_decoder(task, precision, share_of(deadline, 0.2), runner)) as experiment:
            shots = ByShots(experiment, precision, runner)
        _tighten(shots, experiment, (precision, deadline), runner)
        found = shots.bracket
        if shots.is_too_rare:
            rare = BySplitting(experiment, max(precision, _PRECISION_OF_SPLITTING), share_of(deadline, 0.6), runner)
            _tighten(rare, experiment, (precision, deadline), runner)
            found = rare.bracket
            if found.kind.startswith("unconfirmed"):  # Its upper end is then one of fewer plain shots.
                found = replace(found, optimum_high=max(found.optimum_low, shots.bracket.optimum_high))
    return found if found.is_within(precision) else replace(found, why=_why(found))
