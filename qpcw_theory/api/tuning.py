"""The public function that tunes a decoder."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from decoders.core.errors import InputError, require_integer
from decoders.core.options import require_number
from decoders.specs import DecoderSpec
from qpcw_theory.api.arguments import TaskLike, task_of
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import spec_of
from qpcw_theory.running.runner import Runner
from qpcw_theory.tuning.for_distance import ForDistance
from qpcw_theory.tuning.for_rate import ForRate
from qpcw_theory.tuning.goal import Tuning
from qpcw_theory.tuning.ranges import Space
from qpcw_theory.tuning.search import Limits, Search

_SECONDS, _TRIALS = 300.0, {"distance": 300, "rate": 60}


def tune(
    code: TaskLike,
    decoder: str | DecoderSpec | None = None,
    *,
    goal: str = "distance",
    vary: str | Sequence[str] = (),
    errors: str | None = None,
    p: float | None = None,
    scale: float | None = None,
    max_weight: int | None = None,
    max_mean_iterations: float | None = None,
    trials: int | None = None,
    precision: float | None = None,
    time_limit: float | None = None,
    criterion: str | None = None,
    seed: int | None = None,
    runner: Runner | None = None,
) -> Tuning:
    """Search a decoder's options for the heaviest first failure, or for the lowest rate.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        decoder: where to start: a name with options, or "file.py:factory".
        goal: "distance" or "rate".
        vary: ranges such as "max_iter=10..100" or "schedule=parallel,serial". Our decoders have their own.
        errors: for a distance, the errors to count: "pauli" by default, "binary", "x" or "z".
        p: the strength of the noise; 0.01 by default.
        scale: for an error model: a factor on its priors.
        max_weight: for a distance, stop once a candidate corrects every error up to here.
        max_mean_iterations: pass over a candidate that takes more on average, at this noise.
        trials: the most candidates: 300 for a distance and 60 for a rate by default.
        precision: for a rate, that of the last measurement; 0.1 by default.
        time_limit: seconds for all of it; 300 by default.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        seed: seeds the search, the noise and the random decoders; 0 by default.
        runner: how the work runs; on all cores by default.

    Returns:
        The start and the best candidate, each with its counts or rate, and every trial.

    >>> found = tune("bb:72", "min-sum:max_iter=1", vary="max_iter=1,30", errors="z", max_weight=2)
    >>> found.improved, found.best.setting.decoder
    (True, 'min-sum:max_iter=30')
    """
    if goal not in _TRIALS:
        raise InputError(f"--for must be distance or rate, but it is '{goal}'.")
    unused = {"--precision": precision} if goal == "distance" else {"--max-weight": max_weight, "--errors": errors}
    for flag in (flag for flag, value in unused.items() if value is not None):
        raise InputError(f"{flag} has no effect with --for {goal}.")
    require_integer("the number of trials", trials := _TRIALS[goal] if trials is None else trials, 1)
    if max_mean_iterations is not None and not require_number("the mean iterations", max_mean_iterations) > 0:
        raise InputError(f"the mean iterations must be above 0, but they are {max_mean_iterations}.")
    seconds = _SECONDS if time_limit is None else time_limit
    budget = Budget(min_weight=1, max_weight=max_weight, precision=precision, time_limit=seconds)
    task, runner = (
        task_of(code, decoder=decoder, criterion=criterion, seed=seed).at(p=p, scale=scale),
        runner or Runner(),
    )
    if not isinstance(task.decoder, str | DecoderSpec | None):
        raise InputError("tune writes options into a decoder's name, so name it, as in 'file.py:factory'.")
    task, deadline = replace(task, decoder=spec_of(task)), budget.deadline()
    space = Space(spec_of(task), [vary] if isinstance(vary, str) else vary, task.seed, counts=goal == "distance")
    end = deadline if goal == "distance" else share_of(deadline, 0.75)
    make = partial(ForDistance, task, errors) if goal == "distance" else partial(ForRate, task)
    with runner:
        search = Search(task, space, Limits(trials, max_mean_iterations, end, deadline), runner)
        return search.run(lambda: make(budget, end, runner))
