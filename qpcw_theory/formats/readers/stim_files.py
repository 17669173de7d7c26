"""Stim circuits and detector error models. Stim alone parses them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from decoders.core.errors import InputError, import_extra
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.formats.content import Content

_FLAGS = re.IGNORECASE | re.MULTILINE
_TAG = r"(\[[^\]\n]{0,999}\])?"
_MODEL = re.compile(
    rf"^[ \t]*(error(\[|\(|[ \t]+\([\d.])|detector{_TAG}(\([^)\n]*\))?[ \t]+D\d|logical_observable[ \t\[]"
    r"|shift_detectors)",
    _FLAGS,
)
_CIRCUIT = re.compile(
    rf"rec\[-\d|^[ \t]*((QUBIT_COORDS|DEPOLARIZE[12]|[XYZ]_ERROR){_TAG}\(|TICK[ \t]*$|(M|MR|CX|CNOT|CZ)( \d+)+[ \t]*$)",
    _FLAGS,
)
_INSTRUCTION = re.compile(r"\w*[(]|\w+\[|\S+(\s+([DLXYZ!]?\d+|rec\S+|[\^{]))+\s*(#|$)|.*[{}]", re.IGNORECASE)
"""Even a damaged instruction has a tag, arguments or targets, and a title has none."""
_DAMAGED = re.compile(r"\S+\s*\(?\s*\d*\.\d|\S+\s*\(\s*\d|.*(\b[DL]\d+\s*(#|$)|rec\[)")
_PROSE = re.compile(r"[A-Z]?[a-z]+ +[A-Za-z]{2,}(\s|$)")
"""Such as "My code", although MY is a gate."""
_MODEL_WORDS = ("ERROR", "DETECTOR", "LOGICAL_OBSERVABLE", "SHIFT_DETECTORS", "REPEAT")
_NON_CLIFFORD = re.compile(r"T|T_DAG|TPP|TPP_DAG|R_(PAULI|[XYZ]{1,2})|U3?|CC[XZ]|CH|CS|CS_DAG")
_TOKENS = re.compile(r"\[[^\]\n]*|#.*|[{}]")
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
        for parser in parsers:
            with suppress(ValueError, IndexError):
                return parser(version + "\n")
    number, complaint = _first_bad_line(version, parsers[0])
    raise InputError(f"line {number}: {_foreign_gate(complaint) or f'Stim cannot read it: {complaint}'}")


def _complaint(text: str, parser: Any) -> str:
    try:
        parser(text + "\n")
    except (ValueError, IndexError) as error:
        return str(error).strip().splitlines()[0][:200]
    return ""


def _first_bad_line(text: str, parser: Any) -> tuple[int, str]:
    """Stim names no line, so it gets each alone, inside as many blocks as that closes."""
    opened: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        braces = [token for token in _TOKENS.findall(line) if token in "{}"]
        depth = len(opened)
        for brace in braces:
            if brace == "}" and not opened:
                return number, "a } closes no block."
            opened = [*opened, number] if brace == "{" else opened[:-1]
        if complaint := _complaint("REPEAT 1 {\n" * depth + line + "\n}" * len(opened), parser):
            return number, complaint
    return (
        (opened[-1], "this block does not close. Is the file cut short?") if opened else (1, _complaint(text, parser))
    )


def _foreign_gate(complaint: str) -> str | None:
    """Near-Clifford simulators read Stim's format with more gates."""
    named = re.search(r"Gate not found: '(\w+)'", complaint)
    if not named or not _NON_CLIFFORD.fullmatch(gate := named[1].upper()):
        return None
    stand_in = {"T_DAG": "S_DAG", "TPP": "SPP", "TPP_DAG": "SPP_DAG"}.get(gate, "S")
    return (
        f"{gate} is not a Clifford gate, so Stim has no error model for this circuit. The usual stand-in for "
        f"{gate if gate.startswith('T') else 'T'} is {stand_in}; the rates are then those of that Clifford circuit."
    )


def _versions(text: str, stim: Any) -> Iterator[str]:
    """The text as it is. Only if Stim refuses that: without what a spreadsheet adds, and then without a title."""
    yield text
    yield (text := re.sub(r"(?<!;);+[ \t]*$", "", text, flags=re.MULTILINE))
    if (first := re.search(r"\S.*", text)) and not _starts_like_an_instruction(first[0][:2000], stim):
        yield text[: first.start()] + text[first.end() :]


def _starts_like_an_instruction(line: str, stim: Any) -> bool:
    name = re.match(r"\W*([A-Z_]+)(\d*)", line.upper())
    names = {name[1], name[1] + name[2]} if name and not _PROSE.match(line) else set()
    gates = (alias for gate in stim.gate_data().values() for alias in gate.aliases)
    return bool(names & {*gates, *_MODEL_WORDS} or _INSTRUCTION.match(line) or _DAMAGED.match(line))


def _require_shallow(text: str) -> None:
    """Stim's parser recurses on repeat blocks, and a deep nest would end the process."""
    depth = 0
    for token in _TOKENS.findall(text):
        depth += (token == "{") - (token == "}")
        if depth > _DEEPEST:
            raise InputError(f"its repeat blocks nest more than {_DEEPEST} deep.")
