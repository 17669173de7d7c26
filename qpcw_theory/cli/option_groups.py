"""Options that go together. A command takes a group as one argument, and `spread` shows typer its fields."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qpcw_theory
from decoders.core.defaults import DEFAULT_TIMEOUT
from decoders.core.errors import InputError
from qpcw_theory.cli.inputs import import_igraph_quickly

_FORMAT = "Read files as this format, such as mtx, alist or dense, whatever their content."
_POSTSELECT = (
    "Discard a shot if one of these detectors fires: all, 4th-coord, D0-D19,D25, tag:NAME or coord2<3. Repeat for more."
)
_SEED = "Seeds the noise and the random decoders; 0 unless given, but new with simulate --csv."
_NOISE = (
    "For a circuit without noise, uniform:P or si1000:P, and with --rounds also phenomenological:P; without :P, --p is "
    "the strength. For a code, bit-flip, phase-flip or biased:eta=H."
)
_ROUNDS = "Build a memory experiment of a code with R rounds, or d for its distance. Of a Stim file: how many it has."
_LAYOUT = "Settle an ambiguous file: xz, interleaved, self-dual, pair, or the word that the message names."


@dataclass(frozen=True)
class Files:
    """How the files of a code are read, but for their format: `export` has another use for --format."""

    hx: Annotated[str | None, Option("--hx", metavar="FILE", help="The X checks; with --hz, in place of CODE.")] = None
    hz: Annotated[str | None, Option("--hz", metavar="FILE", help="The Z checks, which see X errors.")] = None
    layout: Annotated[str | None, Option("--layout", metavar="NAME", help=_LAYOUT)] = None
    select: Annotated[
        str | None, Option("--select", metavar="KEY", help="The code to take from a file of several.")
    ] = None
    sector: Annotated[
        bool, Option("--sector", help="Of a circuit, keep only the detectors in the observables' basis.")
    ] = False
    name: Annotated[str | None, Option("--name", metavar="TEXT", help="What tables and plots call the code.")] = None
    noise: Annotated[str | None, Option("--noise", metavar="MODEL", help=_NOISE)] = None
    rounds: Annotated[str | None, Option("--rounds", metavar="R", help=_ROUNDS)] = None
    basis: Annotated[str | None, Option("--basis", metavar="x|z", help="With --rounds; z unless given.")] = None
    schedule: Annotated[
        str | None, Option("--schedule", metavar="FILE", help="With --rounds: your own layers of gates.")
    ] = None
    noisy_ends: Annotated[
        bool, Option("--noisy-ends", help="With --noise, make the wide MPPs that open or close the circuit noisy too.")
    ] = False

    def one_code(self, source: str | None, **more: Any) -> Any:
        import_igraph_quickly()
        return qpcw_theory.load_code(source, **{**vars(self), **more})


@dataclass(frozen=True)
class Reading(Files):
    format: Annotated[str | None, Option("--format", metavar="NAME", help=_FORMAT)] = None

    def several_codes(self, sources: list[str] | None) -> list[Any]:
        import_igraph_quickly()
        if self.name and len(sources or ()) + bool(self.hx or self.hz) > 1:
            raise InputError("--name is for one code, but several were given.")
        codes = [self.one_code(source, hx=None, hz=None) for source in sources or ()]
        from qpcw_theory.formats.loading import named_apart

        return named_apart([*codes, self.one_code(None)] if self.hx or self.hz else codes)


@dataclass(frozen=True)
class Selecting(Reading):
    """For the commands that judge errors."""

    postselect: Annotated[list[str] | None, Option("--postselect", metavar="WHICH", help=_POSTSELECT)] = None
    postselect_observables: Annotated[
        list[str] | None,
        Option("--postselect-observables", metavar="L1,L2", help="Discard a shot if one of these is mispredicted."),
    ] = None

    def one_code(self, source: str | None, **more: Any) -> Any:
        chosen = {"postselect": self.postselect or None, "postselect_observables": self.postselect_observables or None}
        return super().one_code(source, **chosen, **more)


@dataclass(frozen=True)
class Decoding:
    given_seed: Annotated[int | None, Option("--seed", metavar="N", help=_SEED)] = None
    timeout: Annotated[
        float, Option("--timeout", metavar="SECONDS", help="Stop an external decoder when one call takes longer.")
    ] = DEFAULT_TIMEOUT
    min_gap: Annotated[float | None, Option("--min-gap", metavar="G", help="Discard a shot whose gap is below G.")] = (
        None
    )

    @property
    def seed(self) -> int:
        return self.given_seed or 0

    def spec(self, label: str | None) -> Any:
        from decoders.specs import decoder_spec

        if label is None and self.min_gap is None:
            return None
        return decoder_spec(label or "spa", seed=self.seed, timeout=self.timeout).with_min_gap(self.min_gap)

    def specs(self, labels: list[str] | None) -> list[Any] | None:
        return [self.spec(label) for label in labels or [""]] if labels or self.min_gap is not None else None


@dataclass(frozen=True)
class Printing:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    quiet: Annotated[bool, Option("--quiet", help="No progress bar.")] = False


@dataclass(frozen=True)
class LocalRun(Printing):
    jobs: Annotated[int | None, Option("--jobs", metavar="N", help="Threads; all cores unless given.")] = None

    def runner(self) -> Any:
        return qpcw_theory.Runner(jobs=self.jobs, progress=not self.quiet)


@dataclass(frozen=True)
class Run(LocalRun):
    scheduler: Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")] = (
        None
    )
    resume: Annotated[
        Path | None, Option("--resume", metavar="FILE", help="Keep finished work here, and reuse what is here.")
    ] = None

    def runner(self) -> Any:
        return qpcw_theory.Runner(jobs=self.jobs, scheduler=self.scheduler, resume=self.resume, progress=not self.quiet)


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the fields of its groups, after its own options, in place of the groups."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        item.name: item.annotation for item in parameters if dataclasses.is_dataclass(item.annotation)
    }
    shown = [item for item in parameters if item.name not in groups]
    shown += [item for group in groups.values() for item in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        command(**given)

    signature = inspect.Signature([item.replace(kind=item.KEYWORD_ONLY) for item in shown])
    vars(call)["__signature__"], call.__annotations__ = signature, {item.name: item.annotation for item in shown}
    return call
