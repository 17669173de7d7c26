"""The folder of a report. A report replaces only the unchanged files of a report on the same subject."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from decoders.core.errors import InputError
from qpcw_theory.writing import ledger
from qpcw_theory.writing.writer import PathLike, Writer, has_content

DATA, PAGE, MARKDOWN = "data.json", "index.html", "report.md"
_KIND = "report"


def subject_of(data: bytes) -> str:
    """What a report's data is about. The paper and the table are subjects by themselves."""
    stored = json.loads(data)
    return str(stored.get("subject") or [item["info"]["code"] for item in stored.get("codes", ())] or stored["report"])


class ReportFolder:
    """Making one refuses, before any work, a folder in which something would be lost.

    `names` are the files to be written, apart from the figures.
    """

    def __init__(
        self, path: Path, subject: str, names: Iterable[str], inputs: Iterable[PathLike | None], *, force: bool
    ) -> None:
        self.path = path
        self._writer = Writer(inputs, force=force)
        figures = [f"figures/{file.name}" for file in sorted(path.glob("figures/*.svg"))]
        self._outputs = {name: self._writer.reserve(path / name, _KIND) for name in (*names, *figures)}
        self._stale = set(figures)
        replaces_data = not force and DATA in self._outputs and has_content(path / DATA)
        if replaces_data and (earlier := subject_of((path / DATA).read_bytes())) != subject:
            raise InputError(
                f"{path} holds a report on another subject ({earlier}), which is left untouched. "
                "Choose another --out, or pass --force to replace it."
            )

    def write(self, files: Mapping[str, str | bytes]) -> None:
        for name, content in files.items():
            (self._outputs.get(name) or self._writer.reserve(self.path / name, _KIND)).write(content)
            self._stale.discard(name)

    def drop_stale_figures(self) -> None:
        """Those of the earlier report that this one has no use for."""
        for name in self._stale:
            if ledger.is_ours(self.path / name, _KIND):
                (self.path / name).unlink()
