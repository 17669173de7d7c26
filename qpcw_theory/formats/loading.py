"""The one way in: a name, a file or a Python object becomes a code."""

import copy
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import Any, Protocol, TypeAlias, cast

from decoders.core.arrays import BitsLike, as_bits
from decoders.core.errors import InputError, import_extra
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.families import built_in_code, is_built_in
from qpcw_theory.codes.paulis import dense_letters, sparse_factors
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.formats import experiments
from qpcw_theory.formats.assembly import assemble
from qpcw_theory.formats.content import SUBSYSTEM, Content, CssPair, Matrix, Reading, Stabilizers, each_reading
from qpcw_theory.formats.layouts import parse_layout
from qpcw_theory.formats.readers import sparse_paulis
from qpcw_theory.formats.schedule_files import ScheduleLike

_PRODUCT = "hgp:"


class StimProgram(Protocol):
    @property
    def num_detectors(self) -> int: ...


class SinterTask(Protocol):
    postselection_mask: Any


class QldpcCode(Protocol):
    def get_logical_ops(self) -> Any: ...


MatrixLike: TypeAlias = str | os.PathLike[str] | BitsLike
CodeLike: TypeAlias = Code | MatrixLike | Sequence[Any] | StimProgram | SinterTask | QldpcCode
"""A code, a built-in name, a path, a matrix, Pauli strings, a Stim circuit or model, a sinter task or a qLDPC code."""


def load_code(
    source: CodeLike | None = None,
    *,
    hx: MatrixLike | None = None,
    hz: MatrixLike | None = None,
    format: str | None = None,
    layout: str | None = None,
    select: str | None = None,
    sector: bool = False,
    name: str | None = None,
    noise: str | None = None,
    noisy_ends: bool = False,
    rounds: int | str | None = None,
    basis: str | None = None,
    schedule: ScheduleLike | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
) -> Code:
    """A code or an error model, from `source` or else from `hx` and `hz`.

    Args:
        source: a built-in name, a path, "hgp:FILE" or "hgp:A,B" for the hypergraph product of classical matrices, a
            matrix, Pauli strings, a qLDPC code, a Stim circuit or detector error model, a `sinter.Task`, or a
            code, which is returned as it is.
        hx: the X checks, as a path or a matrix.
        hz: the Z checks.
        format: the format of the files, if their content should not decide.
        layout: how to read a matrix that makes a code in more than one way.
        select: the key of one code in a file of several.
        sector: of an error model, keep only the detectors in its observables' basis.
        name: what results call the code.
        noise: "uniform:P" or "si1000:P" for a circuit that has none, and with `rounds` also "phenomenological:P".
            Without ":P", `p` gives the strength. On a code: "bit-flip", "phase-flip" or "biased:eta=H".
        noisy_ends: with `noise`, add it also to the wide MPPs that open or close the circuit.
        rounds: build a memory experiment of a code with so many, or with "d" as many as its distance. Of a Stim
            circuit or model, say how many it has.
        basis: that of the experiment: "z" by default, or "x".
        schedule: its layers of gates, as a file or as lists of [check, qubit]. By default they are searched for.
        postselect: the detectors or checks that discard a shot: text as for --postselect, a boolean mask, sinter's
            packed mask, or a function of index and coordinates. A `sinter.Task` brings its own.
        postselect_observables: those whose misprediction discards it, such as "L1,L2", or a mask.

    Returns:
        A `StabilizerCode`, or for Stim input an `ErrorModel`.

    >>> load_code("toric:3").n, load_code(["XXXX", "ZZZZ"]).k, load_code(hx=[[1, 1]], hz=[[1, 1]]).k
    (18, 2, 0)
    """
    task: Any = source if hasattr(source, "postselection_mask") else None
    if task is not None:
        source, masks = _of_task(task)
        postselect = masks[0] if postselect is None else postselect
        postselect_observables = masks[1] if postselect_observables is None else postselect_observables
    if noisy_ends and noise is None:
        raise InputError("--noisy-ends says where --noise goes, so give --noise too.")
    if rounds is None and (basis is not None or schedule is not None):
        raise InputError("--basis and --schedule say how to build a circuit, so give --rounds too.")
    if noise is not None and (circuit := _stim_input(source, format)) is not None:
        if hx is not None or hz is not None or select is not None:
            raise InputError("--noise is here for one Stim circuit, so it does not go with --hx, --hz or --select.")
        code, noise = _with_noise(source, circuit, noise, noisy_ends), None
    elif noisy_ends:
        raise InputError(
            "--noisy-ends is for a Stim circuit. The ends of one that --rounds builds are as docs/memory.md says."
        )
    else:
        code = _load(source, hx, hz, format=format, layout=layout, select=select, name=name)
    code = _as_experiment(
        loaded := code, noise, None if rounds is None else experiments.Rounds(rounds, basis, schedule)
    )
    if name and code is not source:  # A built experiment still says its rounds, basis and noise.
        code.name = name + code.name.removeprefix(loaded.name) * (isinstance(loaded, StabilizerCode) and bool(rounds))
    if task is not None and isinstance(code, ErrorModel):
        code = code if task.detector_error_model is None else code.decoded_with(task.detector_error_model)
        code.own_decoder = task.decoder and _decoder_of_task(task.decoder)
    if postselect is not None or postselect_observables is not None:
        code = code.postselected(postselect, postselect_observables)
    if not sector:
        return code
    if not isinstance(code, ErrorModel):
        raise InputError(f"--sector is for Stim files, and {code.name} is a code. Use --errors x or --errors z.")
    return code.sector()


