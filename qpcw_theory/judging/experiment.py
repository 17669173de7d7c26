"""A code, a decoder and a prior: everything that a verdict depends on."""

import threading
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

import qpcw_theory
from decoders.bp.ladder import CERTIFIABLE
from decoders.core.arrays import Bits, Packed, word_count
from decoders.core.errors import DecoderError, InputError, require_integer, suggestion
from decoders.core.problem import DecodingProblem
from decoders.ml.coset_ml import MlDecoder
from decoders.specs import decoder_spec
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import DEFAULT_P, SECTORS, Sector, require_probability
from qpcw_theory.judging.judge import Judge, combine
from qpcw_theory.judging.labels import Grounds
from qpcw_theory.judging.setting import Setting

CRITERIA = ("coset", "exact")
_BATCH_WORDS = 2**18
_LARGEST_BATCH = 16384


class PauliBatch(NamedTuple):
    """Packed errors. The X part of qubit q is bit q of `x`, and its Z part is bit z_offset + q of `z`.

    For a decoder of the whole code, `x` and `z` are one array.
    """

    x: Packed
    z: Packed
    z_offset: int


class Experiment:
    """Builds a judge for each part of the code on first use: the two CSS sectors, or else the whole."""

    def __init__(
        self,
        code: Code,
        decoder: Any,
        *,
        p: float | None = None,
        seed: int = 0,
        criterion: str | None = None,
        certify: bool = False,
        sector: Sector | None = None,
    ) -> None:
        """`sector` promises that all errors lie in it, so that a sector-wise decoder needs no other."""
        require_integer("seed", seed, 0)
        self.code, self.spec, self.certify = code, decoder_spec(decoder, seed=seed), certify
        self.p = _resolve_p(code, p)
        self.criterion = criterion or self.spec.kind.default_criterion
        if self.criterion not in CRITERIA:
            raise InputError(f"unknown criterion '{criterion}'. {suggestion(self.criterion, CRITERIA)}")
        if certify and self.spec.kind not in CERTIFIABLE:
            raise InputError(f"certified arithmetic is for 'min-sum' and 'spa' alone, not '{self.spec.label}'.")
        self.by_sector = not isinstance(code, ErrorModel) and code.css and self.spec.kind.sectorwise
        self.parts: tuple[Sector | None, ...] = ((sector,) if sector else SECTORS) if self.by_sector else (None,)
        if (
            self.spec.prebuilt
            and len(self.parts) > 1
            and not np.array_equal(self.problem("x").checks, self.problem("z").checks)
        ):
            raise InputError(
                "a built decoder object fits one check matrix, and this code has two. "
                "Pass a factory(check_matrix, priors), or choose one sector with errors='x' or 'z'."
            )
        self.setting = Setting(
            code.name,
            self.spec.label,
            self.spec.options,
            self.spec.version,
            self.p,
            seed,
            self.criterion,
            qpcw_theory.__version__,
            code.approximated,
            code.scale if isinstance(code, ErrorModel) else None,
            prior=self.p and float(Fraction(repr(self.p)) * 2 / 3),
            merge="rationals" if isinstance(code, ErrorModel) else None,
        )
        self.batch_size = max(64, min(_LARGEST_BATCH, _BATCH_WORDS // word_count(2 * code.n)))
        self._judges: dict[Sector | None, Judge] = {}
        self._lock, self._closed, self._repeatable = threading.Lock(), False, True

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_judges": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __enter__(self) -> Self:
        """Build the decoders now, so that one that cannot be built is refused before any work."""
        self._closed = False
        try:
            for part in self.parts:
                self.judge(part)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        with self._lock:
            self._repeatable = self.repeatable
            judges, self._judges, self._closed = self._judges, {}, True
        for judge in judges.values():
            judge.decoder.close()

    def require_buildable(self) -> None:
        """Refuse now a decoder that would be refused only when its turn came."""
        with self:
            pass

    def problem(self, part: Sector | None) -> DecodingProblem:
        if isinstance(self.code, ErrorModel):
            return self.code.problem()
        return self.code.problem(self.p or DEFAULT_P, part)

    def judge(self, part: Sector | None) -> Judge:
        with self._lock:
            if self._closed:  # A chunk that outlives its run must not start workers again.
                raise DecoderError(f"decoder '{self.spec.label}' is closed.")
            if part not in self._judges:
                decoder = self.spec.build(self.problem(part))
                self._judges[part] = Judge(decoder, exact=self.criterion == "exact", certify=self.certify)
                if decoder.predicts_observables and self.criterion == "exact":
                    raise InputError(
                        f"'{self.spec.label}' predicts observables, so the criterion 'exact' cannot judge it."
                    )
            return self._judges[part]

    def verdicts_on(self, part: Sector | None, errors: Packed, *, group_order: int) -> Bits:
        judge = self.judge(part)
        return judge.shared_verdicts(errors, group_order) if group_order else judge.verdicts(errors)

    @property
    def repeatable(self) -> bool:
        """False once a decoder has answered one syndrome in two ways."""
        return self._repeatable and not any(judge.decoder.order_dependent for judge in list(self._judges.values()))

    def note(self, *, repeatable: bool) -> None:
        """Take in what another process, or another run of this decoder, has seen."""
        self._repeatable &= repeatable

    @property
    def grounds(self) -> Grounds:
        return Grounds(self.repeatable, self.certify)

    @cached_property
    def identity(self) -> dict[str, Any]:
        return {
            "problems": [self.problem(part).digest for part in self.parts],
            "decoder": [self.spec.name, self.spec.options, self.spec.version],
            "criterion": self.criterion,
            "certify": self.certify,
            "anonymous": self.spec.version is None,
            **({"priors": "decimal"} if self.certify and isinstance(self.code, ErrorModel) else {}),
        }

    def superseded(self) -> tuple[Code, dict[str, Any], str]:
        """The code and the identity that qpcw 0.1 had for this experiment, and why its work is not reused."""
        code, identity, reasons = self.code, {**self.identity}, []
        if self.spec.kind is MlDecoder:
            identity["decoder"] = [self.spec.name, self.spec.options, "revision 1"]
            reasons.append("'ml' took cosets within a relative 1e-12 for tied")
        if (version := self.spec.version or "").endswith(", order-dependent"):
            identity["decoder"] = [self.spec.name, self.spec.options, version.removesuffix(", order-dependent")]
            reasons.append("this schedule was not known to depend on earlier calls")
        if isinstance(code, ErrorModel) and (earlier := code.as_of_0_1):
            code, identity["problems"] = earlier, [earlier.problem().digest]
            identity.pop("priors", None)
            reasons.append("faults were taken from a circuit's decomposed model, and priors were merged in doubles")
        return code, identity, ", and ".join(reasons)

    def blank_batch(self, shots: int) -> PauliBatch:
        n = self.code.n
        if self.by_sector:
            return PauliBatch(np.zeros((shots, word_count(n)), np.int64), np.zeros((shots, word_count(n)), np.int64), 0)
        whole = np.zeros((shots, word_count(self.judge(None).problem.num_columns)), np.int64)
        return PauliBatch(whole, whole, n)

    def verdicts(self, batch: PauliBatch) -> Bits:
        if self.by_sector:
            return combine(self.judge("x").verdicts(batch.x), self.judge("z").verdicts(batch.z))
        return self.judge(None).verdicts(batch.x)

    def columns(self, batch: PauliBatch, shot: int) -> list[int]:
        """The set columns of one error, as `code.format_error` takes them."""
        x, z = (np.flatnonzero(np.unpackbits(half[shot].view(np.uint8), bitorder="little")) for half in batch[:2])
        return [*x.tolist(), *(z + self.code.n).tolist()] if self.by_sector else list(x.tolist())


def _resolve_p(code: Code, p: float | None) -> float | None:
    if isinstance(code, ErrorModel):
        if p is not None:
            raise InputError(
                f"--p does not apply to {code.name}: an error model has its own priors. "
                "In simulate, compare and estimate, --scale multiplies them."
            )
        return None
    require_probability(DEFAULT_P if p is None else p)
    return DEFAULT_P if p is None else float(p)
