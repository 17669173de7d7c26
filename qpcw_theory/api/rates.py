"""The public functions that give word error rates."""

from collections.abc import Sequence

from decoders.specs import DecoderLike
from qpcw_theory.api.arguments import Levels, TaskLike, as_codes, budget_of, groups_of, task_of, tasks_of
from qpcw_theory.api.fitting import fitted
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.judging.budget import Budget
from qpcw_theory.rates.comparison import Comparison, compare_tasks, default_decoders
from qpcw_theory.rates.estimation import Estimate, estimate_tasks
from qpcw_theory.rates.optimum.beside import compare_with_optimum
from qpcw_theory.rates.simulation import Simulation, sample_tasks
from qpcw_theory.running.runner import Runner


def simulate(
    codes: TaskLike | Sequence[TaskLike],
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    gap_curve: bool = False,
    fit: str | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    budget: Budget | None = None,
    runner: Runner | None = None,
) -> Simulation:
    """Sample depolarizing noise, or an error model's faults. At one point all decoders see the same errors.

    Args:
        codes: one code or a list, each as `load_code` takes it or as a `Task`.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        max_shots: the most shots of a point: 100,000, or 100 million if only `max_failures` is given.
        max_failures: end a point soon after every decoder has failed this often.
        gap_curve: give each point its rate against the shots that a least gap would discard.
        fit: "threshold" or "lambda", for three codes or more. The result has `fit`, or says in `no_fit` why not.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        budget: a `Budget`, in place of the keywords of the same names.
        runner: how the work runs; on all cores by default.

    Returns:
        A point for each code, level of noise and decoder, with a 95% interval.

    >>> point, = simulate("steane", "spa", p=0.05, max_shots=20_000).points
    >>> point.wer_low < 0.0692 < point.wer_high
    True
    """
    budget = budget_of(budget, max_shots=max_shots, max_failures=max_failures)
    tasks = tasks_of(
        as_codes(codes),
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    )
    return fitted(
        fit,
        groups_of(tasks, decoders, p, scale),
        lambda groups: sample_tasks(groups, budget, runner or Runner(), gap_curve=gap_curve),
    )


def estimate(
    code: TaskLike | Sequence[TaskLike],
    decoder: DecoderLike | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    precision: float | None = None,
    time_limit: float | None = None,
    max_weight: int | None = None,
    max_shots: int | None = None,
    fit: str | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    budget: Budget | None = None,
    runner: Runner | None = None,
) -> Estimate:
    """Bound and estimate the word error rate, where it may be too low to sample.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
            Or a list of such.
        decoder: a name such as "spa:max_iter=50", or anything else that `decoders.decoder_spec` takes.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        precision: go on until the 95% interval is within a factor 1 + `precision` of the rate, by splitting if
            need be. Where `compare` is exact, so is this, unless `max_weight` is given.
            Ctrl-C returns the best so far.
        time_limit: with `precision`, seconds for all points, after which those that are left are not `confirmed`.
        max_weight: count exactly up to here, which may be 0; by default as far as the budget reaches.
        max_shots: the sampling budget of each point: a million by default, and a twentieth of that for an outside
            decoder. With `precision` there is no default, and no round starts after so many decodes.
        fit: "threshold" or "lambda", for three codes or more. The result has `fit`, or says in `no_fit` why not.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        budget: a `Budget`, in place of the keywords of the same names.
        runner: how the work runs; on all cores by default.

    Returns:
        A point for each code and level of noise.

    >>> point, = estimate("toric:5", "spa", p=1e-6, max_weight=3).points
    >>> round(point.bound_low / (1e-6 / 3) ** 2), round(point.bound_high / (1e-6 / 3) ** 2)
    (1100, 1100)
    >>> point, = estimate("toric:5", "spa", p=1e-6, precision=0.25, max_weight=0).points
    >>> point.confirmed, point.wer_low < 1100 * (1e-6 / 3) ** 2 < point.wer_high
    (True, True)
    """
    budget = budget_of(
        budget, "methods", precision=precision, time_limit=time_limit, max_weight=max_weight, max_shots=max_shots
    )
    tasks = tasks_of(
        as_codes(code),
        decoder=decoder,
        criterion=criterion,
        postselect=postselect,
        postselect_observables=postselect_observables,
        seed=seed,
    )
    groups = groups_of(tasks, None, p, scale)
    return fitted(fit, groups, lambda groups: estimate_tasks([task for (task,) in groups], budget, runner or Runner()))


def compare(
    code: TaskLike,
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    p: Levels = None,
    scale: Levels = None,
    optimum: bool = False,
    precision: float | None = None,
    time_limit: float | None = None,
    max_shots: int | None = None,
    max_failures: int | None = None,
    criterion: str | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int | None = None,
    budget: Budget | None = None,
    runner: Runner | None = None,
) -> Comparison:
    """Word error rates side by side, with their ratios to that of `ml`.

    They are exact if n + k <= 24, for an error model of up to 18 independent detectors and observables, and where
    every detector is post-selected and a trellis fits. Otherwise they are sampled on the same errors.

    Args:
        code: anything that `load_code` takes, or a `Task`, in which the keywords that are given then replace its own.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it. By default "spa", and "ml" where
            that is quick.
        p: one depolarizing probability, or a list; 0.01 by default.
        scale: for an error model: one factor on its priors, or a list.
        optimum: also give the rate of the best possible decoder: that of `ml` where it fits, and elsewhere a bracket.
            `precision` is then 0.1 and `time_limit` 600, unless given.
        precision: go on until each rate and ratio is within a factor 1 + `precision`, by `estimate` if need be.
        time_limit: with `precision`, seconds for all points, after which those that are left are not `confirmed`.
        max_shots: the most shots of a point: 100,000, or fewer where `ml` would take over a minute.
        max_failures: end a point soon after every decoder has failed this often.
        criterion: "coset", or "exact" to fail any nonzero residual. Each decoder chooses by default.
            A ratio is given only by cosets.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders; 0 by default.
        budget: a `Budget`, in place of the keywords of the same names.
        runner: how the work runs; on all cores by default.

    Returns:
        A row for each level of noise and decoder, and a pair for each two decoders.

    >>> [round(row.wer, 6) for row in compare("steane", ["ml", "spa"], p=0.05).rows]
    [0.034361, 0.069226]
    """
    budget = budget_of(
        budget, "methods", precision=precision, time_limit=time_limit, max_shots=max_shots, max_failures=max_failures
    )
    task = task_of(
        code, criterion=criterion, postselect=postselect, postselect_observables=postselect_observables, seed=seed
    )
    decoders = default_decoders(task) if decoders is None and task.decoder is None else decoders
    run = compare_with_optimum if optimum else compare_tasks
    return run(groups_of([task], decoders, p, scale), budget, runner or Runner())