def _of_task(task: Any) -> tuple[Any, list[Any]]:
    """sinter takes a mask of zeros for no selection."""
    masks = task.postselection_mask, task.postselected_observables_mask
    program = task.circuit if task.circuit is not None else task.circuit_path
    return program, [mask if mask is not None and mask.any() else None for mask in masks]


def _decoder_of_task(name: str) -> str:
    return f"sinter:{name}" if name in import_extra("sinter", "peers").BUILT_IN_DECODERS else name


def _is_file(source: Any) -> bool:
    return isinstance(source, os.PathLike) or (isinstance(source, str) and source_files(source) == [Path(source)])


def _stim_input(source: Any, format: str | None) -> Any:
    """The circuit or model, as it is written; None for anything else."""
    if not _is_file(source):
        return source if hasattr(source, "num_detectors") else None
    from qpcw_theory.formats.reading import stim_program

    return stim_program(Path(source), format)


def _with_noise(source: Any, circuit: Any, noise: str, noisy_ends: bool) -> Code:
    model = experiments.noisy_circuit(circuit, noise, noisy_ends)
    model.name = f"{Path(source).name if _is_file(source) else 'circuit'} with {noise}" + " and noisy ends" * noisy_ends
    if _is_file(source):
        model.files = (Path(source),)
        model.origin = shlex.join([os.fspath(source), "--noise", noise, *["--noisy-ends"] * noisy_ends])
    return model


def _as_experiment(code: Any, noise: str | None, rounds: experiments.Rounds | None) -> Code:
    if isinstance(code, ErrorModel):
        if noise is not None:
            raise InputError(f"--noise is for Stim circuits without noise, and {code.name} has its priors already.")
        return experiments.with_rounds(code, rounds) if rounds else code
    if rounds:
        return experiments.memory_model(code, rounds, noise)
    return cast(Code, code if noise is None else experiments.under_noise(code, noise))


def _load(
    source: Any, hx: Any, hz: Any, *, format: str | None, layout: str | None, select: str | None, name: str | None
) -> Code:
    if (source is None) == (hx is None and hz is None) or (hx is None) != (hz is None):
        raise InputError("give either one code, such as toric:5 or a file, or both --hx and --hz.")
    seeds = _seed_files(source, Path())
    sources = seeds or ([hx, hz] if source is None else [source])
    is_name = not seeds and isinstance(source, str) and _is_name(source, Path())
    paths = [os.fspath(item) for item in sources if isinstance(item, str | os.PathLike)]
    if select is not None and (is_name or not paths):
        raise InputError("--select picks from a file of several codes, and this code is not a file. Leave it out.")
    if isinstance(source, StabilizerCode | ErrorModel):
        return source
    chosen, key = parse_layout(layout), None if select is None else str(select)
    if is_name:
        code: Code = built_in_code(source)
        code.origin = shlex.quote(code.name) if name else None  # Commands cannot find it by the user's name.
    else:
        contents = [_content(item, format, key) for item in sources]
        if len(paths) == 2 and Path(paths[0]).samefile(paths[1]):
            contents = [each_reading(content, _for_either_side) for content in contents]
        names = dict.fromkeys(Path(path).name for path in paths)
        label = _PRODUCT + ",".join(names) if seeds else " + ".join(names) or "code"
        label += "" if key is None else f"[{key}]"
        try:
            code = assemble(contents, chosen, label, as_seeds=bool(seeds))
        except InputError as error:
            raise type(error)(f"{' and '.join(dict.fromkeys(paths))}: {error}" if paths else str(error)) from error
        code.name, code.files = label, tuple(map(Path, paths))
        if len(paths) == len(sources):
            flags = {"--hx": hx, "--hz": hz, "--format": format, "--layout": layout, "--select": key}
            words = [word for flag, value in flags.items() if value for word in (flag, os.fspath(value))]
            code.origin = shlex.join(([] if source is None else [os.fspath(source)]) + words)
    code.name = name or code.name
    return code


def _for_either_side(reading: Reading) -> Reading:
    """One file for both sides is meant for both, whatever it is called."""
    return replace(reading, sides=frozenset()) if isinstance(reading, Matrix) else reading


