"""`qpcw verify`: the paper's four theorems, on its codes or on yours."""

import copy
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Any

from qpcw_theory.codes.any_code import NotApplicableError, require_stabilizer_code
from qpcw_theory.distance.parameters import Parameters, find_parameters
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.depolarizing import Depolarizing
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.deadlines import in_time
from qpcw_theory.theorems.galois_derivation import GaloisDerivation
from qpcw_theory.theorems.ml_theorems import theorem_1, theorem_2_ml, theorem_2_ml_star
from qpcw_theory.theorems.remarks import remarks
from qpcw_theory.theorems.theorem_3 import theorem_3
from qpcw_theory.theorems.theorem_4 import theorem_4
from qpcw_theory.theorems.torus import as_torus
from qpcw_theory.theorems.verdicts import REMARKS, STATEMENTS, Claim, Status, Verification

SMALL_CODES = ("four-two-two", "five-qubit", "steane", "shor", "rotated:3", "surface:3", "reed-muller", "golay")
ML_CODES = (*SMALL_CODES, "toric:3", "toric:4", "toric:5", "bb:72")
TOO_WIDE_FOR_ML = ("bb:72",)
"""On these the built-in selection checks Theorem 2 for ML* alone."""
TORIC_CODES = tuple(f"toric:{size}" for size in range(3, 12))
CYCLE_CODES = ("twisted:5", "xzzx:5", "hyperbolic:30")
_Check = Callable[[], list[Claim]]


def verify_codes(codes: Sequence[Any], budget: Budget, runner: Runner, *, with_galois: bool) -> Verification:
    """With none, on the built-in selection."""
    deadline, selection = budget.deadline(), dict.fromkeys(ML_CODES + TORIC_CODES + CYCLE_CODES)
    loaded = [require_stabilizer_code(load_code(code), "verify") for code in codes or selection]
    found: list[list[Claim] | Future[list[Claim]]] = []
    aside = ThreadPoolExecutor(1) if runner.jobs > 1 else None
    try:
        with runner:
            for done, code in enumerate(loaded):
                verifier = _Verifier(Task(code), share_of(deadline, 1 / (len(loaded) - done)), runner)
                found += verifier.check(aside, with_galois=with_galois, is_selected=not codes)
        claims = [claim for item in found for claim in (item if isinstance(item, list) else item.result())]
    finally:
        if aside:
            aside.shutdown(wait=False, cancel_futures=True)
    shown = [claim for claim in claims if codes or claim.status != "not-applicable"]
    ids = list(dict.fromkeys(claim.id for claim in claims))

    def place(claim: Claim) -> tuple[bool, int, int]:
        """Programs read the claims of a release by their places, so the remarks follow all of those."""
        statement = next((at for at, name in enumerate(STATEMENTS) if claim.id.startswith(name)), len(STATEMENTS))
        return claim.id in REMARKS, statement, ids.index(claim.id)

    return Verification(tuple(sorted(shown, key=place)))


def verify_statement(name: str, task: Task, budget: Budget, runner: Runner) -> Verification:
    """One of `STATEMENTS` on a task's code. Only the remarks heed its decoder and its noise."""
    require_stabilizer_code(task.code, name)
    verifier = _Verifier(task, budget.deadline(), runner)
    checks = {key: check for key, check in verifier.checks().items() if key.startswith(name) or key == name[:6]}
    claims = [claim for key, check in checks.items() for claim in verifier.run(key, check)]
    return Verification(tuple(claims)).starting_with(name)


class _Verifier:
    def __init__(self, task: Task, deadline: float, runner: Runner) -> None:
        self._task, self._code = task, require_stabilizer_code(task.code, "verify")
        if self._code.noise and not isinstance(self._code.noise, Depolarizing):
            raise NotApplicableError("--noise does not apply to the theorems, which are about depolarizing noise.")
        self._deadline = deadline
        self._runner = runner
        self._torus = as_torus(self._code)

    @cached_property
    def _found(self) -> Parameters:
        """Theorem 3 needs no distance, so a search that does not end must leave it time."""
        left = max(0.0, self._deadline - time.monotonic())
        return find_parameters(
            self._code, count=False, time_limit=left / 2 if self._torus else left, runner=self._runner
        )

    def check(
        self, aside: Executor | None, *, with_galois: bool, is_selected: bool
    ) -> list[list[Claim] | Future[list[Claim]]]:
        """The check of `ml` is mostly compiled code, which runs `aside` on a thread of its own."""
        code, swept = self._code, list[Future[list[Claim]]]()
        skipped: tuple[str, ...] = () if not is_selected or code.name in ML_CODES else STATEMENTS[:2]
        skipped += ("theorem-2-ml",) * (is_selected and code.name in TOO_WIDE_FOR_ML)

        def wanted() -> dict[str, _Check]:
            checks = {name: check for name, check in self.checks().items() if not {name, name[:9]} & set(skipped)}
            if aside and checks.pop("theorem-2-ml", None) and not swept:
                alone = copy.copy(self)
                alone._runner = Runner(jobs=1)
                swept.append(aside.submit(alone.run, "theorem-2-ml", alone.checks()["theorem-2-ml"]))
            return checks

        if self._torus:  # Its distance takes no time, so the sweeps can begin while galois starts.
            wanted()
        derivation = GaloisDerivation(code) if with_galois else None
        claims = derivation.space_claims() if derivation else []
        if any(claim.status == "fails" for claim in claims):
            return [claims + self._unchecked(STATEMENTS, "undecided", "it rests on B and N, which galois disputes")]
        claims += derivation.witness_claims(self._found) if derivation else []
        return [claims + [claim for name, check in wanted().items() for claim in self.run(name, check)], *swept]

    def run(self, name: str, check: _Check) -> list[Claim]:
        if name in STATEMENTS[2:4] and not self._torus:
            return self._unchecked([name], "not-applicable", "not a toric code with all its L^2 checks a side")
        if name == "remark" and not self._code.is_cycle_code:
            return check()
        with self._runner.until(self._deadline):
            claims = in_time(name, self._code.name, self._deadline, check)
        return [replace(claims[0], id=remark) for remark in REMARKS] if claims[0].id == "remark" else claims

    def checks(self) -> dict[str, _Check]:
        """In the order in which they run. That of `ml` can be by far the slowest, so it comes last."""
        code, torus, found, runner, deadline = self._code, self._torus, self._found, self._runner, self._deadline
        return {
            "theorem-1": lambda: [theorem_1(code, found.d_N, runner)],
            "theorem-2-ml-star": lambda: [theorem_2_ml_star(code, found.d, runner)],
            "theorem-3": lambda: theorem_3(torus, runner, deadline=deadline) if torus else [],
            "theorem-4": lambda: theorem_4(torus, found.d_N, runner) if torus else [],
            "remark": lambda: remarks(self._task, found.d_N, runner),
            "theorem-2-ml": lambda: [theorem_2_ml(code, found.d, runner, deadline=deadline)],
        }

    def _unchecked(self, names: Sequence[str], status: Status, why: str) -> list[Claim]:
        return [Claim(name, self._code.name, status, None, None, detail=why) for name in names]
