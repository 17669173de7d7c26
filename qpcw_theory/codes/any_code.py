"""What a command takes for CODE: a stabilizer code, or an error model in its role."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from qpcw_theory.circuits.explainer import Location
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike, Selection
from qpcw_theory.codes.stabilizer_code import Lattice, Sector, StabilizerCode


class Code(Protocol):
    """All that the rooms above need of either.

    Attributes:
        n: the qubits, or the faults.
        origin: the command-line arguments that load it, if it came from files.
        approximated: whether Stim had to treat disjoint noise as independent faults.
        assumptions: whole sentences on how it was read, which every result on it must repeat.
        files: those that it was read from.
        added_noise: what --noise added to it.
        noise: the `Noise` that --noise chose, if its strength is left to --p.
        own_decoder: the decoder that came with it, as `decoder_spec` takes it.
    """

    name: str
    n: int
    origin: str | None
    approximated: bool
    assumptions: tuple[str, ...]
    files: tuple[Path, ...]
    added_noise: str | None
    own_decoder: str | None
    noise: Any

    @property
    def rounds(self) -> int | None:
        """Of a memory experiment, if they are known."""

    @property
    def built_from(self) -> Any:
        """The code that this is a memory experiment of, or None."""

    @property
    def k(self) -> int:
        """The logical qubits, or the observables."""

    @property
    def length(self) -> int:
        """The columns of an error."""

    @property
    def sectors(self) -> tuple[Sector, ...]:
        """The parts that can be decoded apart, if there are any."""

    @property
    def error_sets(self) -> tuple[str, ...]:
        """What --errors can name. The first is the default."""

    @property
    def noise_kind(self) -> str:
        """The entry of `noise.kinds.KINDS` that acts on it."""

    @property
    def column_name(self) -> str:
        """What a set column is called."""

    @property
    def lattice(self) -> Lattice | None: ...

    @property
    def program(self) -> Any:
        """The Stim circuit or model behind it, or None."""

    @property
    def sizes(self) -> dict[str, Any]:
        """The fields of `CodeInfo` that take no search."""

    @property
    def selection(self) -> Selection | None:
        """What discards a shot, for the checks and observables of `problem`."""

    @property
    def is_sector(self) -> bool:
        """Whether it is the sector of a Stim model, and not the whole of one."""

    def among_kept(self) -> "Code":
        """For distances: with the post-selected observables as further checks, since flipping one discards a shot."""

    @property
    def decoders_model(self) -> "Code | None":
        """What decoders are built from, if that is not this."""

    @property
    def resists_decomposition(self) -> bool:
        """Whether it is a circuit whose errors Stim cannot all split into edges."""

    def postselected(self, detectors: DetectorsLike | None, observables: ObservablesLike | None) -> "Code": ...

    def problem(self) -> DecodingProblem: ...

    def problem_of(self, sector: Sector | None) -> DecodingProblem:
        """Of one of its `sectors`, or of the whole, with the default priors."""

    def sector_rows(self, sector: Sector) -> Integers:
        """The checks of the whole that a sector has."""

    def symmetries(self, sector: Sector | None = None, *, near_priors: bool = False) -> list[Integers]:
        """Generators of a group of permutations of the qubits or faults that preserves the problem."""

    def format_error(self, columns: Iterable[int]) -> str: ...

    def parse_error(self, text: str) -> Bits: ...

    def locate(self, columns: Sequence[int]) -> tuple[Location, ...] | None:
        """Where these columns are in a circuit; None if there is no circuit."""


class NotApplicableError(InputError):
    """What was asked has no meaning for an error model."""


def require_stabilizer_code(code: Code, what: str) -> StabilizerCode:
    if not isinstance(code, StabilizerCode):
        raise NotApplicableError(
            f"{what} does not apply to {code.name}: it needs a stabilizer code, "
            "and this is a detector error model. Most other commands take one."
        )
    return code
