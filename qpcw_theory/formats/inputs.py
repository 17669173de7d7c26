"""The files that a run reads, which none of its outputs may replace."""

from collections.abc import Iterable
from pathlib import Path

from decoders.specs import DecoderSpec
from qpcw_theory.codes.any_code import Code
from qpcw_theory.running.runner import Runner


def input_files(codes: Iterable[Code], decoders: Iterable[DecoderSpec | None], runner: Runner | None) -> list[Path]:
    resume = [Path(runner.resume_path)] if runner and runner.resume_path else []
    return [
        *(file for code in codes for file in code.files),
        *(file for decoder in decoders if decoder for file in decoder.files),
        *resume,
    ]
