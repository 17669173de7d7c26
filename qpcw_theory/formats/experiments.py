"""What --noise and --rounds make of a code or a circuit."""

import copy
import math
import os
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from decoders.core.errors import InputError, LimitError, require_integer, suggestion
from decoders.core.stim_models import MAX_FAULTS
from qpcw_theory.circuits.added_noise import MODELS, NoisyCircuit, with_noise
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code, require_stabilizer_code
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.formats.schedule_files import ScheduleLike, read_schedule
from qpcw_theory.memory.circuit import PHENOMENOLOGICAL, Memory
from qpcw_theory.memory.gates import Gates
from qpcw_theory.noise.kinds import ON_CODES, noise_on_codes
from qpcw_theory.noise.swept import DEFAULT_STRENGTH, Swept
from qpcw_theory.running.runner import Runner

ON_CIRCUITS = (*MODELS, PHENOMENOLOGICAL)


class Rounds(NamedTuple):
    number: int | str
    basis: str | None = None
    schedule: ScheduleLike | None = None


def kind_of(noise: str) -> str:
    name, known = noise.partition(":")[0].strip().lower(), (*ON_CIRCUITS, *ON_CODES)
    if name not in known:
        raise InputError(f"unknown noise '{name}'. {suggestion(name, known)} Write it as uniform:0.001.")
    return name


def round_count(rounds: int | str, code: Code) -> int:
    """A number, or "d" for the distance."""
    if str(rounds).strip().lower() == "d":
        return distance_of(require_stabilizer_code(code, "--rounds d"), "--rounds d")
    if isinstance(rounds, str) and not (rounds.strip().isdecimal() and len(rounds) < 20):
        raise InputError(f"--rounds must be a whole number, or d for the distance, but it is '{rounds}'.")
    require_integer("--rounds", count := int(rounds) if isinstance(rounds, str) else rounds, 1)
    return int(count)


def distance_of(code: Code, what: str) -> int:
    from qpcw_theory.distance.parameters import find_parameters

    found = find_parameters(code, count=False, time_limit=DEFAULT_TIME_LIMIT, runner=Runner(), with_d_N=False).d
    if not (found and found.value):
        known = f"is only known to be from {found.low} to {found.high}" if found else "is undefined"
        raise InputError(f"{what} needs the distance of {code.name}, which {known}.")
    return found.value


def memory_of(
    code: StabilizerCode, rounds: Rounds, noise: str | None, seed: int = 0, deadline: float = math.inf
) -> Memory:
    if (basis := (rounds.basis or "z").strip().lower()) not in ("x", "z"):
        raise InputError(f"--basis must be x or z, but it is '{rounds.basis}'.")
    if noise and kind_of(noise) not in ON_CIRCUITS:
        raise InputError(f"the noise {noise} has no rounds. For a circuit, choose from: {', '.join(ON_CIRCUITS)}.")
    gates, count = Gates(code), round_count(rounds.number, code)
    if not (code.k and len(gates)):
        raise InputError(
            f"{code.name} has no {'check' if code.k else 'logical qubit'}, so it makes no memory experiment."
        )
    if count > (most := MAX_FAULTS // (len(gates) + code.n)):
        raise LimitError(f"a circuit of {code.name} can have up to {most:,} rounds, and {count:,} were asked for.")
    if noise and kind_of(noise) == PHENOMENOLOGICAL:
        if rounds.schedule is not None:
            raise InputError(f"--schedule has no effect under {PHENOMENOLOGICAL} noise, which has no gates.")
        return Memory(gates, None, basis, count)
    if rounds.schedule is not None:
        return Memory(gates, read_schedule(rounds.schedule, gates), basis, count)
    from qpcw_theory.memory.search import find_schedule  # The solver and the searches are slow to import.

    return Memory(gates, find_schedule(gates, seed, deadline), basis, count)


def _noisy_memory(memory: Memory, noise: str) -> NoisyCircuit:
    ideal = ("The MPPs that prepare and read out the code are ideal.",)
    return NoisyCircuit(memory.circuit(noise), () if memory.code.css else ideal)


def _model(make: Callable[[str], NoisyCircuit], noise: str) -> ErrorModel:
    circuit, assumptions = make(noise)
    model = ErrorModel.from_stim(circuit)
    model.assumptions, model.added_noise = assumptions + model.assumptions, noise
    return model


def _model_or_sweep(make: Callable[[str], NoisyCircuit], noise: str) -> ErrorModel:
    """Without a strength, --p gives it."""
    if ":" in noise:
        return _model(make, noise)
    model = _model(make, f"{kind_of(noise)}:{DEFAULT_STRENGTH}")
    model.noise = Swept(model=kind_of(noise), build=partial(_model, make))
    return model


def noisy_circuit(circuit: Any, noise: str, noisy_ends: bool) -> ErrorModel:
    if kind_of(noise) not in MODELS:
        raise InputError(f"the noise {kind_of(noise)} is for a code. A Stim circuit takes {' or '.join(MODELS)}.")
    return _model_or_sweep(partial(with_noise, circuit, noisy_ends=noisy_ends), noise)


def _arguments(code: Code) -> str:
    return code.origin or shlex.quote(code.name)


def under_noise(code: StabilizerCode, noise: str) -> StabilizerCode:
    if kind_of(noise) in ON_CIRCUITS:
        raise InputError(f"the noise {kind_of(noise)} is for circuits, and {code.name} is a code. --rounds builds one.")
    noisy = copy.copy(code)
    noisy.noise, noisy.origin = noise_on_codes(noise), f"{_arguments(code)} --noise {shlex.quote(noise)}"
    return noisy


def memory_model(code: StabilizerCode, rounds: Rounds, noise: str | None) -> ErrorModel:
    memory = memory_of(code, rounds, noise := noise or "uniform")
    model, file = _model_or_sweep(partial(_noisy_memory, memory), noise), rounds.schedule
    model.name = f"{code.name}, {memory.rounds} round{'s' * (memory.rounds > 1)} in {memory.basis.upper()} with {noise}"
    model.rounds, model.built_from, model.files = memory.rounds, code, code.files
    flags = ["--rounds", str(memory.rounds), "--basis", memory.basis, "--noise", noise]
    if isinstance(file, str | os.PathLike):
        model.files, flags = (*code.files, Path(file)), [*flags, "--schedule", os.fspath(file)]
    model.origin = f"{_arguments(code)} {shlex.join(flags)}"
    return model


def with_rounds(model: ErrorModel, rounds: Rounds) -> ErrorModel:
    if rounds.basis is not None or rounds.schedule is not None:
        raise InputError(f"--basis and --schedule say how to build a circuit, and {model.name} is one already.")
    counted = copy.copy(model)
    counted.rounds = round_count(rounds.number, model)
    counted.origin = model.origin and f"{model.origin} --rounds {counted.rounds}"
    return counted
