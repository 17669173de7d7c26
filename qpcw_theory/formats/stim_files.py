"""Stim circuits and detector error models, through the stim package."""

import re

from decoders.errors import InputError, import_extra
from qpcw_theory.codes.error_model import ErrorModel
from qpcw_theory.formats.content import Content

_FLAGS = re.IGNORECASE | re.MULTILINE
_MODEL = re.compile(
    r"^[ \t]*(error(\[[^\]\n]*\])?\(|detector(\([^)\n]*\))?[ \t]+D\d|logical_observable[ \t]|shift_detectors)", _FLAGS
)
_CIRCUIT = re.compile(
    r"rec\[-\d|^[ \t]*(QUBIT_COORDS\(|DEPOLARIZE[12]\(|[XYZ]_ERROR\(|TICK[ \t]*$|(M|MR|CX|CNOT|CZ)( \d+)+[ \t]*$)",
    _FLAGS,
)
_INSTRUCTION = re.compile(
    r"[^\s(]*\(|\S+(\s+([DLXYZ!]?\d+|rec\S+|[\^{]))+\s*(#|$)|.*[{}]|(error|detector)\[", re.IGNORECASE
)
"""Even a damaged instruction has arguments or targets, and a title has neither."""
_PROSE = re.compile(r"\w+ +[A-Za-z]{2,}(\s|$)")
_DEEPEST = 100


def recognises(text: str) -> bool:
    return bool(_MODEL.search(text) or _CIRCUIT.search(text))


def read(text: str) -> Content:
    stim = import_extra("stim", "peers")
    kind = stim.DetectorErrorModel if _MODEL.search(text) else stim.Circuit
    depth = 0
    for brace in re.findall(r"[{}]", re.sub(r"#.*", "", text)):  # Stim's parser recurses on them.
        depth += 1 if brace == "{" else -1
        if depth > _DEEPEST:
            raise InputError(f"its repeat blocks nest more than {_DEEPEST} deep.")
    text = re.sub(r";+[ \t]*$", "", text, flags=re.MULTILINE)
    first, _, rest = text.lstrip().partition("\n")
    is_gate = first and first.split()[0].upper() in stim.gate_data() and not _PROSE.match(first)
    is_title = not (is_gate or _INSTRUCTION.match(first))
    try:
        program = kind((rest if is_title else text) + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(f"Stim cannot read it: {str(error).strip().splitlines()[0][:200]}") from error
    return ErrorModel.from_stim(program)
