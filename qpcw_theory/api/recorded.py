"""The public function that decodes recorded shots."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from decoders.core.errors import InputError
from decoders.core.least_gap import gives_gaps
from decoders.specs import DecoderLike
from qpcw_theory.api.arguments import TaskLike, as_list, task_of
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.formats.inputs import input_files
from qpcw_theory.formats.loading import StimProgram
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.recorded.decoding import Decoded, Sink, Wanted, decode_recording
from qpcw_theory.recorded.recording import Given, Recording, parse_slice
from qpcw_theory.recorded.sinks import sink
from qpcw_theory.recorded.sources import format_of
from qpcw_theory.running.runner import Runner
from qpcw_theory.writing.writer import PathLike, Writer

ShotsLike: TypeAlias = PathLike | ArrayLike | None
DEFAULT_DECODER = "pruned-ml"


def decode(
    model: TaskLike,
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    *,
    dets: ShotsLike = None,
    obs: ShotsLike = None,
    measurements: ShotsLike = None,
    sweep: ShotsLike = None,
    circuit: PathLike | StimProgram | None = None,
    in_format: str | None = None,
    shots: slice | str | None = None,
    min_gap: float | None = None,
    gap_curve: bool = False,
    out: PathLike | None = None,
    out_format: str | None = None,
    gaps: PathLike | None = None,
    keep: bool = True,
    force: bool = False,
    runner: Runner | None = None,
) -> Decoded:
    """Decode recorded shots. Each kind is a file in one of Stim's formats or .npy, or an array, packed or not.

    Args:
        model: a Stim circuit or detector error model, as `load_code` takes it, or a `Task`.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it; "pruned-ml" by default.
        dets: the detection events, for all detectors of the model even if its sector is decoded.
        obs: the observables that really flipped.
        measurements: raw results, in place of `dets`. They give the observables too.
        sweep: with `measurements`, the sweep bits.
        circuit: with `measurements`, the circuit that made them, if the model is not that: a path or a `stim.Circuit`.
        in_format: that of the files, if their suffixes do not say.
        shots: which to take, such as "1::2", counted from 0.
        min_gap: discard a shot whose gap is below this.
        gap_curve: give each row its rate against the shots that a least gap would discard.
        out: a file for the predictions of the one decoder.
        out_format: its format, if its suffix does not say.
        gaps: a file for that decoder's gaps: .npy, or else text.
        keep: also return the first decoder's predictions and gaps. Without that, memory does not grow with the shots.
        force: let an output replace a file that qpcw did not write, though never an input.
        runner: how the work runs; on all cores by default.

    Returns:
        A row for each decoder, their pairs, and the detectors that do not fire as the model says.

    >>> import stim
    >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
    >>> found = decode(model, dets=[[1, 0], [1, 1]], obs=[[1], [1]])
    >>> found.predictions.tolist(), found.rows[0].failures, found.gaps.round(2).tolist()
    ([[True], [False]], 1, [2.2, 2.2])
    """
    task, runner = task_of(model), runner or Runner()
    if task.code.noise_kind != "faults":
        raise InputError(f"decode needs a Stim circuit or model, and {task.code.name} is a code. --rounds builds one.")
    named = as_list(
        task.decoder or task.code.own_decoder or DEFAULT_DECODER if decoders is None else decoders, "decoder"
    )
    specs = [spec_of(replace(task, decoder=decoder)).with_min_gap(min_gap) for decoder in named]
    if len(specs) > 1 and (out or gaps):
        raise InputError("--out and --gaps hold the answers of one decoder. Run it once for each.")
    experiments = [Experiment(replace(task, decoder=spec, criterion="coset")) for spec in specs]
    files = [given for given in (dets, obs, measurements, sweep, circuit) if isinstance(given, str | os.PathLike)]
    writer = Writer([*files, *input_files([task.code], specs, runner)], force=force)
    given = Given(dets, measurements, sweep, obs, in_format, _circuit(circuit), parse_slice(shots))
    recording = Recording(cast(ErrorModel, experiments[0].code), given)
    with runner, experiments[0] as first:
        has_gaps = bool(keep or gaps) and gives_gaps(first.judge(None).decoder)
    if gaps and not has_gaps:
        raise specs[0].without_gap
    kept: tuple[list[Any], list[Any]] = [], []
    to_predictions: list[Sink] = [lambda _: nullcontext(kept[0].append)] if keep else []
    to_gaps: list[Sink] = [lambda _: nullcontext(kept[1].append)] if keep and has_gaps else []
    if out:
        format, blank = format_of(Path(out), out_format, "--out-format"), np.zeros((0, task.code.k), np.bool_)
        to_predictions.append(partial(sink, writer.reserve(out, "file of predictions"), format, blank))
    if gaps:
        format = "npy" if Path(gaps).suffix.lower() == ".npy" else "text"
        to_gaps.append(partial(sink, writer.reserve(gaps, "file of gaps"), format, np.zeros(0)))
    found = decode_recording(experiments, recording, Wanted(to_predictions, to_gaps, gap_curve), runner)
    predictions, each_gap = (np.concatenate(parts) if parts else None for parts in kept)
    return replace(found, predictions=predictions, gaps=each_gap)


def _circuit(given: Any) -> Any:
    from qpcw_theory.formats.reading import stim_program  # The readers' imports are slow.

    return stim_program(Path(given), "stim") if isinstance(given, str | os.PathLike) else given
