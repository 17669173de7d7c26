"""The kinds of noise that have a name, and which acts on a code."""

from decoders.core.errors import InputError
from decoders.core.options import parse_options, resolve_options
from qpcw_theory.codes.any_code import Code
from qpcw_theory.noise.biased import Biased, BitFlip, PhaseFlip
from qpcw_theory.noise.depolarizing import Depolarizing
from qpcw_theory.noise.faults import Faults
from qpcw_theory.noise.noise import Noise

ON_CODES: dict[str, type[Noise]] = {
    "depolarizing": Depolarizing,
    "bit-flip": BitFlip,
    "phase-flip": PhaseFlip,
    "biased": Biased,
}
KINDS: dict[str, type[Noise]] = {**ON_CODES, "faults": Faults}


def noise_on_codes(text: str) -> Noise:
    """From a name with options, such as "biased:eta=10". Every option must be given."""
    name, _, rest = (part.strip() for part in text.lower().partition(":"))
    defaults = {key: value for key, value in vars(ON_CODES[name]()).items() if key != "level"}
    given = parse_options(rest, name) if "=" in rest else {}
    if set(defaults) - set(given) or (rest and not given):
        form = ":".join(filter(None, [name, ",".join(f"{key}=NUMBER" for key in defaults)]))
        raise InputError(f"write this noise as {form}, and give its strength by --p. It is '{text}'.")
    return ON_CODES[name](**resolve_options(defaults, given, name))  # type: ignore[arg-type]


def own_noise(code: Code) -> Noise:
    """At its default level."""
    return code.noise or KINDS[code.noise_kind]()
