"""Simulated points in the columns that `sinter plot` and `sinter combine` read. Rows are added, and no shot twice."""

import csv
import hashlib
import io
import json
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from decoders.core.errors import InputError
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.rate import SimulatedPoint
from qpcw_theory.rates.simulation import Simulation
from qpcw_theory.writing.writer import Output, has_content

FORMAT = 1
_TOTALS = ("shots", "errors", "discards")
_COLUMNS = (*_TOTALS, "seconds", "decoder", "strong_id", "json_metadata", "custom_counts")


class SinterCsv:
    """Making one refuses, before any work, a file that is not in sinter's columns."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._stored()

    @staticmethod
    def can_take(simulation: Simulation) -> bool:
        return all(point.setting.p or point.mispredicted is not None for point in simulation.points)

    def add(self, simulation: Simulation, files: Mapping[str, Sequence[Path]] | None = None) -> None:
        """`files` are those of each code, by its name."""
        text, columns, written = self._stored()
        buffer = io.StringIO()
        writer = csv.DictWriter(buffer, columns, extrasaction="ignore", lineterminator="\n")
        if not text:
            writer.writeheader()
        elif not text.endswith("\n"):
            buffer.write("\n")
        repeated = 0
        for point in simulation.points:
            row, counts = _row(point, (files or {}).get(point.setting.code, ())), _counts(point)
            earlier = written.setdefault(point.run_id, Counter())
            # One seed gives one sequence of shots, so a longer run adds only its end.
            more = {key: count - earlier[key] for key, count in counts.items()}
            if not more["shots"] or min(more.values()) < 0 or _shots_id(point) in written:
                repeated += 1
                continue
            earlier.update(more)
            seconds = f"{point.seconds * more['shots'] / point.shots:.3f}"
            own = _json({key: count for key, count in more.items() if key not in _TOTALS})
            writer.writerow(row | more | {"seconds": seconds, "custom_counts": own})
        (self._output.append if text or not has_content(self._output.path) else self._output.write)(buffer.getvalue())
        if repeated:
            warnings.warn(
                f"{self._output.path} has the shots of {repeated} of these points already, so they are not added "
                "again. Another --seed gives other shots.",
                stacklevel=1,
            )

    def _stored(self) -> tuple[str, list[str], dict[str, Counter[str]]]:
        """The text to add to, its columns, and the counts that it has for each run, however that was spelt."""
        path = self._output.path
        text = path.read_text("utf-8-sig", errors="replace") if has_content(path) else ""
        columns = [name.strip() for name in text.partition("\n")[0].split(",")]
        if not set(_COLUMNS[:-1]) <= set(columns):
            if text.strip() and not self._output.force:
                raise InputError(
                    f"{path} exists already, and is not in sinter's columns, so no rows can be added. "
                    "Choose another name, or pass --force to replace it."
                )
            return "", list(_COLUMNS), {}
        written: dict[str, Counter[str]] = {}
        reader = csv.DictReader(text.splitlines()[1:], columns)
        try:
            for row in reader:
                counts = {key: int(row[key]) for key in _TOTALS} | json.loads(row.get("custom_counts") or "{}")
                metadata = json.loads(row["json_metadata"])
                run = metadata.get("run_id") if isinstance(metadata, dict) else None
                written.setdefault(str(run or row["strong_id"]).strip(), Counter()).update(counts)
        except (ValueError, TypeError, AttributeError, csv.Error) as error:
            raise InputError(
                f"{path}, line {reader.line_num + 1}: this is no whole row of sinter's, so no rows are added after "
                "it. Mend or delete that line, or choose another name."
            ) from error
        return text, columns, written


def _counts(point: SimulatedPoint) -> dict[str, int]:
    """A code has no observables of its own choosing to mispredict, so its `errors` are its failures."""
    errors = point.failures if point.mispredicted is None else point.mispredicted
    own = {"unconverged": point.unconverged, "logical": point.logical}
    return {"shots": point.shots, "errors": errors, "discards": point.discards, **own}


def _row(point: SimulatedPoint, files: Sequence[Path]) -> dict[str, Any]:
    setting = point.setting
    model, strength = (setting.added_noise, "") if setting.p else (setting.added_noise or "").partition(":")[::2]
    metadata = {
        "format": FORMAT,
        "code": setting.code,
        "p": float(strength) if strength else setting.p,
        "seed": setting.seed,
        "options": setting.decoder_options,
        "criterion": setting.criterion,
        "scope": scope_of(setting).text,
        "run_id": point.run_id,
        **({"files": [file.as_posix() for file in files]} if files else {}),
        **({"noise": model} if model else {}),
        **({"rounds": setting.rounds, "observables": setting.observables} if setting.rounds else {}),
        **({} if setting.scale is None else {"scale": setting.scale}),
        **({"postselected": setting.postselected} if setting.postselected else {}),
    }
    # sinter wants one metadata for each id.
    strong_id = hashlib.sha256(_json([_shots_id(point), metadata]).encode()).hexdigest()
    return {"decoder": _inert(setting.decoder), "strong_id": strong_id, "json_metadata": _json(metadata)}


def _shots_id(point: SimulatedPoint) -> str:
    """It is also the `strong_id` of stored rows whose metadata names no criterion."""
    return hashlib.sha256(json.dumps([point.run_id, point.setting.code, point.setting.decoder]).encode()).hexdigest()


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
