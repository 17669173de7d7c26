"""Tells a person at a terminal that qpcw is loading, and why the first command after an install is slow."""

import functools
import sys
from collections.abc import Callable
from typing import Any

_LOADING = "loading qpcw"


def announce_compiling(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command, with a note on stderr as soon as a kernel is not in numba's cache."""

    @functools.wraps(command)
    def announcing(*arguments: Any, **keywords: Any) -> Any:
        if not sys.stderr.isatty():
            return command(*arguments, **keywords)
        print(_LOADING, end="\r", file=sys.stderr, flush=True)
        from numba.core import event  # Slow to import, and `--help` never gets here.

        class Announcer(event.Listener):  # type: ignore[misc]
            said = False

            def on_start(self, compilation: Any) -> None:
                kernel = compilation.data["dispatcher"]
                if not self.said and kernel.py_func.__module__.startswith(("decoders.", "qpcw_theory.")):
                    self.said = True
                    when = "once" if kernel.stats.cache_path else "on every run, as no cache folder is writable"
                    print(f"note: compiling this command's kernels. This happens {when}.", file=sys.stderr, flush=True)

            def on_end(self, compilation: Any) -> None:
                pass

        import qpcw_theory.formats.loading  # noqa: F401

        print(" " * len(_LOADING), end="\r", file=sys.stderr, flush=True)
        with event.install_listener("numba:compile", Announcer()):
            return command(*arguments, **keywords)

    return announcing
