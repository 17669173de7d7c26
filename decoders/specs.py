"""From a decoder's name, or a user's own object, to a recipe that builds it for any problem."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from decoders.bp.arithmetic import DTYPES
from decoders.bp.min_sum import SCHEDULES, MinSumDecoder
from decoders.bp.relay import RelayDecoder
from decoders.bp.reweighted import ImrSpaDecoder, RrSpaDecoder
from decoders.bp.spa import SpaDecoder
from decoders.core.defaults import DEFAULT_TIMEOUT
from decoders.core.errors import InputError, import_extra, require_integer, suggestion
from decoders.core.interface import Decoder
from decoders.core.least_gap import LeastGap
from decoders.core.no_decoder import NoDecoder
from decoders.core.options import (
    Option,
    choice,
    keyword_defaults,
    parse_options,
    read_array,
    require_number,
    resolve_options,
)
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits, traits_of
from decoders.ml.coset_ml import MlDecoder
from decoders.ml.minimum_weight import MlNdDecoder, MlStarDecoder
from decoders.osd.bp_osd import BP_METHODS, MAX_EXHAUSTIVE_ORDER, OSD_METHODS, BpOsdDecoder
from decoders.outside import from_sinter, ldpc_adapters, peers, user_code
from decoders.outside.isolation import InProcessDecoder, IsolatedDecoder
from decoders.outside.origins import (
    Origin,
    fingerprint,
    fingerprint_of_object,
    installed_origins,
    origins_of_object,
    package_version,
)
from decoders.outside.replay import build_with_replay
from decoders.pseudocodewords.pcwd import LpPcwdDecoder, PcwdDecoder
from decoders.search.osd_search import OsdSearchDecoder
from decoders.search.pruned_ml import PrunedMlDecoder

BUILT_IN: dict[str, type[Decoder]] = {
    "spa": SpaDecoder,
    "min-sum": MinSumDecoder,
    "bp-osd": BpOsdDecoder,
    "relay": RelayDecoder,
    "rr-spa": RrSpaDecoder,
    "imr-spa": ImrSpaDecoder,
    "pcwd": PcwdDecoder,
    "lp-pcwd": LpPcwdDecoder,
    "ml-nd": MlNdDecoder,
    "ml-star": MlStarDecoder,
    "ml": MlDecoder,
    "osd-search": OsdSearchDecoder,
    "pruned-ml": PrunedMlDecoder,
}
_OURS: dict[str, type[Decoder]] = {**BUILT_IN, "none": NoDecoder}
_MIN_GAP = "min_gap"
_USER_FACTORY = re.compile(r"(?P<source>.+\.py|[A-Za-z_][\w.]*):(?P<factory>[A-Za-z_][\w.]*)(:(?P<options>.*))?")


@dataclass(frozen=True)
class DecoderSpec:
    """A decoder with every option resolved, not yet bound to a problem. `decoder_spec` makes one.

    Attributes:
        label: the decoder as the user named it.
        version: the package and version, or the hash of the user's source, that does the decoding;
            None for an object that cannot be pickled, whose work cannot be resumed.
        prebuilt: an object that is already tied to one check matrix.
        origins: the code outside qpcw that another machine must share to decode alike.
    """

    label: str
    name: str
    options: dict[str, Option]
    version: str | None
    build: Callable[[DecodingProblem], Decoder] = field(repr=False, compare=False)
    kind: type[Decoder] = field(default=IsolatedDecoder, repr=False)
    prebuilt: bool = False
    origins: tuple[Origin, ...] = field(default=(), repr=False, compare=False)

    @property
    def arithmetic(self) -> str:
        """Its `dtype` if that is "float32" or "int", and otherwise "doubles"."""
        name = (
            choice("dtype", self.options.get("dtype", "float64"), DTYPES) if self.kind.unlisted_options else "float64"
        )
        return "doubles" if name == "float64" else name

    @property
    def files(self) -> list[Path]:
        """Those that it is read from, and that its options name."""
        named = [Path(value) for value in self.options.values() if isinstance(value, str) and os.path.isfile(value)]  # noqa: PTH113
        return [*named, *(file for origin in self.origins for file in origin.files)]

    @property
    def timeout(self) -> float:
        """The seconds that one call of an external decoder may take."""
        return float(getattr(self.build, "keywords", {}).get("timeout", DEFAULT_TIMEOUT))

    @property
    def is_ours(self) -> bool:
        return self.kind in _OURS.values()

    @property
    def traits(self) -> Traits:
        traits = traits_of(self.kind)
        return replace(traits, optimal=False) if _MIN_GAP in self.options else traits

    @property
    def without_gap(self) -> InputError:
        """The refusal, wherever a gap is needed and it gives none."""
        names = ", ".join(name for name, kind in BUILT_IN.items() if kind.traits.gaps)
        return InputError(f"'{self.label}' gives no gap. These decoders do: {names}.")

    def with_min_gap(self, least: float | None) -> "DecoderSpec":
        """It then discards the shots whose gap is below that."""
        if least is None:
            return self
        if require_number("the least gap", least) < 0:
            raise InputError(f"the least gap must be 0 or more, but it is {least}.")
        if self.name.partition(":")[0] in peers.PEERS or (self.is_ours and not self.traits.gaps):
            raise self.without_gap
        if _MIN_GAP in self.options:
            raise InputError(f"'{self.label}' has a least gap already, so give only one.")
        named = f"{self.label}{',' if ':' in self.label else ':'}{_MIN_GAP}={repr(float(least)).removesuffix('.0')}"
        build = partial(LeastGap, build=self.build, least=float(least), refusal=self.without_gap)
        label, options = named if self.is_ours else self.label, {**self.options, _MIN_GAP: float(least)}
        return replace(self, label=label, options=options, build=build)


class Decodes(Protocol):
    def decode(self, syndrome: Any, /) -> Any: ...


class DecodesBatches(Protocol):
    def decode_batch(self, syndromes: Any, /) -> Any: ...


class CompilesForSinter(Protocol):
    def compile_decoder_for_dem(self, *, dem: Any) -> Any: ...


DecoderLike: TypeAlias = (
    str | DecoderSpec | Callable[..., Any] | Decodes | DecodesBatches | CompilesForSinter | Mapping[str, Any]
)
"""A name with options, a `Decoder` subclass, a factory, a built decoder, or a sinter decoder or a dict of one."""


def decoder_spec(decoder: DecoderLike, *, seed: int = 0, timeout: float = DEFAULT_TIMEOUT) -> DecoderSpec:
    """Resolve a decoder that is named or given.

    Args:
        decoder: a name with options, a `Decoder` subclass, a built decoder, a sinter decoder, or a factory, which is
            called as factory(check_matrix, priors).
        seed: the default of the decoder's own `seed` option.
        timeout: seconds after which one call of an external decoder is stopped.

    Returns:
        The decoder with every option resolved. Its `build` takes a `DecodingProblem`.

    >>> decoder_spec("spa:max_iter=50").options
    {'max_iter': 50}
    """
    if isinstance(decoder, DecoderSpec):
        return decoder
    if isinstance(decoder, str):
        return _parse(decoder.strip(), seed, timeout)
    if isinstance(decoder, type) and issubclass(decoder, Decoder):
        name = next((name for name, kind in BUILT_IN.items() if kind is decoder), decoder.__name__)
        return _native(name, name, decoder, {}, seed)
    return _from_object(decoder, timeout)


def _from_object(decoder: Any, timeout: float) -> DecoderSpec:
    for_sinter = user_code.is_meant_for_sinter(decoder)
    prebuilt = not isinstance(decoder, type) and user_code.decodes(decoder) and not for_sinter
    if not (prebuilt or for_sinter or callable(decoder)):
        raise InputError(
            "decoder must be a name, a factory, or an object with decode, decode_batch or compile_decoder_for_dem, "
            f"but it is {decoder!r}."
        )
    if for_sinter and isinstance(decoder, Mapping):
        if len(decoder) > 1:
            raise InputError(
                f"decoder must be one sinter decoder, but it is a dict of: {', '.join(map(str, decoder))}."
            )
        decoder = from_sinter.pick(decoder)
    name = getattr(decoder, "__name__", type(decoder).__name__)
    make = partial(user_code.use_object if prebuilt else user_code.call_factory, decoder)
    version = fingerprint_of_object(decoder)
    if version is None:
        return DecoderSpec(name, name, {}, None, InProcessDecoder.recipe(make, name), prebuilt=prebuilt)
    origins = origins_of_object(decoder)
    if for_sinter:
        version = _with_packages(version, origins)
    build = partial(IsolatedDecoder, make=make, name=name, timeout=timeout)
    return DecoderSpec(name, name, {}, version, build, prebuilt=prebuilt, origins=tuple(origins))


def _with_packages(version: str, origins: list[Origin]) -> str:
    """A factory goes by its hash alone, under which resume files hold its work. A sinter decoder names its package."""
    return ", ".join([*(origin.expected for origin in origins if origin.identify is package_version), version])


def _parse(label: str, seed: int, timeout: float) -> DecoderSpec:
    name, _, rest = label.partition(":")
    name = name.lower()
    if name in _OURS:
        options = parse_options(rest, name)
        least: Any = options.pop(_MIN_GAP, None)
        return replace(_native(label, name, _OURS[name], options, seed).with_min_gap(least), label=label)
    if name in peers.PEERS:
        return _peer(label, name, rest, timeout)
    if match := _USER_FACTORY.fullmatch(label):
        return _named_by_source(match, timeout)
    raise InputError(
        f"unknown decoder '{name}'. {suggestion(name, [*_OURS, *peers.PEERS])} Name your own as file.py:factory."
    )


def _peer(label: str, name: str, rest: str, timeout: float) -> DecoderSpec:
    package, function = peers.PEERS[name]
    import_extra(package, "peers")
    version = package_version(package)
    origins = [Origin(package_version, package, version)]
    if name == "sinter":
        member, _, rest = rest.partition(":")
        name, function = f"sinter:{member}", partial(function, peers.sinter_name(member))
        if member.startswith("pymatching"):
            import_extra("pymatching", "peers")
            origins.append(Origin(package_version, "pymatching", package_version("pymatching")))
    options = resolve_options(
        {**keyword_defaults(function), "timeout": float(timeout)}, parse_options(rest, name), name
    )
    seconds, remembers = options.pop("timeout"), False
    if package == "ldpc":
        ldpc_adapters.check_options(options)
        if remembers := ldpc_adapters.remembers_earlier_calls(options):
            # A resume file may hold chunks under the plain version that passed the replay by luck.
            version += ", order-dependent"
    build = partial(
        IsolatedDecoder,
        make=partial(function, **options),
        name=name,
        timeout=seconds,
        order_dependent=remembers,
        shares_workers=True,
    )
    return DecoderSpec(label, name, options, version, build, origins=tuple(origins))


def _named_by_source(match: re.Match[str], timeout: float) -> DecoderSpec:
    source, factory = match["source"], match["factory"]
    name, version, packages = f"{source}:{factory}", fingerprint(source), installed_origins(source)
    origin = Origin(fingerprint, str(Path(source).resolve()) if source.endswith(".py") else source, version)
    if packages and user_code.cannot_be_factory(source, factory):
        version = _with_packages(version, packages)
    options = parse_options(match["options"] or "", name)
    seconds = options.pop("timeout", timeout)
    make = partial(user_code.load_and_call, origin, factory, **options)
    build = partial(IsolatedDecoder, make=make, name=name, timeout=seconds, load=partial(user_code.load, origin))
    return DecoderSpec(match.string, name, options, version, build, origins=(*packages, origin))


def _native(label: str, name: str, kind: type[Decoder], given: dict[str, Option], seed: int) -> DecoderSpec:
    defaults = keyword_defaults(kind) | kind.defaults_given(given)
    words = {
        key: str(value).lower() for key, value in given.items() if str(value).lower() in kind.option_words.get(key, ())
    }
    typed = {key: value for key, value in given.items() if key not in words}
    options = resolve_options({**defaults, "seed": seed} if "seed" in defaults else defaults, typed, name) | words
    options = {
        key: value for key, value in options.items() if key not in kind.unlisted_options or value != defaults[key]
    }
    # A file is read once, here, so that every worker has the array that the version names.
    arrays = {key: read_array(key, str(options[key])) for key in kind.array_options if options[key] is not None}
    ours = _OURS.get(name) is kind
    version = f"revision {kind.revision_with(options)}" if ours else fingerprint_of_object(kind)
    for key, array in arrays.items():
        version = (
            version and f"{version}, {key} {array.shape} sha256 {hashlib.sha256(array.tobytes()).hexdigest()[:16]}"
        )
    constructor: Callable[..., Decoder] = kind
    origins = () if ours else tuple(origins_of_object(kind))
    build = partial(constructor, **(options | arrays))
    if not ours:
        build = partial(build_with_replay, build)
    return DecoderSpec(label, name, options, version, build, kind, origins=origins)


def faster_spelling(spec: DecoderSpec) -> str | None:
    """Our own decoder with the same corrections as one of ldpc's, if there is one."""
    options = {key: str(value).lower() for key, value in spec.options.items()}
    if spec.name not in ("ldpc-bp", "ldpc-osd"):
        return None
    try:
        method, schedule = (
            choice("bp_method", options.pop("bp_method"), BP_METHODS),
            choice("schedule", options["schedule"], SCHEDULES),
        )
        if ldpc_adapters.is_off(options.get("osd_method", "off")):
            options = {key: value for key, value in options.items() if not key.startswith("osd_")}
        elif choice("osd_method", options["osd_method"], OSD_METHODS) == "osd_e":
            require_integer("osd_order", spec.options["osd_order"], 0, MAX_EXHAUSTIVE_ORDER)
    except InputError:
        return None
    name, options["schedule"] = "bp-osd" if "osd_method" in options else "min-sum", schedule
    defaults = keyword_defaults(BUILT_IN[name]) | BUILT_IN[name].defaults_given(options)
    changed = ",".join(f"{key}={value}" for key, value in options.items() if value != str(defaults[key]))
    return f"{name}:{changed}".rstrip(":") if method == "minimum_sum" else None
