"""The public function that builds a circuit."""

import math
import time

from decoders.core.errors import InputError, require_integer
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.formats.experiments import Rounds, kind_of, memory_of
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.formats.schedule_files import ScheduleLike
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.memory.summary import BuiltCircuit, summarize
from qpcw_theory.running.runner import Runner

_SECONDS_FOR_THE_DISTANCE = 30.0


def circuit(
    code: CodeLike,
    rounds: int | str = "d",
    *,
    basis: str | None = None,
    noise: str | None = None,
    schedule: ScheduleLike | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> BuiltCircuit:
    """A memory experiment of any stabilizer code, with a schedule that keeps as much of its distance as was found.

    Args:
        code: anything that `load_code` takes for a stabilizer code.
        rounds: how often the checks are measured; "d" for the code's distance.
        basis: "z" by default, or "x".
        noise: "uniform:P", "si1000:P" or "phenomenological:P"; none by default.
        schedule: layers of gates to use, as a file or as lists of [check, qubit].
        time_limit: seconds for a longer search and for the distance. Without it the search is that of `load_code`.
        seed: of the search.
        runner: how the distance is searched; on all cores by default.

    Returns:
        The circuit and its schedule, with bounds on its distance.

    >>> built = circuit("rotated:3", noise="uniform:0.001")
    >>> built.depth, built.d_bounds, built.circuit.num_detectors
    (4, (3, 3), 24)
    """
    require_integer("seed", seed, 0)
    deadline, loaded = Budget(time_limit=time_limit).deadline(), require_stabilizer_code(load_code(code), "circuit")
    if noise is not None and ":" not in noise:
        raise InputError(f"one circuit needs one strength of noise, as in {kind_of(noise)}:0.001.")
    memory = memory_of(loaded, Rounds(rounds, basis, schedule), noise, seed, share_of(deadline, 0.7))
    deadline = time.monotonic() + _SECONDS_FOR_THE_DISTANCE if deadline == math.inf else deadline
    return summarize(memory, noise, deadline, runner or Runner())
