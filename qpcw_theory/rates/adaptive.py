"""The method for a precision: an `AdaptiveRun` for each decoder, until its rate is confirmed or the budget ends."""

import math
import time
from contextlib import closing
from dataclasses import replace

from qpcw_theory.judging.budget import share_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.labels import NO_DECODER
from qpcw_theory.rates.adaptive_run import AdaptiveRun
from qpcw_theory.rates.intervals import Interval
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.rate import Rate, Route
from qpcw_theory.running.runner import OutOfTimeError, Runner


class Adaptive(RateMethod):
    name = "adaptive"

    def cost(self, question: Question) -> float | None:
        return math.inf if question.budget.precision else None

    def rates(self, question: Question, runner: Runner) -> list[Rate]:
        """Beside `ml`, each rate is made sharp enough for a ratio of two to have the precision."""
        precision, rates = question.budget.precision or 0, []
        precision = precision if question.best is None else math.expm1(math.log1p(precision) / math.sqrt(2))
        for done, experiment in enumerate(question.experiments):
            deadline, ending = share_of(question.deadline, 1 / (len(question.experiments) - done)), "Ctrl-C"
            run = AdaptiveRun(experiment, runner, question.budget.max_weight)
            try:
                if not question.interrupted:
                    _run_rounds(run, precision, replace(question, deadline=deadline), runner)
                    ending = "--max-shots"
            except OutOfTimeError:
                ending = "the time limit"
            except KeyboardInterrupt:
                question.interrupted = True
            rates.append(_rate_of(run, experiment, precision, ending))
        return rates


def _run_rounds(run: AdaptiveRun, precision: float, question: Question, runner: Runner) -> None:
    started, deadline, most = time.monotonic(), question.deadline, question.budget.max_shots or math.inf
    with runner.until(deadline), runner.bar(question.place) as show, closing(run.steps()) as steps:
        for _ in steps:
            rate, why = run.finding(precision)
            if (why is None and not run.needs_shots(precision)) or run.decodes >= most:
                return
            if (now := time.monotonic()) > deadline:
                raise OutOfTimeError
            reached = (math.log1p(precision) / math.log(rate.value / rate.low)) ** 2 if 0 < rate.low < rate.value else 0
            fraction = max(min(0.95, reached / 2), (now - started) / (deadline - started))
            show(fraction, f"{question.place}: {rate.value:.2e}, at least {rate.low:.2e}")


def _rate_of(run: AdaptiveRun, experiment: Experiment, precision: float, ending: str) -> Rate:
    (found, why), is_estimated = run.finding(precision), run.is_estimated(precision)
    rate = run.strata.labelled(found, run.witness, is_estimated=is_estimated)
    if why and not is_estimated and (experiment.repeatable or not rate.wer):
        # In place of a rate that was not reached: the failures met, or with none the most that the rate can be.
        low, high = experiment.guarantees.proved((run.floor, run.exact_part.rate_bounds[1]), widest=(0.0, 1.0))
        value, least, most = Interval(low, low, max(low, rate.wer_high)) if low else Interval(high, 0.0, high)
        rate = replace(rate, wer=value, wer_low=least, wer_high=most, kind=NO_DECODER.label((low, high), value))
    return replace(
        rate, confirmed=why is None, why=why and f"at {ending}, {why}", routes=_routes(run), decodes=run.decodes
    )


def _routes(run: AdaptiveRun) -> tuple[Route, ...]:
    strata, splitter, exact_part = run.strata, run.splitter, run.exact_part
    found = [(route, route.interval(exact_part)) for route in (splitter.seeded_routes if splitter else ())]
    if splitter and splitter.seeder.seeded(splitter.routes):
        parts = splitter.seeder.halves, *(route for route, _ in splitter.seeder.raised.bands())
        found += [(part, part.interval(exact_part)._replace(high=exact_part.bounds[1])) for part in parts]
    return Route("direct", *strata.among_kept(strata.rate()), run.direct_decodes), *(
        Route(route.name, *strata.among_kept(own), sum(row["decodes"] for row in route.records), len(route.records))
        for route, own in found
    )