def named_apart(codes: Sequence[Code]) -> list[Code]:
    """Different codes of one name would be one curve and one set of rows, so they go by their paths, or by number."""
    apart = []
    for number, code in enumerate(codes, 1):
        namesakes = [other for other in codes if other.name == code.name and other is not code]
        if any(other.files != code.files or other.problem().digest != code.problem().digest for other in namesakes):
            code, has_path = copy.copy(code), code.files and all(other.files != code.files for other in namesakes)
            code.name = f"{code.files[0].parent.as_posix()}/{code.name}" if has_path else f"{code.name} #{number}"
        apart.append(code)
    return apart


def relative_to(source: str, folder: Path) -> str:
    """The source as it is meant in a file that lies in `folder`.

    >>> relative_to("steane", Path("claims")), relative_to("hgp:a.txt", Path("claims")).replace(os.sep, "/")
    ('steane', 'hgp:claims/a.txt')
    """
    if seeds := _seed_files(source, folder):
        return _PRODUCT + ",".join(str(folder / seed) for seed in seeds)
    return source if _is_name(source, folder) else str(folder / source)


def source_files(source: str, folder: Path = Path()) -> list[Path]:
    """The files that a CODE argument names, as it is meant in `folder`.

    >>> [[path.name for path in source_files(source)] for source in ("toric:3", "h.txt", "hgp:a.txt,b.txt")]
    [[], ['h.txt'], ['a.txt', 'b.txt']]
    """
    names = _seed_files(source, folder) or ([] if _is_name(source, folder) else [source])
    return [folder / name for name in names]


def is_row(item: Any) -> bool:
    """Whether it is a Pauli string or a row of numbers, and so a part of a code.

    >>> [is_row(item) for item in ("XZ_", "X0 Z1", [1, 0], "steane", ["XX", "ZZ"], [[1, 0]])]
    [True, True, True, False, False, False]
    """
    if isinstance(item, str):
        return bool(dense_letters(item) or sparse_factors(item)) and not os.path.lexists(item)
    if isinstance(item, list | tuple):
        return bool(item) and isinstance(item[0], Number)
    return hasattr(item, "sign")


def _is_name(source: str, folder: Path) -> bool:
    """A word that is no file and looks like none counts too, so that a slip earns a suggestion."""
    exists = source and os.path.lexists(folder / source)
    return is_built_in(source) or not (exists or Path(source).suffix or os.sep in source)


def _seed_files(source: Any, folder: Path) -> list[str]:
    """The one or two files of an hgp: source, else none. File names hold commas too, so what exists decides."""
    if not isinstance(source, str) or not source.lower().startswith(_PRODUCT) or os.path.lexists(folder / source):
        return []
    rest = source[len(_PRODUCT) :]
    pairs = [[rest[:at], rest[at + 1 :].lstrip()] for at, symbol in enumerate(rest) if symbol == ","]
    found = [files for files in [[rest], *pairs] if all(file and os.path.lexists(folder / file) for file in files)]
    files = (found or pairs or [[rest]])[0]
    if not all(files) or (not found and len(pairs) > 1):
        raise InputError(f"hgp: takes one file or two, as in hgp:h.txt or hgp:a.txt,b.txt, but it was given '{rest}'.")
    return files


def _content(source: Any, format: str | None, select: str | None) -> Content:
    if isinstance(source, str | os.PathLike):
        from qpcw_theory.formats.reading import read_file  # The readers' imports are slow.

        return read_file(Path(source), format, select)
    if hasattr(source, "num_detectors"):
        return ErrorModel.from_stim(source)
    if hasattr(source, "get_logical_ops"):
        return _qldpc_content(source)
    is_sequence = isinstance(source, list | tuple) or (getattr(source, "ndim", 0) == 1 and hasattr(source, "tolist"))
    items = list(source) if is_sequence else []  # A pandas Series is indexed by label, so source[0] may not exist.
    if any(isinstance(item, str) or hasattr(item, "sign") for item in items):
        if isinstance(items[0], str) and sparse_factors(items[0]):
            return sparse_paulis.from_strings([(f"Pauli string {at}", str(item)) for at, item in enumerate(items)])
        return Stabilizers(StabilizerCode.from_paulis(items).stabilizers)
    return Matrix(as_bits(source, "the matrix"))


def _qldpc_content(code: Any) -> Content:
    if code.field.order != 2:
        raise InputError(f"the code is over GF({code.field.order}), and qpcw handles qubit codes only.")
    if getattr(code, "is_subsystem_code", False):
        raise InputError(f"its gauge group {SUBSYSTEM}")
    if hasattr(code, "matrix_x"):
        return CssPair(as_bits(code.matrix_x, "matrix_x"), as_bits(code.matrix_z, "matrix_z"))
    return Stabilizers(as_bits(code.matrix, "matrix"))
