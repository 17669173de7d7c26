"""ldpc's decoders. It ignores or alters some options without a word, so they are checked here first."""

import warnings
from collections.abc import Mapping
from typing import Any

from decoders.core.errors import InputError, import_extra, require_integer
from decoders.core.problem import DecodingProblem

# ldpc's own spellings, which it reads in any case.
_PRODUCT_SUM = ("product_sum", "prod_sum", "prod sum", "ps")
_SERIAL_RELATIVE = ("serial_relative", "sr")
_OFF = ("off", "osd_off", "deactivated")
_ORDER_ZERO = ("osd_0", "osd0", "lsd_0", "lsd0")
_EXHAUSTIVE = ("osd_e", "e", "exhaustive", "lsd_e", "lsde")

_LARGEST_INT = 2**31 - 1
_LARGEST_EXHAUSTIVE_ORDER = 30
"""ldpc counts the 2^order candidates in a C int, and tries none when that overflows."""
_LARGEST_LSD_SWEEP_ORDER = 24
"""The sweep writes `order` bytes however small a cluster is, and glibc's smallest block holds 24."""


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse what ldpc would not run as reported, and point out what has no effect."""
    require_integer("max_iter", options["max_iter"], 1, _LARGEST_INT)
    require_integer("bits_per_step", options.get("bits_per_step", 1), 1, _LARGEST_INT)
    factor = options["ms_scaling_factor"]
    if not 0 <= factor <= 1:
        raise InputError(f"ms_scaling_factor must be in (0, 1], or 0 for ldpc's adaptive factor, but it is {factor}.")
    if factor != 1 and options["bp_method"].lower() in _PRODUCT_SUM:
        warnings.warn(
            f"ms_scaling_factor={factor:g} has no effect on product-sum BP. Add bp_method=minimum_sum.", stacklevel=2
        )
    for stage in ("osd", "lsd"):
        if f"{stage}_method" in options:
            _check_order(stage, options[f"{stage}_method"].lower(), options[f"{stage}_order"])


def _check_order(stage: str, method: str, order: int) -> None:
    require_integer(f"{stage}_order", order, 0, _LARGEST_INT)
    if method in _ORDER_ZERO + _OFF:
        if order:
            raise InputError(
                f"{stage}_order={order} needs a method that searches, but {stage}_method is {method}. "
                f"Add {stage}_method={stage}_cs or {stage}_method={stage}_e."
            )
    elif not order:
        warnings.warn(f"{stage}_method={method} has no effect at order 0. Set {stage}_order.", stacklevel=2)
    elif method in _EXHAUSTIVE:
        require_integer(f"{stage}_order of an exhaustive search", order, 0, _LARGEST_EXHAUSTIVE_ORDER)
    elif stage == "lsd" and order > _LARGEST_LSD_SWEEP_ORDER:
        raise InputError(
            f"lsd_order must be at most {_LARGEST_LSD_SWEEP_ORDER} with lsd_method={method}, but it is {order}. "
            "Above that, ldpc corrupts its own memory."
        )


def is_off(method: str) -> bool:
    return method.lower() in _OFF


def remembers_earlier_calls(options: Mapping[str, Any]) -> bool:
    """The relative schedule starts each syndrome from the order of bits that the one before left."""
    return options["schedule"].lower() in _SERIAL_RELATIVE


def _build(kind: str, problem: DecodingProblem, **options: Any) -> Any:
    """ldpc's defaults differ from its documentation, so every option is passed."""
    return getattr(import_extra("ldpc", "peers"), kind)(
        problem.sparse_checks.scipy(),
        error_channel=problem.priors.tolist(),
        input_vector_type="syndrome",
        **options,
    )


def ldpc_bp(
    problem: DecodingProblem,
    *,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    return _build(
        "BpDecoder",
        problem,
        bp_method=bp_method,
        max_iter=max_iter,
        schedule=schedule,
        ms_scaling_factor=ms_scaling_factor,
    )


def ldpc_osd(
    problem: DecodingProblem,
    *,
    osd_method: str = "osd_0",
    osd_order: int = 0,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    bp = {"bp_method": bp_method, "max_iter": max_iter, "schedule": schedule, "ms_scaling_factor": ms_scaling_factor}
    if is_off(osd_method):
        # BpOsdDecoder skips the set-up of OSD, and still calls it when BP does not converge.
        return _build("BpDecoder", problem, **bp)
    if osd_order:
        # An order above n - rank writes out of bounds inside ldpc.
        rank = import_extra("ldpc.mod2", "peers").rank(problem.sparse_checks.scipy())
        require_integer("osd_order (at most n - rank)", osd_order, 0, problem.num_columns - rank)
    return _build("BpOsdDecoder", problem, osd_method=osd_method, osd_order=osd_order, **bp)


def ldpc_lsd(
    problem: DecodingProblem,
    *,
    lsd_method: str = "lsd_0",
    lsd_order: int = 0,
    bits_per_step: int = 1,
    bp_method: str = "product_sum",
    max_iter: int = 100,
    schedule: str = "parallel",
    ms_scaling_factor: float = 1.0,
) -> Any:
    return _build(
        "BpLsdDecoder",
        problem,
        lsd_method=lsd_method,
        lsd_order=lsd_order,
        bits_per_step=bits_per_step,
        bp_method=bp_method,
        max_iter=max_iter,
        schedule=schedule,
        ms_scaling_factor=ms_scaling_factor,
    )
