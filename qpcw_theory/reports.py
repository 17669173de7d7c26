"""`qpcw report` and `qpcw table`: a study writes data.json, and the pages are drawn from that file alone."""

import hashlib
import json
import math
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from decoders.core.errors import InputError, import_extra
from decoders.specs import DecoderLike
from qpcw_theory.api.arguments import Levels, TaskLike, as_list, groups_of, tasks_of
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.defaults import DEFAULT_CELL_SECONDS
from qpcw_theory.codes.families import is_built_in
from qpcw_theory.formats.inputs import input_files
from qpcw_theory.formats.loading import CodeLike
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import spec_of
from qpcw_theory.judging.task import Task
from qpcw_theory.reporting.from_data import Pages, own_pages, table_pages
from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.json_output import FORMAT, to_json
from qpcw_theory.reporting.pages.document import render
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.results import Result
from qpcw_theory.running.runner import Runner
from qpcw_theory.studies.own_study import ReportOptions, own_study
from qpcw_theory.studies.standard_table import CIRCUITS, StandardTable, generated_circuit, standard_table
from qpcw_theory.theorems.verdicts import Status
from qpcw_theory.writing.report_folder import DATA, MARKDOWN, PAGE, ReportFolder, subject_of

_PRECISION, _SECONDS, _DRAWING_SECONDS = 0.25, {False: 180.0, True: 3600.0}, 10.0
_LONGEST_NAME = 60


def _paper() -> Any:
    """It takes half a second to import, which a report on a user's code is spared."""
    from qpcw_theory.paper import study

    return study


_PAGES: dict[str, Callable[[Any], Pages]] = {
    "paper": lambda data: _paper().paper_pages(data),
    "table": table_pages,
    "own": own_pages,
}
"""Each draws from the content of a data.json, and nothing else."""

Subjects = Sequence[Sequence[Task]]


@dataclass(frozen=True, repr=False)
class Report(Result):
    """`status` is "fails" if a theorem does. One that is out of reach on a user's code does not count against it."""

    page: str
    status: Status
    verdicts: Table
    answers: tuple[str, ...] = ()
    """For a user's code: the sentences that the page opens with."""


