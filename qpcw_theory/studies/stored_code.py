"""As much of a code as a report's figures need, so that its data stands without the code's files."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from decoders.core.errors import import_extra
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import from_columns
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.families import built_in_code, is_built_in
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.diagnosis.explanation import Explanation
from qpcw_theory.diagnosis.failure_classes import Failures


@dataclass(frozen=True)
class StoredCode:
    """`columns` gives the rows of each column of the stabilizers, or the detectors of the faults that are drawn.

    `arguments` load the code on the command line. A built-in code needs no columns. `circuit` is the text of one
    whose gates are drawn.
    """

    name: str
    arguments: str
    is_model: bool
    shape: tuple[int, int] | None
    columns: dict[int, list[int]]
    circuit: str | None = None

    def restore(self) -> Code:
        if self.shape is None:
            return built_in_code(self.name)
        matrix = from_columns([self.columns.get(column, []) for column in range(self.shape[1])], self.shape[0])
        if self.is_model:
            model = ErrorModel(DecodingProblem(matrix, 0.5), name=self.name)
            model.program = self.circuit and import_extra("stim", "peers").Circuit(self.circuit)
            return model
        return StabilizerCode(matrix.dense(), name=self.name)


def store_code(code: Code, witnesses: Iterable[Explanation], found: Sequence[Failures]) -> StoredCode:
    arguments = code.origin or shlex.quote(code.name)
    if not isinstance(code, StabilizerCode):
        checks, classes = code.problem().sparse_checks, [group for failures in found for group in failures.classes]
        drawn = {column for witness in witnesses for column in witness.parts[0].columns_worth_drawing()}
        for text in (text for group in classes for text in (group.representative, group.correction or "I")):
            drawn.update(np.flatnonzero(code.parse_error(text)).tolist())
        circuit = str(code.program) if any(failures.gates for failures in found) else None
        return StoredCode(
            code.name, arguments, True, checks.shape, {at: checks.column(at) for at in sorted(drawn)}, circuit
        )
    if code.lattice and is_built_in(code.name):
        return StoredCode(code.name, arguments, False, None, {})
    columns = {column: np.flatnonzero(rows).tolist() for column, rows in enumerate(code.stabilizers.T)}
    return StoredCode(code.name, arguments, False, (len(code.stabilizers), 2 * code.n), columns)
