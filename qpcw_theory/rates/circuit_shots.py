"""Shots of a circuit itself, for noise that no model of independent faults describes."""

import hashlib
from typing import Any, cast

import numpy as np

from decoders.core.arrays import pack
from decoders.core.errors import InputError, import_extra
from decoders.core.stim_text import STIM_LOCK
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judged
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.rates.shots import UNKNOWN_WEIGHT, Shots
from qpcw_theory.running.task import Record


class CircuitShots(Shots):
    """Stim samples detectors and observables, and does not tell which faults occurred."""

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        if experiment.criterion == "exact":
            raise InputError(
                f"{experiment.code.name} has disjoint noise, so the circuit itself is sampled. That gives no "
                "faults to compare a correction with, as the criterion 'exact' would."
            )
        self._model = cast(ErrorModel, experiment.code)
        self._detectors = slice(None) if self._model.detectors is None else self._model.detectors

    @property
    def identity(self) -> dict[str, Any]:
        text = hashlib.sha256(str(self._model.program).encode()).hexdigest()
        return {**super().identity, "circuit": [text, import_extra("stim", "peers").__version__]}

    def _judge_batch(self, first: int, count: int) -> tuple[Judged, Record]:
        seed = np.random.SeedSequence([self.experiment.setting.seed, first]).generate_state(1, np.uint64)[0]
        with STIM_LOCK:
            sampler = self._model.program.compile_detector_sampler(seed=int(seed))
            events, flips = sampler.sample(count, separate_observables=True)
        judge, flips = self.experiment.judge(None), pack(flips)
        verdicts, answers = judge.judged_events(pack(events[:, self._detectors]), flips)
        failures = int(np.count_nonzero(is_failure(verdicts)))
        return Judged.of((verdicts, answers)), {
            "failing_weights": [(UNKNOWN_WEIGHT, failures)] if failures else [],
            "witness": None,
            "mispredicted": judge.mispredictions(verdicts, answers, flips),
        }
