"""A claims file that holds a tuned decoder to what it was found to do."""

import json
import os
import shlex
from pathlib import Path
from typing import Any

from qpcw_theory.codes.any_code import Code
from qpcw_theory.formats.loading import source_files
from qpcw_theory.tuning.goal import Tuning

_ROOM = 1.5
"""A claim on a rate leaves this factor above its interval, so that another estimate can decide it."""


def _code_keys(code: Code, folder: Path) -> dict[str, Any]:
    """From the arguments that load it. Its files are named as seen from the `folder`."""
    words, keys = shlex.split(code.origin or shlex.quote(code.name)), dict[str, Any]()
    while words:
        key = words.pop(0)[2:].replace("-", "_") if words[0].startswith("--") else "code"
        value: Any = True if key in ("sector", "noisy_ends") else words.pop(0)
        if key in ("code", "hx", "hz", "schedule") and (files := source_files(value)):
            value = "hgp:" * (files != [Path(value)]) + ",".join(_seen_from(folder, file) for file in files)
        is_list = key.startswith("postselect")
        keys[key] = [*keys.get(key, ()), value] if is_list else int(value) if key == "rounds" else value
    return keys


def _seen_from(folder: Path, file: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


def claims_text(result: Tuning, code: Code, folder: Path) -> str:
    best, setting = result.best, result.best.setting

    def located(label: str) -> str:
        file, found, rest = label.partition(".py:")
        return f"{_seen_from(folder, Path(file + '.py'))}:{rest}" if found else label

    keys = {"id": "tuned", **_code_keys(code, folder), "decoder": located(setting.decoder), "seed": setting.seed}
    keys |= {"criterion": setting.criterion, **({setting.axis: setting.noise} if setting.noise else {})}
    if result.goal == "rate":
        keys["max_wer"] = min(1.0, float(f"{_ROOM * (best.wer_high or 1):.2g}"))
    else:
        keys |= {"errors": result.errors, "certify": False}
        keys |= {"corrects_up_to": best.corrects_up_to} if (best.corrects_up_to or 0) > 0 else {}
        if best.min_failing_weight:
            keys |= {"weight": best.min_failing_weight, "max_failures": best.weights[-1].proved(as_implemented=True)[1]}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
    return "\n".join(["format = 1", "", "[[claim]]", *lines, ""])
