"""The batch interface that enumeration and simulation both call."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from decoders.core.arrays import Bits, Flags, Floats, Integers, Packed, as_bits, pack, unpack
from decoders.core.errors import InputError
from decoders.core.keywords import PRIORS
from decoders.core.problem import DecodingProblem
from decoders.core.scratch import Scratch
from decoders.core.stim_models import problem_from_model
from decoders.core.traits import Traits

_BYTE = np.dtype(np.uint8)
_REMEMBERED_BYTES, _BYTES_AN_ENTRY = 2**22, 256
_FEW_CHECKS, _MANY_SHOTS = 24, 256
"""Such a batch repeats its syndromes."""


@dataclass(frozen=True)
class PackedDecoding:
    """What `Decoder.decode_packed` returns. Any decoder may give any field, and every command honours it.

    Attributes:
        corrections: int64, (shots, ceil(n / 64)). Column j is bit j % 64 of word j // 64.
        iterations: int64, (shots,): the effort that each shot took.
        pseudocodewords, posteriors: as in `Decoding`, if `detailed` asks for them.
        sensitive: for a decoder that stands for one in exact arithmetic, the shots not proved to be decoded alike.
        discards: bool, (shots,): the shots that the decoder gives up. They are neither kept nor failures.
        gaps: float64, (shots,): ln(P(chosen class) / P(next class)), as far as the decoder knows.
    """

    corrections: Packed
    iterations: Integers | None = None
    pseudocodewords: Floats | None = None
    sensitive: Flags | None = None
    posteriors: Floats | None = None
    discards: Flags | None = None
    gaps: Floats | None = None

    @classmethod
    def from_bits(cls, corrections: Any, **fields: Any) -> Self:
        """From corrections as (shots, n) bits.

        >>> PackedDecoding.from_bits([[0, 1, 1]]).corrections.tolist()
        [[6]]
        """
        return cls(pack(np.asarray(corrections, np.uint8)), **fields)


@dataclass(frozen=True)
class Decoding:
    """A decoded batch.

    Attributes:
        corrections: uint8, (shots, n).
        converged: bool, (shots,): whether the correction has the syndrome.
        iterations: int64, (shots,), over all trials; None unless the decoder iterates.
        pseudocodewords: float64, (shots, n): the last beliefs; None unless the decoder iterates.
        posteriors: the same as LLRs, ln(P(0) / P(1)).
        discards, gaps: as in `PackedDecoding`; None unless the decoder gives them.
    """

    corrections: Bits
    converged: Flags
    iterations: Integers | None
    pseudocodewords: Floats | None
    posteriors: Floats | None = None
    discards: Flags | None = None
    gaps: Floats | None = None


class Stage(Protocol):
    """A step of a decoder. `has_symmetry` says whether it commutes with the code's symmetries."""

    symmetric: bool


class OrbitRun(Protocol):
    @property
    def corrections(self) -> Packed: ...

    @property
    def converged(self) -> Flags: ...

    @property
    def sensitive(self) -> Flags:
        """The shots that rounding may end with another verdict, on some member of their orbit."""


class BoundedStage(Stage, Protocol):
    """A stage for which `has_rounding_bound` holds."""

    def run_for_orbit(self, syndromes: Packed, *, exact: bool) -> OrbitRun: ...


def has_rounding_bound(stage: Stage | None) -> bool:
    return bool(getattr(stage, "has_rounding_bound", False))


def has_symmetry(stage: Stage) -> bool:
    """An instance can withdraw its class's promise. A subclass does not inherit it: it may break ties its own way."""
    return bool(vars(type(stage)).get("symmetric", False)) and stage.symmetric


