"""The report's results that involve no sampling, so that any machine must find them again."""

from dataclasses import dataclass

from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.lattice_codes import toric
from qpcw_theory.diagnosis.explanation import Explanation, explain_error
from qpcw_theory.distance.info import CodeInfo, describe
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.task import Task, side_by_side
from qpcw_theory.paper import published
from qpcw_theory.paper.closed_forms import ClosedForm, fit_closed_form
from qpcw_theory.rates.comparison import Comparison, compare_tasks
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.torus import Torus, as_torus
from qpcw_theory.theorems.verdicts import Verification
from qpcw_theory.theorems.verification import ML_CODES, verify_codes

EARLY_ML_CODE = ("IZXZYZXI", "YXZXIZYI", "XXIZXIIY", "IZYXZXXZ", "ZIZIIXIX", "YIZXYZIX", "YYYIXYXY")
"""An [[8,1,3]] code on which `ml` fails on a weight-1 error well below p = 3/4."""
INFO_CODES = (*ML_CODES, "toric:9", "bb:90", "bb:144")
COUNTED = (("toric:5", "pauli", 3), ("toric:5", "binary", 2), ("bb:144", "z", 3))
COMPARED_CODES = ("five-qubit", "steane", "shor", "reed-muller", "toric:3")
COMPARED_RATES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
ITERATIVE_DECODERS = ("spa", "rr-spa", "imr-spa", "pcwd", "lp-pcwd")
EXAMPLE_SIZE = 9
SLOW_REACH = (9, "lp-pcwd")
"""Only this decoder gets through all 28 million errors of weight 4 at this size, which takes minutes."""
_QUICK_DECODES = 4_000_000


@dataclass(frozen=True)
class Reach:
    """X errors on toric:L. `min_failing_weight` is None if none was met within the budget."""

    size: int
    decoder: str
    corrects_up_to: int
    min_failing_weight: int | None
    witness: str | None


@dataclass(frozen=True)
class ExactEvidence:
    theorems: Verification
    early_ml: Verification
    codes: list[CodeInfo]
    counts: list[Enumeration]
    witnesses: list[Explanation]
    closed_forms: list[ClosedForm]
    four_cycles: list[Explanation]
    worked_example: Explanation
    comparisons: list[Comparison]
    reach: list[Reach]


def example_torus() -> Torus:
    torus = as_torus(toric(EXAMPLE_SIZE))
    assert torus is not None
    return torus


def exact_evidence(*, full: bool, runner: Runner) -> ExactEvidence:
    torus = example_torus()
    square = torus.walk((1, 1), (1, 2), (2, 2), (2, 1), (1, 1))
    counts = [
        count_failures(Task(code, "spa", certify=True), Budget(max_weight=weight), runner, errors=errors)
        for code, errors, weight in COUNTED
    ]
    return ExactEvidence(
        theorems=verify_codes([], Budget(), runner, with_galois=False),
        early_ml=verify_codes([load_code(EARLY_ML_CODE, name="[[8,1,3]]")], Budget(), runner, with_galois=False),
        codes=[
            describe(load_code(code), count=True, time_limit=DEFAULT_TIME_LIMIT, runner=runner) for code in INFO_CODES
        ],
        counts=counts,
        witnesses=[
            explain_error(Task(result.setting.code, certify=True), result.weights[-1].witnesses[0])
            for result in counts[::2]
        ],
        closed_forms=[
            fit_closed_form(2, errors="binary", fit=range(5, 10), confirm=range(10, 14), runner=runner),
            fit_closed_form(2, errors="pauli", fit=range(5, 10), confirm=range(10, 14), runner=runner),
            fit_closed_form(3, errors="x", fit=range(7, 12), confirm=range(12, 15), runner=runner),
        ],
        four_cycles=[
            explain_error(Task(torus.code), torus.code.format_error(pair)) for pair in (square[:2], square[::2])
        ],
        worked_example=explain_error(
            Task(torus.code, "lp-pcwd").at(p=published.FIG_3_P), torus.code.format_error(torus.bent_path(4))
        ),
        comparisons=[
            compare_tasks(side_by_side(Task(code), ["ml", "ml-star", "spa"], COMPARED_RATES), Budget(), runner)
            for code in COMPARED_CODES
        ],
        reach=[reach(size, decoder, full=full, runner=runner) for size in (5, 7, 9) for decoder in ITERATIVE_DECODERS],
    )


def reach(size: int, decoder: str, *, full: bool, runner: Runner) -> Reach:
    budget = _QUICK_DECODES if (size, decoder) == SLOW_REACH and not full else None
    result = count_failures(
        Task(f"toric:{size}", decoder), Budget(max_failures=1, max_decodes=budget), runner, errors="x"
    )
    return Reach(size, decoder, result.clean_through, result.min_failing_weight, result.witness)
