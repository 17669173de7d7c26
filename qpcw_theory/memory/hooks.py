"""The errors that one fault on a check's ancilla leaves on the data, and the lightest logical error with their help.

Every fault of a round leaves a single Pauli or a hook, and perhaps wrong results. So the distance of the code with
the hooks as further errors is a lower bound on that of the circuit, for any number of rounds.
"""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import from_columns
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.distance.search import LightestWord
from qpcw_theory.distance.shortest_cycles import close_in_by_paths, is_graph
from qpcw_theory.memory.gates import Gates, X, Z
from qpcw_theory.symmetry.automorphisms import problem_symmetries


class Hook(NamedTuple):
    """It occurs if a check's gates come in the order of `groups`, or in the reverse one, which differs by the check."""

    groups: tuple[tuple[int, ...], ...]
    paulis: tuple[tuple[int, int], ...]
    """A qubit and a letter for each that it strikes, in the shorter of its two forms."""


class Lightest(NamedTuple):
    """The least weight is from `low` to `high`. A logical error of weight `high` has these hooks."""

    low: int
    high: int
    hooks: tuple[Hook, ...]


def hooks_of(gates: Gates, layers: Integers, sector: Sector | None) -> list[Hook]:
    """Without a sector, the fault may also leave any letter on the qubit of the gate at which it strikes."""
    hooks, paulis = [], list(zip(gates.qubits.tolist(), gates.letters.tolist(), strict=True))
    for own in gates.of_check.values():
        if sector and gates.letters[own[0]] != (X if sector == "x" else Z):
            continue
        order = sorted(own, key=layers.__getitem__)
        for at in range(1, len(order) - 1):
            before, gate, after = tuple(order[:at]), order[at], tuple(order[at + 1 :])
            if at > 1:
                hooks.append(
                    Hook((before, (gate, *after)), tuple(paulis[g] for g in min(before, (gate, *after), key=len)))
                )
            for letter in () if sector else {1, 2, 3} - {paulis[gate][1]}:
                struck = (paulis[gate][0], letter), *(paulis[g] for g in min(before, after, key=len))
                hooks.append(Hook((before, (gate,), after), struck))
    return hooks


def _with_hooks(plain: DecodingProblem, hooks: list[Hook]) -> DecodingProblem:
    """The hooks come first."""
    n = plain.num_columns >> plain.paired
    singles = [((qubit, letter),) for qubit in range(n) for letter in ((1, 2, 3) if plain.paired else (1,))]
    columns = [
        sorted(
            qubit + n * half
            for qubit, letter in error
            for half in range(1 + plain.paired)
            if not plain.paired or letter >> half & 1
        )
        for error in [*(hook.paulis for hook in hooks), *singles]
    ]
    effects = plain.stacked() @ from_columns(columns, plain.num_columns).scipy()
    effects.data &= 1
    effects.eliminate_zeros()
    return DecodingProblem(effects[: plain.num_checks], 0.01, effects[plain.num_checks :])


def lightest(
    plain: DecodingProblem, hooks: list[Hook], goal: tuple[int, float], stop: Integers, pool: Executor
) -> Lightest:
    """`goal` is a weight and a number of steps. It ends at the first word below that weight, or at a dearer proof."""
    (enough, steps), problem = goal, _with_hooks(plain, hooks)
    search = LightestWord(problem, partial(problem_symmetries, problem, None), stop, logical=True, windows=True)
    if is_graph(problem):
        close_in_by_paths(search, logical=True)
    search.find_any()
    while (
        search.lower < min(enough, search.upper)
        and (search.upper >= enough or enough > len(problem.priors))
        and not stop[0]
    ):
        if search.next_cost() > steps:
            search.search_above(pool, steps)
            break
        search.advance(pool, count=False)
    assert search.witness is not None
    return Lightest(search.lower, search.upper, tuple(hooks[at] for at in np.flatnonzero(search.witness[: len(hooks)])))
