"""Commands that check claims and write reports: verify, check, report and table."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import qpcw_theory
from decoders.core.errors import InputError
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.cli.option_groups import Decoding, Reading, Run, Selecting
from qpcw_theory.codes.defaults import DEFAULT_CELL_SECONDS, DEFAULT_TIME_LIMIT
from qpcw_theory.reporting.junit import junit_xml
from qpcw_theory.reporting.tables.claims import claims_table, search_table, theorem_summary
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.writing.writer import Output, Writer

_JUNIT = "JUnit file"


def _finish(result: Any, shown: Table, as_json: bool, junit: Output | None) -> None:
    output.show(result, as_json, shown)
    if junit:
        junit.write(junit_xml(result))
    raise Exit(output.EXIT_STATUS[result.status])


def verify(
    reading: Reading,
    run: Run,
    codes: options.Codes = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    junit: options.Junit = None,
    force: options.Force = False,
    search: Annotated[
        int | None, Option("--search", metavar="N", help="Look for a counterexample to the remarks on up to N codes.")
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="With --search, for what it finds; counterexample.txt unless given."),
    ] = None,
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="With --search, picks the codes; 0 unless given.")
    ] = None,
) -> None:
    """Check the theorems and remarks of Li and Vontobel."""
    loaded, runner = reading.several_codes(codes), run.runner()
    xml = inputs.writer_for(loaded, (), runner, force).reserve(junit, _JUNIT) if junit else None
    if search is None and (out or seed is not None):
        raise InputError("--out and --seed go with --search.")
    if search is not None:
        if loaded or time_limit != DEFAULT_TIME_LIMIT:
            raise InputError(
                "--search makes its own codes and ends after N of them, so it takes no CODE or --time-limit."
            )
        out = out or Path("counterexample.txt")
        found = qpcw_theory.search_remarks(search, out=out, force=force, seed=seed or 0, runner=runner)
        _finish(found, search_table(found), run.as_json, xml)
    result = qpcw_theory.verify(*loaded, time_limit=time_limit, runner=runner)
    shown = claims_table(result, "The theorems and remarks of Li and Vontobel")
    _finish(result, replace(shown, notes=[*shown.notes, theorem_summary(result)]), run.as_json, xml)


def check(
    run: Run,
    claims: Annotated[Path, Argument(metavar="CLAIMS.toml", help="A file of [[claim]] tables.", show_default=False)],
    junit: options.Junit = None,
    force: options.Force = False,
) -> None:
    """Check your own claims, for CI."""
    inputs.import_igraph_quickly()
    from qpcw_theory.claims.checking import check_stated
    from qpcw_theory.claims.claims_file import read_claims
    from qpcw_theory.formats.inputs import input_files
    from qpcw_theory.judging.experiment import spec_of

    stated, runner = read_claims(claims), run.runner()
    files = input_files((claim.code for claim in stated), (spec_of(claim.task) for claim in stated), runner)
    xml = Writer([claims, *files], force=force).reserve(junit, _JUNIT) if junit else None
    result = check_stated(stated, runner)
    _finish(result, claims_table(result, str(claims)), run.as_json, xml)


def report(
    reading: Selecting,
    decoding: Decoding,
    run: Run,
    codes: options.Codes = None,
    decoders: options.Decoders = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="The folder to write; one for each subject in reports/ unless given."),
    ] = None,
    force: options.Force = False,
    data: Annotated[
        Path | None,
        Option("--from", metavar="DATA.json", help="Draw a report again from its data, beside it or in --out."),
    ] = None,
    full: Annotated[bool, Option("--full", help="Go deeper, for up to an hour. Run it again to resume.")] = False,
    p: options.Ps = None,
    precision: options.Precision = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="For the whole report; 180 a code unless given.")
    ] = None,
) -> None:
    """Write a report on your code, or with none on the paper."""
    started = time.monotonic()
    loaded = reading.several_codes(codes)
    if data:
        if loaded or decoders or p or full or precision or time_limit or reading.postselect:
            raise InputError("--from draws what its data holds, so it takes no CODE, --decoder, --p, --full or limit.")
        result = qpcw_theory.redraw_report(data, out=out, force=force)
    else:
        from qpcw_theory.reports import default_folder, subjects_of

        specs = decoding.specs(decoders)
        out = out or default_folder(subjects_of(loaded, specs, seed=decoding.seed))
        run = _resuming_in(out, run) if full else run
        result = qpcw_theory.report(
            *loaded,
            decoders=specs,
            p=p or None,
            out=out,
            force=force,
            full=full,
            precision=precision,
            time_limit=time_limit and inputs.time_left(time_limit, started),
            postselect=None if loaded else reading.postselect,
            seed=decoding.seed,
            runner=run.runner(),
        )
    if result.answers and not run.as_json:
        print(*result.answers, sep="\n")
    if result.verdicts.rows or run.as_json:
        output.show(result, run.as_json, replace(result.verdicts, notes=[f"Open {result.page}"]))
    else:
        print(f"Open {result.page}")
    raise Exit(output.EXIT_STATUS[result.status])


def table(
    run: Run,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")] = Path("reports/table"),
    time_limit: Annotated[
        float,
        Option("--time-limit", metavar="S", help="Seconds for each cell's count; its rate gets six times that."),
    ] = DEFAULT_CELL_SECONDS,
    reuse: Annotated[
        Path | None, Option("--reuse", metavar="DATA.json", help="Keep the cells that an earlier table has finished.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Tabulate where the standard decoders fail, and how often."""
    runner = _resuming_in(out, run).runner()
    result = qpcw_theory.results_table(out=out, force=force, time_limit=time_limit, reuse=reuse, runner=runner)
    output.show(result, run.as_json, replace(result.verdicts, notes=[*result.verdicts.notes, f"Open {result.page}"]))


def _resuming_in(folder: Path, run: Run) -> Run:
    folder.mkdir(parents=True, exist_ok=True)
    return replace(run, resume=run.resume or folder / "work.resume")
