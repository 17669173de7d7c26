"""Shots of a circuit itself, for noise that no model of independent faults describes."""

import hashlib
import threading
from typing import Any, cast

import numpy as np

from decoders.core.arrays import pack
from decoders.core.errors import InputError, import_extra
from decoders.vector.stopwatch import working_seconds
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import DISCARDED, OUTCOME_MASK, SENSITIVE, UNCONVERGED, is_failure
from qpcw_theory.running.task import Chunk, Record
from qpcw_theory.sampling.shots import UNKNOWN_WEIGHT, Shots

_stim_lock = threading.Lock()
"""Stim's bindings deadlock if two threads make their first NumPy array at once."""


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

    def run(self, chunk: Chunk) -> Record:
        started, experiment, batches = working_seconds(), self.experiment, []
        for first in range(chunk[0], chunk[1], experiment.batch_size):
            seed = np.random.SeedSequence([experiment.setting.seed, first]).generate_state(1, np.uint64)[0]
            with _stim_lock:
                sampler = self._model.program.compile_detector_sampler(seed=int(seed))
                events, flips = sampler.sample(min(experiment.batch_size, chunk[1] - first), separate_observables=True)
            batches.append(experiment.judge(None).verdicts_on_events(pack(events[:, self._detectors]), pack(flips)))
        verdicts = np.concatenate([own for own, _ in batches])
        failures = int(np.count_nonzero(is_failure(verdicts)))
        return {
            "failing_weights": [(UNKNOWN_WEIGHT, failures)] if failures else [],
            "unconverged": int(np.count_nonzero(verdicts & OUTCOME_MASK == UNCONVERGED)),
            "sensitive": int(np.count_nonzero(verdicts & SENSITIVE)),
            "discards": int(np.count_nonzero(verdicts & OUTCOME_MASK == DISCARDED)),
            "mispredicted": sum(wrong for _, wrong in batches),
            "witness": None,
            "seconds": round(working_seconds() - started, 6),
            "repeatable": experiment.repeatable,
        }
