"""Our decoders in place of ldpc's and relay-bp's. Each of their idioms does what it does there, or raises."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from decoders.core.interface import Decoder
from decoders.core.keywords import PRIORS, Peer, read_call
from decoders.core.problem import DecodingProblem

Constructor = TypeVar("Constructor", bound=Callable[..., None])

_OPTIONS = ("max_iter", "ms_scaling_factor", "schedule", "bp_method")
_UNSUPPORTED = (
    *("serial_schedule_order", "random_serial_schedule", "random_schedule_seed", "input_vector_type"),
    *("osd_method", "osd_order"),  # ldpc takes these, and goes on with the search that it was built for.
)
_OF_THE_LAST_CALL = (
    *("converge", "iter", "log_prob_ratios"),
    *("decoding", "bp_decoding", "osd0_decoding", "osdw_decoding"),
)


class StandIn(Decoder):
    """Its constructor is marked `takes_peer_calls`. Assigning a prior or an option builds the decoder anew."""

    _peer: Peer | None = None
    _options: dict[str, Any]

    @classmethod
    def peer_options(cls, peer: Peer, problem: DecodingProblem, options: dict[str, Any]) -> dict[str, Any]:
        """The options of a call in a peer's form, with that peer's defaults."""
        return options

    def __setattr__(self, name: str, value: Any) -> None:
        if "_options" not in vars(self) or name not in (*PRIORS, *_OPTIONS, *_UNSUPPORTED):
            return super().__setattr__(name, value)
        problem, options = self.problem, dict(self._options)
        if name in _UNSUPPORTED:
            raise AttributeError(f"{name} cannot be assigned to a {type(self).__name__}. Build another.")
        if name in PRIORS:
            problem = DecodingProblem(problem.sparse_checks, value, problem.sparse_observables)
        else:
            options |= {name: value} | self.defaults_given({name: value})
        anew = object.__new__(type(self))
        _build(anew, _constructor_of(type(self)), problem, self._peer, options)
        # What was cached belongs to the old settings.
        cached = [key for key in vars(self) if isinstance(getattr(type(self), key, None), functools.cached_property)]
        for key in cached:
            del vars(self)[key]
        return vars(self).update(vars(anew))

    def __getattr__(self, name: str) -> Any:
        if name in PRIORS[1:]:
            return self.problem.priors.copy()
        advice = " Nothing of a call stays on it: decode returns the correction, and decode_in_detail the rest."
        raise AttributeError(f"{type(self).__name__} has no attribute '{name}'." + advice * (name in _OF_THE_LAST_CALL))

    def update_channel_probs(self, value: Any) -> None:
        """As in ldpc. It takes as long as building the decoder."""
        self.error_channel = value

    def as_peer_returns(self, correction: Bits, syndrome: Any) -> Bits:
        """ldpc gives a correction the type of its syndrome."""
        return correction.astype(getattr(syndrome, "dtype", "u1"), copy=False) if self._peer == "ldpc" else correction


def takes_peer_calls(constructor: Constructor) -> Constructor:
    """Lets a check matrix and its priors stand for the `DecodingProblem` that the constructor gets."""

    @functools.wraps(constructor)
    def construct(self: StandIn, problem: Any = None, error_priors: Any = None, **keywords: Any) -> None:
        _build(self, constructor, *read_call(problem, error_priors, keywords))

    return cast(Constructor, construct)


def _constructor_of(kind: type) -> Any:
    """Ours, even in a user's subclass, whose own may take other arguments."""
    return next(vars(base)["__init__"] for base in kind.__mro__ if StandIn in base.__bases__).__wrapped__


def _build(
    decoder: StandIn, constructor: Any, problem: DecodingProblem, peer: Peer | None, options: dict[str, Any]
) -> None:
    options = decoder.peer_options(peer, problem, options) if peer else options
    constructor(decoder, problem, **(decoder.defaults_given(options) | options))
    vars(decoder).update(_peer=peer, _options=options)


def with_ldpc_defaults(problem: DecodingProblem, options: dict[str, Any]) -> dict[str, Any]:
    if "bp_method" not in options:
        raise InputError(
            "a call in ldpc's form needs bp_method. ldpc's default is product-sum, whose corrections ours do not match "
            'exactly. Add bp_method="minimum_sum", or use from_check_matrix for our own defaults.'
        )
    return {"ms_scaling_factor": 1.0, **options, "max_iter": options.get("max_iter") or problem.num_columns}


def require_no_others(keywords: dict[str, Any]) -> None:
    if keywords:
        raise TypeError(f"unexpected keyword argument '{next(iter(keywords))}'. docs/decoders.md lists the options.")