def report(
    *codes: CodeLike,
    decoders: DecoderLike | Sequence[DecoderLike] | None = None,
    p: Levels = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    full: bool = False,
    precision: float | None = None,
    time_limit: float | None = None,
    postselect: DetectorsLike | None = None,
    postselect_observables: ObservablesLike | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Report:
    """Write index.html, report.md, data.json and figures/: on the paper, or on the given codes.

    Args:
        codes: each as `load_code` takes it.
        decoders: one decoder or a list, each as `decoders.decoder_spec` takes it.
        p: one depolarizing probability, or a list.
        out: the folder to write. By default that is reports/latest for the paper, and for given codes a folder in
            reports/ that is named after them and the decoders.
        force: replace a report on another subject, and files that are not as a report wrote them.
        full: carry the paper's curves three decades below its own.
        precision: for the given codes, of each rate as in `estimate`; 0.25 by default.
        time_limit: seconds for all of them: 180 a code by default, or an hour with `full`. What does not fit is
            left out, or left unconfirmed.
        postselect: the detectors that discard a shot, such as "all"; see `load_code`.
        postselect_observables: those whose misprediction does, such as "L1".
        seed: seeds the noise and the random decoders.
        runner: how the work runs; on all cores by default.

    Returns:
        The path of the page, and the verdicts.

    >>> report("five-qubit", decoders="min-sum", p=0.05, out="five").status
    'holds'
    """
    started = time.monotonic()
    own_options = decoders, p, precision, time_limit, postselect, postselect_observables
    if not codes and any(option is not None for option in own_options):
        raise InputError(
            "--decoder and --p go with a CODE, as do --precision, --time-limit and --postselect; "
            "the report on the paper has its own."
        )
    precision = _PRECISION if precision is None else precision
    budget = Budget(precision=precision, time_limit=time_limit)
    selecting = {"postselect": postselect, "postselect_observables": postselect_observables}
    subjects = subjects_of(codes, decoders, seed=seed, **selecting)
    tasks = [task for subject in subjects for task in subject]
    inputs = input_files([task.code for task in tasks], map(spec_of, tasks), runner)
    data: dict[str, Any] = {"report": "own" if codes else "paper", "full": full}
    if codes:
        data["subject"] = _subject(subjects)
    path = default_folder(subjects) if out is None else Path(out)
    folder = ReportFolder(path, data.get("subject", "paper"), (DATA, PAGE, MARKDOWN), inputs, force=force)
    with runner or Runner() as runner:
        if codes:
            report_options = ReportOptions(None if p is None else as_list(p, "value of p"), precision, full)
            seconds = len(codes) * _SECONDS[full] if budget.time_limit is None else budget.time_limit
            drawing = _DRAWING_SECONDS * len(tasks)
            data["codes"] = own_study(
                subjects, report_options, started + max(seconds / 2, 0.95 * seconds - drawing), runner
            )
        else:
            data |= _paper().evidence(full=full, seed=seed, runner=runner)
    return _write(data, folder)


def subjects_of(codes: Sequence[TaskLike], decoders: Any, **keywords: Any) -> Subjects:
    """For each code, a task with each decoder."""
    groups = groups_of(tasks_of(codes, **keywords), decoders, None, None) if codes else []
    return [[replace(task, decoder=spec_of(task)) for task in tasks] for tasks in groups]


def _subject(subjects: Subjects) -> str:
    """A file stays the same subject when it is edited. An object has nothing but its content to go by."""

    def named(code: Code) -> str:
        if code.files or is_built_in(code.name):
            return code.origin or code.name
        return f"{code.name} {code.problem().digest[:8]} {code.selection.flags if code.selection else ''}".strip()

    return "; ".join(
        f"{', '.join(spec_of(task).label for task in tasks)} on {named(tasks[0].code)}" for tasks in subjects
    )


def default_folder(subjects: Subjects) -> Path:
    """The hash tells apart subjects whose names come out alike."""
    if not subjects:
        return Path("reports/latest")
    words = [*(tasks[0].code.name for tasks in subjects), *dict.fromkeys(spec_of(task).name for task in subjects[0])]
    name = "-".join(re.findall(r"\w+", " ".join(words)))[:_LONGEST_NAME]
    return Path("reports", f"{name}-{hashlib.sha256(os.fsencode(_subject(subjects))).hexdigest()[:6]}")


def results_table(
    *,
    out: str | os.PathLike[str] = "reports/table",
    force: bool = False,
    time_limit: float = DEFAULT_CELL_SECONDS,
    reuse: str | os.PathLike[str] | None = None,
    runner: Runner | None = None,
) -> Report:
    """Write the table of the standard decoders on the standard codes and circuits, as `report` writes its pages.

    Args:
        out: the folder to write.
        force: as in `report`.
        time_limit: seconds for each cell's enumeration, and six times that for its rate. With a resume file,
            another run goes on from there.
        reuse: the data.json of an earlier table, whose finished cells are kept. Its other cells are tried again only
            if `time_limit` is longer than its own.
        runner: how the work runs; on all cores by default.

    Returns:
        The path of the page, and its overview as a table.

    >>> len(results_table(out="table", time_limit=0).verdicts.rows)
    9
    """
    if not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be 0 or more seconds, and finite, but it is {time_limit}.")
    for package in ("stim", "pymatching"):
        import_extra(package, "peers")
    names, earlier = (DATA, PAGE, MARKDOWN, *CIRCUITS), None
    if reuse is not None:
        with _stored(Path(reuse)) as stored:
            earlier = restore(StandardTable, stored["table"])
    folder = ReportFolder(Path(out), "table", names, input_files((), (), runner), force=force)
    with runner or Runner() as runner:
        written = _write({"report": "table", "table": standard_table(time_limit, runner, earlier)}, folder)
    folder.write({name: f"{generated_circuit(name)}\n" for name in CIRCUITS})
    return written


def _write(data: dict[str, Any], folder: ReportFolder) -> Report:
    """The data goes first, as the pages can be drawn again from it."""
    content = json.dumps(to_json(data), indent=1) + "\n"
    folder.write({DATA: content})
    return _draw(_PAGES[data["report"]](json.loads(content)), folder)


def _draw(pages: Pages, folder: ReportFolder) -> Report:
    folder.write(render(pages.document))
    folder.drop_stale_figures()
    return Report(str(folder.path / PAGE), pages.status, pages.verdicts, pages.answers)


@contextmanager
def _stored(path: Path) -> Iterator[Any]:
    """Whatever it is then found to lack is bad input."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"its format is {stored['format']!r}, and this qpcw reads format {FORMAT}. Upgrade qpcw.")
        yield stored
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = error if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{path} is not the whole data of a report ({cause}).") from error


def redraw_report(
    data: str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None, force: bool = False
) -> Report:
    """Draw a report again from its data. No decoder runs.

    Args:
        data: a data.json, or the folder that holds it.
        out: the folder to write; that of the data by default.
        force: as in `report`.

    Returns:
        As `report`.

    >>> first = report("five-qubit", decoders="min-sum", p=0.05, out="first")
    >>> redraw_report("first", out="again").verdicts == first.verdicts
    True
    """
    path = Path(data) / DATA if Path(data).is_dir() else Path(data)
    place, content = path.parent if out is None else Path(out), path.read_bytes()
    with _stored(path) as stored:
        pages = _PAGES[stored["report"]](stored)
    copies = {} if (place / DATA).exists() and path.samefile(place / DATA) else {DATA: content}
    folder = ReportFolder(place, subject_of(content), (*copies, PAGE, MARKDOWN), [path], force=force)
    folder.write(copies)
    return _draw(pages, folder)
