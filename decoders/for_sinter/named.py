"""Our decoders in the form that `sinter collect` calls."""

from typing import Any

from decoders.core.errors import import_extra
from decoders.specs import BUILT_IN


def sinter_decoders(*specs: str) -> dict[str, Any]:
    """Decoders for `sinter collect --custom_decoders_module_function decoders:sinter_decoders`.

    sinter judges observables alone, so an unconverged shot can count as a success there.

    Args:
        specs: names with options, such as "spa:max_iter=50"; every built-in decoder, and "none", by default.

    Returns:
        A `sinter.Decoder` under each name.

    >>> list(sinter_decoders("spa:max_iter=50"))
    ['spa:max_iter=50']
    """
    import_extra("sinter", "peers")
    from decoders.for_sinter.subclasses import DecoderForSinter

    return {spec: DecoderForSinter(spec) for spec in specs or (*BUILT_IN, "none")}
