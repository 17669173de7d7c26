"""Commands whose exit status says whether claims hold: verify, check and report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import qpcw_theory
from decoders.defaults import DEFAULT_TIMEOUT
from qpcw_theory.cli import inputs, options, output
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.reporting.claim_tables import claims_table, theorem_summary
from qpcw_theory.reporting.junit import junit_xml
from qpcw_theory.reporting.table import Table


def _finish(result: Any, table: Table, as_json: bool, junit: Path | None) -> None:
    output.show(result, table, as_json)
    if junit:
        output.write(junit, junit_xml(result))
    raise Exit(output.EXIT_STATUS[result.status])


def verify(
    codes: options.Codes = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    junit: options.Junit = None,
    hx: options.Hx = None,
    hz: options.Hz = None,
    format: options.Format = None,
    layout: options.Layout = None,
    select: options.Select = None,
    as_json: options.Json = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = None,
    quiet: options.Quiet = False,
) -> None:
    """Check Theorems 1 to 4, on the paper's codes or on yours."""
    inputs.require_writable(junit, apart_from=[resume, hx, hz, *(codes or ())])
    loaded = inputs.several_codes(codes, hx, hz, format, layout, select)
    result = qpcw_theory.verify(*loaded, time_limit=time_limit, runner=inputs.runner(jobs, scheduler, resume, quiet))
    table = claims_table(result, "Theorems 1 to 4 of Li and Vontobel")
    _finish(result, replace(table, notes=[*table.notes, theorem_summary(result)]), as_json, junit)


def check(
    claims: Annotated[Path, Argument(metavar="CLAIMS.toml", help="A file of [[claim]] tables.", show_default=False)],
    junit: options.Junit = None,
    as_json: options.Json = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = None,
    quiet: options.Quiet = False,
) -> None:
    """Check your own claims, for CI."""
    inputs.require_writable(junit, apart_from=[claims, resume])
    inputs.import_igraph_quickly()
    result = qpcw_theory.check(claims, runner=inputs.runner(jobs, scheduler, resume, quiet))
    _finish(result, claims_table(result, str(claims)), as_json, junit)


def report(
    codes: options.Codes = None,
    decoders: options.Decoders = None,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")] = Path("reports/latest"),
    full: Annotated[bool, Option("--full", help="Go as deep as the paper. Run it again to resume.")] = False,
    p: options.Ps = None,
    hx: options.Hx = None,
    hz: options.Hz = None,
    format: options.Format = None,
    layout: options.Layout = None,
    select: options.Select = None,
    as_json: options.Json = False,
    seed: options.Seed = 0,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = None,
    quiet: options.Quiet = False,
) -> None:
    """Regenerate the paper as evidence, or report on your own codes and decoders."""
    inputs.require_writable(out / "index.html")
    loaded = inputs.several_codes(codes, hx, hz, format, layout, select)
    if full and not resume:
        out.mkdir(parents=True, exist_ok=True)
        resume = out / "work.resume"
    result = qpcw_theory.report(
        *loaded,
        decoders=inputs.specs(decoders, seed, timeout),
        p=p or None,
        out=out,
        full=full,
        seed=seed,
        runner=inputs.runner(jobs, scheduler, resume, quiet),
    )
    output.show(result, replace(result.verdicts, notes=[f"Open {result.page}"]), as_json)
    raise Exit(output.EXIT_STATUS[result.status])
