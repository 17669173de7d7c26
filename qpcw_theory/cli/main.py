"""The `qpcw` command: its subcommands, and how errors become messages and exit statuses."""

import atexit
import contextlib
import copy
import gc
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NoReturn, TextIO, cast

import typer

import qpcw_theory
from decoders.core.errors import DecoderError, InputError
from qpcw_theory.cli import (
    claim_commands,
    code_commands,
    decode_command,
    diagnosis_commands,
    exact_commands,
    rate_commands,
    tune_command,
)
from qpcw_theory.cli.compiling import announce_compiling
from qpcw_theory.cli.option_groups import spread
from qpcw_theory.cli.single_values import StrictCommand
from qpcw_theory.cli.stdout import LastingStdout

BAD_INPUT, INTERRUPTED, TERMINATED = 2, 130, 143
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""At the default, the collector spends a sixth of the start-up on the objects that imports make."""


def _command(function: Callable[..., Any]) -> Callable[..., Any]:
    return announce_compiling(spread(function))


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "info": code_commands.info,
    "enumerate": exact_commands.enumerate_errors,
    "failures": diagnosis_commands.failures,
    "hunt": diagnosis_commands.hunt,
    "verify": claim_commands.verify,
    "check": claim_commands.check,
    "explain": exact_commands.explain,
    "simulate": rate_commands.simulate,
    "compare": rate_commands.compare,
    "estimate": rate_commands.estimate,
    "decode": decode_command.decode,
    "tune": tune_command.tune,
    "report": claim_commands.report,
    "table": claim_commands.table,
    "circuit": code_commands.circuit,
    "export": code_commands.export,
}
for _name, _function in _COMMANDS.items():
    app.command(_name, cls=StrictCommand)(_command(_function))


def _app_for(words: list[str]) -> typer.Typer:
    """typer builds every command that it has, which takes longer than a small one runs."""
    chosen = copy.copy(app)
    chosen.registered_commands = [item for item in app.registered_commands if [item.name] == words[:1]]
    return chosen if chosen.registered_commands else app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qpcw {qpcw_theory.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Which errors does this decoder fail on, for this quantum stabilizer code?

    Exit status: 0 done and every claim holds, 1 a claim fails, 2 bad input, 3 undecided, 130 interrupted.
    """


def _show_warning(usual: Callable[..., None], message: Warning | str, category: type[Warning], *place: Any) -> None:
    """A library's deprecation says nothing about the result, so it is no note."""
    if issubclass(category, DeprecationWarning):
        usual(message, category, *place)
    else:
        print(f"note: {message}", file=sys.stderr)


def run(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A file's name may hold what the terminal's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    with contextlib.redirect_stdout(cast(TextIO, LastingStdout(sys.stdout))) as stdout:
        status = _run(arguments)
        stdout.flush()
    if error := cast(LastingStdout, stdout).error:
        print(f"qpcw: cannot print the result: {error.strerror}.", file=sys.stderr)
        return BAD_INPUT
    return status


def _run(arguments: list[str] | None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="qpcw")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except (InputError, DecoderError) as error:
        print(f"qpcw: {error}", file=sys.stderr)
    except OSError as error:
        print(f"qpcw: {error.filename or 'cannot go on'}: {error.strerror or error}.", file=sys.stderr)
    except MemoryError:
        print("qpcw: out of memory. Try fewer --jobs, or a smaller code.", file=sys.stderr)
    return BAD_INPUT


def main() -> NoReturn:
    # Nothing here uses BLAS, and its idle threads cost start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signals: list[int] = []

    def interrupt(number: int, _frame: object) -> NoReturn:
        signals.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)  # A batch system's time limit then acts as Ctrl-C does.
    try:
        status = run()
    except Exception:  # Python's own status would be 1, which says that a claim fails.
        traceback.print_exc()
        status = BAD_INPUT
    if status == INTERRUPTED:
        print("qpcw: interrupted.", file=sys.stderr)
        status = TERMINATED if signals else status
    # Python would wait for chunks that are still running, and then spend a while unloading numba.
    with contextlib.suppress(Exception):
        atexit._run_exitfuncs()
    os._exit(status)
