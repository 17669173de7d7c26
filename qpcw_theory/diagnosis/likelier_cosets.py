"""Causes by the probability of whole cosets, where a trellis gives it. The lightest error can mislead."""

from contextlib import suppress
from typing import Self

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.errors import LimitError
from decoders.ml.sections import is_narrow
from decoders.ml.trellis import Trellis
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.diagnosis.rivals import Rivalry
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.space import ErrorSpace

_MOST_COLUMNS = 2000


class LikelierCosets:
    def __init__(self, space: ErrorSpace, experiment: Experiment, part: Sector | None, trellis: Trellis) -> None:
        self._space, self._experiment = space, experiment
        self._part, self._trellis = part, trellis

    @classmethod
    def where_known(cls, space: ErrorSpace, experiment: Experiment) -> Self | None:
        """For `ml`, and for any decoder on a problem whose trellis is quick.

        The likeliest coset is not the best answer under the exact criterion, nor where a misprediction discards.
        """
        if experiment.criterion != "coset" or experiment.setting.postselected_observables:
            return None
        part = experiment.parts[0] if len(experiment.parts) == 1 else None
        problem = experiment.problem(part)
        if experiment.spec.traits.optimal or (problem.num_columns <= _MOST_COLUMNS and is_narrow(problem)):
            with suppress(LimitError):
                return cls(space, experiment, part, Trellis(problem))
        return None

    def rivalry(self, support: Integers) -> Rivalry | None:
        """None if the error's coset is the likeliest by itself. Doubles prune, and integers decide."""
        trellis, error = self._trellis, self._experiment.on_part(self._part, self._space, support[None])
        syndrome = trellis.problem.sparse_checks.times(error)
        own = int(trellis.basis.classes_of(trellis.problem.sparse_observables.times(error))[0])
        (values,), _, (safe,) = trellis.sums(syndrome)
        contenders = (values >= values.max() * (1 - 2 * trellis.rounding)) | ~safe
        if not contenders[own]:
            return "outweighed"
        if np.count_nonzero(contenders) == 1:
            return None
        (exact,) = trellis.exact(syndrome, contenders[None])
        mine, best = exact.pop(own), max(exact.values())
        return "outweighed" if best > mine else "tied" if best == mine else None
