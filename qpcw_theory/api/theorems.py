"""The public functions that check the paper."""

import math
import os
from dataclasses import replace
from pathlib import Path

from decoders.core.errors import require_integer
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.formats.inputs import input_files
from qpcw_theory.formats.loading import CodeLike
from qpcw_theory.judging.budget import Budget
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.counterexamples import RemarkSearch, search_for_counterexample
from qpcw_theory.theorems.verdicts import Verification
from qpcw_theory.theorems.verification import verify_codes
from qpcw_theory.writing.writer import Writer


def verify(*codes: CodeLike, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None) -> Verification:
    """Check whichever theorems and remarks apply to each code; with none, all on the built-in selection.

    After the theorems come the claims `galois-...`: that library derives each code's B and N again, and checks
    the witnesses of its distances.

    Args:
        codes: each as `load_code` takes it.
        time_limit: seconds for all the codes. What is not checked by then is undecided. The built-in selection
            runs to its end unless another limit is given.
        runner: how the work runs; on all cores by default.

    Returns:
        Each claim with its status, and the worst as `status`.

    >>> verify("shor").status
    'holds'
    """
    budget = Budget(time_limit=time_limit if codes or time_limit != DEFAULT_TIME_LIMIT else math.inf)
    return verify_codes(codes, budget, runner or Runner(), with_galois=True)


def search_remarks(
    codes: int,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    seed: int = 0,
    runner: Runner | None = None,
) -> RemarkSearch:
    """Look for a cycle code on which one of the paper's two remarks is false. It ends at the first.

    Args:
        codes: the most to try.
        out: a file for the counterexample, as Pauli strings.
        force: let `out` replace a file that qpcw did not write.
        seed: picks the codes.
        runner: how the work runs; on all cores by default.

    Returns:
        What was covered, and any counterexample with its certified claims. Without one the remarks are undecided.

    >>> search_remarks(2).status
    'undecided'
    """
    require_integer("the number of codes", codes, 1)
    require_integer("seed", seed, 0)
    writer = Writer(input_files((), (), runner), force=force)
    output = None if out is None else writer.reserve(Path(out), "counterexample")
    found = search_for_counterexample(codes, seed, runner or Runner())
    if not (output and found.counterexample):
        return found
    output.write("".join(f"{row}\n" for row in found.counterexample))
    return replace(found, file=str(output.path))
