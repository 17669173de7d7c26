"""The kinds of noise, and which acts on a code."""

from qpcw_theory.codes.any_code import Code
from qpcw_theory.noise.depolarizing import Depolarizing
from qpcw_theory.noise.faults import Faults
from qpcw_theory.noise.noise import Noise

KINDS: dict[str, type[Noise]] = {
    "depolarizing": Depolarizing,
    "faults": Faults,
}
AXIS_LABELS = {kind.axis: kind.axis_label for kind in reversed(KINDS.values())}


def kind_of(code: Code) -> type[Noise]:
    return KINDS[code.noise_kind]


def noise_on(code: Code, p: float | Noise | None = None, scale: float | None = None) -> Noise:
    """The code's own kind of noise, at the level that the flags give. A `Noise` in place of p is taken as it is."""
    return p if isinstance(p, Noise) else kind_of(code).from_flags(code, p=p, scale=scale)
