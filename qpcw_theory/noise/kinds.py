"""The kinds of noise that have a name, and which acts on a code."""

from qpcw_theory.codes.any_code import Code
from qpcw_theory.noise.depolarizing import Depolarizing
from qpcw_theory.noise.faults import Faults
from qpcw_theory.noise.noise import Noise

KINDS: dict[str, type[Noise]] = {
    "depolarizing": Depolarizing,
    "faults": Faults,
}


def own_noise(code: Code) -> Noise:
    """At its default level."""
    return KINDS[code.noise_kind]()
