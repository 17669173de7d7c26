"""Stim circuits and detector error models. Stim alone parses them."""

import re
from collections.abc import Iterator
from typing import Any

from decoders.core.errors import InputError, import_extra
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.formats.content import Content

_FLAGS = re.IGNORECASE | re.MULTILINE
_TAG = r"(\[[^\]\n]{0,999}\])?"
_MODEL = re.compile(
    rf"^[ \t]*(error(\[|\()|detector{_TAG}(\([^)\n]*\))?[ \t]+D\d|logical_observable[ \t\[]|shift_detectors)", _FLAGS
)
_CIRCUIT = re.compile(
    rf"rec\[-\d|^[ \t]*((QUBIT_COORDS|DEPOLARIZE[12]|[XYZ]_ERROR){_TAG}\(|TICK[ \t]*$|(M|MR|CX|CNOT|CZ)( \d+)+[ \t]*$)",
    _FLAGS,
)
_INSTRUCTION = re.compile(r"\w*[(]|\w+\[|\S+(\s+([DLXYZ!]?\d+|rec\S+|[\^{]))+\s*(#|$)|.*[{}]", re.IGNORECASE)
"""Even a damaged instruction has a tag, arguments or targets, and a title has none."""
_PROSE = re.compile(r"\w+ +[A-Za-z]{2,}(\s|$)")
_NON_CLIFFORD = re.compile(r"T|T_DAG|TPP|TPP_DAG|R_(PAULI|[XYZ]{1,2})|U3?|CC[XZ]|CH|CS|CS_DAG")
_DEEPEST = 100


def recognises(text: str) -> bool:
    return bool(_MODEL.search(text) or _CIRCUIT.search(text))


def read(text: str) -> Content:
    return ErrorModel.from_stim(parse(text))


def parse(text: str) -> Any:
    stim = import_extra("stim", "peers")
    _require_shallow(text)
    parsers = (stim.DetectorErrorModel, stim.Circuit)[:: 1 if _MODEL.search(text) else -1]
    for version in _versions(text, stim):
        complaints = []
        for parser in parsers:
            try:
                return parser(version + "\n")
            except (ValueError, IndexError) as error:
                complaints.append(str(error).strip().splitlines()[0][:200])
    raise InputError(_foreign_gate(text, complaints[0]) or f"Stim cannot read it: {complaints[0]}")


def _foreign_gate(text: str, complaint: str) -> str | None:
    """Near-Clifford simulators read Stim's format with more gates."""
    if not (named := re.search(r"Gate not found: '(\w+)'", complaint)):
        return None
    gate = named[1].upper()
    found = re.search(rf"^[ \t]*{gate}\b", text, _FLAGS)
    line = f"line {text.count(chr(10), 0, found.start()) + 1}: " if found else ""
    if not _NON_CLIFFORD.fullmatch(gate):
        return f"{line}Stim cannot read it: {complaint}"
    stand_in = {"T_DAG": "S_DAG", "TPP": "SPP", "TPP_DAG": "SPP_DAG"}.get(gate, "S")
    return (
        f"{line}{gate} is not a Clifford gate, so Stim has no error model for this circuit. The usual stand-in for "
        f"{gate if gate.startswith('T') else 'T'} is {stand_in}; the rates are then those of that Clifford circuit."
    )


def _versions(text: str, stim: Any) -> Iterator[str]:
    """The text as it is. Only if Stim refuses that: without what a spreadsheet adds, and then without a title."""
    yield text
    yield (text := re.sub(r"(?<!;);+[ \t]*$", "", text, flags=re.MULTILINE))
    first, _, rest = text.lstrip().partition("\n")
    is_gate = first and first.split()[0].upper() in stim.gate_data() and not _PROSE.match(first)
    if not (is_gate or _INSTRUCTION.match(first[:2000])):
        yield rest


def _require_shallow(text: str) -> None:
    """Stim's parser recurses on repeat blocks, and a deep nest would end the process."""
    depth = 0
    for token in re.findall(r"\[[^\]\n]*|#.*|[{}]", text):
        depth += (token == "{") - (token == "}")
        if depth > _DEEPEST:
            raise InputError(f"its repeat blocks nest more than {_DEEPEST} deep.")
