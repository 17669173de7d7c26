"""What a command takes for CODE: a stabilizer code, or an error model in its role."""

from typing import TypeAlias

from decoders.core.errors import InputError
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.stabilizer_code import StabilizerCode

Code: TypeAlias = StabilizerCode | ErrorModel


def require_stabilizer_code(code: Code, what: str) -> StabilizerCode:
    if isinstance(code, ErrorModel):
        raise InputError(
            f"{what} does not apply to {code.name}: it needs a stabilizer code under depolarizing noise, "
            "and this is a detector error model. Most other commands take one."
        )
    return code
