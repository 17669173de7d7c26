"""From a decoder's name, or a user's own object, to a recipe that builds it for any problem."""

import importlib.metadata
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from decoders.coset_ml import MlDecoder
from decoders.defaults import DEFAULT_TIMEOUT
from decoders.errors import InputError, import_extra, suggestion
from decoders.interface import Decoder
from decoders.minimum_weight import MlNdDecoder, MlStarDecoder
from decoders.options import Option, keyword_defaults, parse_options, resolve_options
from decoders.outside import peers, user_code
from decoders.outside.isolation import InProcessDecoder, IsolatedDecoder
from decoders.pcwd import LpPcwdDecoder, PcwdDecoder
from decoders.problem import DecodingProblem
from decoders.reweighted import ImrSpaDecoder, RrSpaDecoder
from decoders.spa import SpaDecoder

BUILT_IN: dict[str, type[Decoder]] = {
    "spa": SpaDecoder,
    "rr-spa": RrSpaDecoder,
    "imr-spa": ImrSpaDecoder,
    "pcwd": PcwdDecoder,
    "lp-pcwd": LpPcwdDecoder,
    "ml-nd": MlNdDecoder,
    "ml-star": MlStarDecoder,
    "ml": MlDecoder,
}
_USER_FACTORY = re.compile(r"(?P<source>.+\.py|[A-Za-z_][\w.]*):(?P<factory>[A-Za-z_][\w.]*)(:(?P<options>.*))?")


@dataclass(frozen=True)
class DecoderSpec:
    """A decoder with every option resolved, not yet bound to a problem. `decoder_spec` makes one.

    Attributes:
        label: the decoder as the user named it.
        version: the package and version, or the hash of the user's source, that does the decoding;
            None for an object that cannot be pickled, whose work cannot be resumed.
        prebuilt: an object that is already tied to one check matrix.
    """

    label: str
    name: str
    options: dict[str, Option]
    version: str | None
    build: Callable[[DecodingProblem], Decoder] = field(repr=False, compare=False)
    kind: type[Decoder] = field(default=IsolatedDecoder, repr=False)
    prebuilt: bool = False


def decoder_spec(decoder: Any, *, seed: int = 0, timeout: float = DEFAULT_TIMEOUT) -> DecoderSpec:
    """Resolve a name with options, a `Decoder` subclass, a factory or a built decoder object.

    A factory is called as factory(check_matrix, priors). `seed` is the default of a decoder's own
    `seed` option. An outside decoder is stopped when one call takes more than `timeout` seconds.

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
    prebuilt = not isinstance(decoder, type) and any(hasattr(decoder, name) for name in ("decode", "decode_batch"))
    if not (prebuilt or callable(decoder)):
        raise InputError(
            f"decoder must be a name, a factory, or an object with decode or decode_batch, but it is {decoder!r}."
        )
    name = getattr(decoder, "__name__", type(decoder).__name__)
    make = partial(user_code.use_object if prebuilt else user_code.call_factory, decoder)
    version = user_code.fingerprint_of_object(decoder)
    build = (
        partial(IsolatedDecoder, make=make, name=name, timeout=timeout)
        if version
        else InProcessDecoder.recipe(make, name)
    )
    return DecoderSpec(name, name, {}, version, build, prebuilt=prebuilt)


def _parse(label: str, seed: int, timeout: float) -> DecoderSpec:
    name, _, rest = label.partition(":")
    name = name.lower()
    if name in BUILT_IN:
        return _native(label, name, BUILT_IN[name], parse_options(rest, name), seed)
    if name in peers.PEERS:
        package, function = peers.PEERS[name]
        import_extra(package, "peers")
        version = f"{package} {importlib.metadata.version(package)}"
        if name == "sinter":
            member, _, rest = rest.partition(":")
            name, function = f"sinter:{member}", partial(function, peers.sinter_name(member))
        options = resolve_options(
            {**keyword_defaults(function), "timeout": float(timeout)}, parse_options(rest, name), name
        )
    elif match := _USER_FACTORY.fullmatch(label):
        name = f"{match['source']}:{match['factory']}"
        source, version = user_code.locate(match["source"])
        function = partial(user_code.load_and_call, source, match["factory"])
        options = {"timeout": timeout, **parse_options(match["options"] or "", name)}
    else:
        raise InputError(
            f"unknown decoder '{name}'. {suggestion(name, [*BUILT_IN, *peers.PEERS])} Name your own as file.py:factory."
        )
    seconds = options.pop("timeout")
    build = partial(IsolatedDecoder, make=partial(function, **options), name=name, timeout=seconds)
    return DecoderSpec(label, name, options, version, build)


def _native(label: str, name: str, kind: type[Decoder], given: dict[str, Option], seed: int) -> DecoderSpec:
    defaults = keyword_defaults(kind)
    options = resolve_options({**defaults, "seed": seed} if "seed" in defaults else defaults, given, name)
    version = (
        f"revision {kind.revision}"
        if name in BUILT_IN and BUILT_IN[name] is kind
        else user_code.fingerprint_of_object(kind)
    )
    constructor: Callable[..., Decoder] = kind
    return DecoderSpec(label, name, options, version, partial(constructor, **options), kind)