class Decoder(ABC):
    """A pure function from syndromes to corrections, safe to call from several threads.

    Options are the keyword-only arguments of a subclass's constructor.
    """

    traits: ClassVar[Traits] = Traits()
    sectorwise: ClassVar[bool] = True
    """Decodes the X and Z sectors of a CSS code apart."""
    symmetric = False
    """Commutes, in exact arithmetic, with the automorphisms of the Tanner graph."""
    default_criterion: ClassVar[str] = "coset"
    revision: ClassVar[int] = 1
    """Raised whenever an answer changes, so that resume files reuse identical work only."""
    option_words: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The words that an option takes besides values of its default's type."""
    unlisted_options: ClassVar[tuple[str, ...]] = ()
    """The options that a result, and with it a resume key, names only if they are given."""
    array_options: ClassVar[tuple[str, ...]] = ()
    """The options that name a .npy file."""
    ranges: ClassVar[tuple[str, ...]] = ()
    """What `qpcw tune` varies unless it is told, each as for --vary."""
    predicts_observables = False
    """Returns the flipped observables in place of a correction."""
    nanoseconds: float | None = None
    """Roughly what a shot takes, for a decoder whose cost does not go by the edges. It sizes chunks and budgets."""
    order_dependent = False
    """Was seen to answer one syndrome in two ways."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem

    def __setattr__(self, name: str, value: Any) -> None:
        """ldpc's decoders obey these assignments, so ours must not pass over them."""
        if name in (*PRIORS, "max_iter") and type(self).__module__.startswith("decoders."):
            raise AttributeError(f"{name} is fixed once a {type(self).__name__} is built. Build another.")
        super().__setattr__(name, value)

    @classmethod
    def defaults_given(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults that these options put in place of the constructor's."""
        return {}

    @classmethod
    def revision_with(cls, options: Mapping[str, Any]) -> int:
        """For a decoder whose answers have changed under some options only."""
        return cls.revision

    @classmethod
    def from_check_matrix(cls, checks: Any, *, error_rate: Any = 0.01, observables: Any = None, **options: Any) -> Self:
        """Build the decoder for an (m, n) matrix; `error_rate` is one prior or one for each column.

        >>> from decoders import SpaDecoder
        >>> SpaDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], error_rate=0.1).decode([1, 1]).tolist()
        [0, 1, 0]
        """
        given = [options.pop(key) for key in PRIORS if key in options]
        return cls(DecodingProblem(checks, given[0] if given else error_rate, observables), **options)

    @classmethod
    def from_dem(cls, model: Any, **options: Any) -> Self:
        """Build the decoder for a `stim.DetectorErrorModel`. Errors that flip the same are merged into one column.

        >>> import stim
        >>> from decoders import PrunedMlDecoder
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
        >>> PrunedMlDecoder.from_dem(model).predict_batch([[1, 0], [1, 1]]).tolist()
        [[1], [0]]
        """
        if not hasattr(model, "num_errors"):
            raise InputError(
                f"model must be a stim.DetectorErrorModel, but it is a {type(model).__name__}. A circuit gives one by "
                "its detector_error_model(), and a file by stim.DetectorErrorModel.from_file(path)."
            )
        return cls(problem_from_model(model), **options)

    @abstractmethod
    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        """Decode bit-packed syndromes, unchecked. `detailed` asks for pseudocodewords too."""

    def decode(self, syndrome: Any) -> Bits:
        """One syndrome, (m,), to one correction, uint8 (n,)."""
        if (answers := self._answers) is not None and (bits := self._plain_syndrome(syndrome)) is not None:
            if (known := answers.get(key := bits.tobytes())) is not None:
                return known.copy()
            found = self.decode_alone(bits)
            if len(answers) * (len(key) + len(found) + _BYTES_AN_ENTRY) < _REMEMBERED_BYTES:
                answers[key] = found.copy()
            return found
        if np.ndim(syndrome) != 1:
            raise InputError(
                f"syndrome must have shape ({self.problem.num_checks},), but it has {np.shape(syndrome)}; "
                "decode_batch takes several."
            )
        correction: Bits = self.decode_batch(np.asarray(syndrome)[None])[0]
        return correction

    def decode_alone(self, syndrome: Bits) -> Bits:
        """What `decode` does with a syndrome that it has not met. Its bytes may be other than 0 and 1."""
        correction: Bits = self.decode_batch(syndrome[None])[0]
        return correction

    @cached_property
    def is_built_in(self) -> bool:
        """If so, it is known to be a pure function of the syndrome."""
        return type(self).__module__.startswith("decoders.") and not self.traits.outside

    @cached_property
    def _answers(self) -> dict[bytes, Bits] | None:
        """Those to the first syndromes that `decode` met, among which are the commonest."""
        return {} if self.is_built_in else None

    @cached_property
    def scratch(self) -> Scratch:
        return Scratch()

    def _plain_syndrome(self, syndrome: Any) -> Bits | None:
        """As a writable array of bytes, which may yet be other than 0 and 1. None if that is not quickly had."""
        array = np.asarray(syndrome)
        if array.shape != (self.problem.num_checks,):
            return None
        if array.dtype == _BYTE and array.flags.carray:
            return array
        if array.dtype.kind not in "biu":
            return None
        bits = array.astype(_BYTE)
        return bits if array.itemsize == 1 or np.array_equal(bits, array) else None

    def decode_batch(self, syndromes: Any) -> Bits:
        """Syndromes, (shots, m), to corrections, uint8 (shots, n)."""
        return unpack(self._corrections(self._pack(syndromes)), self.problem.num_columns)

    def predict_batch(self, detection_events: Any) -> Bits:
        """Detection events, (shots, m), to the observables that the corrections flip, uint8 (shots, k)."""
        corrections = self._corrections(self._pack(detection_events))
        flips = corrections if self.predicts_observables else self.problem.sparse_observables.times(corrections)
        return unpack(flips, self.problem.num_observables)

    def decode_in_detail(self, syndromes: Any) -> Decoding:
        """As `decode_batch`, with convergence, iterations and pseudocodewords."""
        packed = self._pack(syndromes)
        result = self.decode_packed(packed, detailed=True)
        return Decoding(
            corrections=unpack(result.corrections, self.problem.num_columns),
            converged=self.matches(result.corrections, packed),
            iterations=result.iterations,
            pseudocodewords=result.pseudocodewords,
            posteriors=result.posteriors,
            discards=result.discards,
            gaps=result.gaps,
        )

    def matches(self, corrections: Packed, syndromes: Packed) -> Flags:
        """Whether each packed correction has its syndrome."""
        return np.asarray((self.problem.sparse_checks.times(corrections) == syndromes).all(axis=1))

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The steps of decoding. A shot on which one converges meets no later one."""
        return (self,)

    @property
    def may_discard(self) -> bool:
        """Any subclass outside this package that says how shots are decoded may."""
        return not type(self).decode_packed.__module__.startswith("decoders.")

    def unpack_syndromes(self, syndromes: Packed) -> Bits:
        """Those that `decode_packed` gets, as uint8 (shots, m)."""
        return unpack(syndromes, self.problem.num_checks)

    def possible_corrections(self, syndromes: Packed, *, most: int) -> Iterator[tuple[Integers, Packed]]:
        """See the trait `lists_ties`. Batches of shot numbers, each with a correction."""
        return iter(())

    def close(self) -> None:  # noqa: B027
        """Release whatever the decoder holds outside this process."""

    def _corrections(self, syndromes: Packed) -> Packed:
        if len(syndromes) >= _MANY_SHOTS and self.problem.num_checks <= _FEW_CHECKS and self.is_built_in:
            distinct, which = np.unique(syndromes.ravel(), return_inverse=True)
            return self.decode_packed(distinct[:, None]).corrections[which]
        return self.decode_packed(syndromes).corrections

    def _pack(self, syndromes: Any) -> Packed:
        if isinstance(syndromes, list) and not syndromes:
            syndromes = np.zeros((0, self.problem.num_checks))
        is_plain = isinstance(syndromes, np.ndarray) and syndromes.dtype == _BYTE and syndromes.ndim == 2
        bits = np.asarray(syndromes) if is_plain and syndromes.max(initial=0) <= 1 else as_bits(syndromes, "syndromes")
        if bits.shape[1] != self.problem.num_checks:
            raise InputError(
                f"syndromes must have {self.problem.num_checks} bits, one for each check, "
                f"but they have {bits.shape[1]}."
            )
        return pack(bits)
