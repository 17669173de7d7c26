"""Simulated points in the columns that `sinter plot` and `sinter combine` read."""

import csv
import hashlib
import io
import json

from qpcw_theory.sampling.simulation import Simulation

FORMAT = 1
_COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts")


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def sinter_csv(simulation: Simulation) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for point in simulation.points:
        setting = point.setting
        metadata = {
            "format": FORMAT,
            "code": setting.code,
            "p": setting.p,
            "seed": setting.seed,
            "options": setting.decoder_options,
            **({} if setting.scale is None else {"scale": setting.scale}),
            **({"postselected": setting.postselected} if setting.postselected else {}),
        }
        counts = {"unconverged": point.unconverged, "logical": point.logical}
        cells = (json.dumps(cell, separators=(",", ":")) for cell in (metadata, counts))
        # sinter wants one metadata for each id, and equal matrices can go by two names.
        strong_id = hashlib.sha256(json.dumps([point.run_id, setting.code, setting.decoder]).encode()).hexdigest()
        writer.writerow(
            [
                point.shots,
                point.failures,
                point.discards,
                f"{point.seconds:.3f}",
                _inert(setting.decoder),
                strong_id,
                *cells,
            ]
        )
    return buffer.getvalue()
