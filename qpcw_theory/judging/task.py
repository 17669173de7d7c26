"""What is asked: everything that a verdict depends on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from decoders.core.errors import InputError, require_integer
from decoders.specs import DecoderLike
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike
from qpcw_theory.codes.any_code import Code
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.noise.kinds import own_noise
from qpcw_theory.noise.noise import Noise


@dataclass(frozen=True, init=False)
class Task:
    """A decoder on a code under some noise. The functions that judge a decoder take one in place of a code.

    Args:
        code: anything that `load_code` takes.
        decoder: anything that `decoders.decoder_spec` takes; "spa", or "none" if all detectors are post-selected.
        noise: `Depolarizing(0.01)` on a code, and `Faults()` on a circuit, unless given.
        criterion: "coset", or "exact" to fail any nonzero residual. The decoder chooses by default.
        certify: judge `spa` or `min-sum` in exact arithmetic.
        postselect: the detectors that discard a shot; see `load_code`. They become a part of `code`.
        postselect_observables: those whose misprediction does.
        seed: seeds the noise and the random decoders.

    >>> Task("steane", "ml").at(p=0.05).noise
    Depolarizing(level=0.05)
    """

    code: Code
    decoder: DecoderLike | None
    noise: Noise
    criterion: str | None
    certify: bool
    seed: int

    def __init__(
        self,
        code: CodeLike,
        decoder: DecoderLike | None = None,
        noise: Noise | None = None,
        *,
        criterion: str | None = None,
        certify: bool = False,
        postselect: DetectorsLike | None = None,
        postselect_observables: ObservablesLike | None = None,
        seed: int = 0,
    ) -> None:
        require_integer("seed", seed, 0)
        if not isinstance(noise, Noise | None):
            raise InputError(f"noise must be a Noise, such as Depolarizing(0.01), but it is {noise!r}.")
        code = load_code(code, postselect=postselect, postselect_observables=postselect_observables)
        vars(self).update(
            code=code, decoder=decoder, noise=noise or own_noise(code), criterion=criterion, certify=certify, seed=seed
        )

    def at(self, *, p: float | None = None, scale: float | None = None) -> Self:
        """At another level of its noise."""
        return replace(self, noise=self.noise.at(p=p, scale=scale))


def side_by_side(task: Task, decoders: Sequence[DecoderLike], levels: Sequence[float]) -> list[list[Task]]:
    """For each level of the task's noise, one with each decoder."""
    noises = [task.noise.at(**{task.noise.axis: level}) for level in levels]
    return [[replace(task, decoder=decoder, noise=noise) for decoder in decoders] for noise in noises]
