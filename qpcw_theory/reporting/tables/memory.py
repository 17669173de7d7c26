"""Tables of a built circuit, and of a fit."""

from qpcw_theory.memory.summary import BuiltCircuit
from qpcw_theory.rates.fits import Fit
from qpcw_theory.reporting.tables.table import Table, table


def _distance(bounds: tuple[int, int]) -> str:
    return f"{bounds[0]} (exact)" if bounds[0] == bounds[1] else f"{bounds[0]} to {bounds[1]} (bounds)"


def circuit_table(built: BuiltCircuit) -> Table:
    rows = [
        ("qubits", built.qubits),
        ("layers of gates per round", built.depth),
        ("distance of the circuit", _distance(built.d_bounds)),
        ("distance of the code", _distance(built.code_d_bounds)),
    ]
    hooks = "; ".join(f"{hook.error}, from check {hook.check}" for hook in built.hooks)
    notes = [
        hooks and f"These hooks remain in a lightest logical error: {hooks}.",
        "Another seed, or a longer time limit, may find a better order of gates."
        * (built.d_bounds[0] < built.code_d_bounds[1]),
    ]
    title = f"{built.code}: {built.rounds} rounds in the {built.basis.upper()} basis, with {built.noise or 'no noise'}"
    return table(title, ("", ""), rows, notes)


def fit_table(fit: Fit) -> Table:
    rows = [
        (fit.name, f"{fit.value:.4g} (estimate; 95%: {fit.low:.4g} to {fit.high:.4g})"),
        ("without the smallest size", f"{fit.value + (fit.drift or 0):.4g}"),
        *[("nu", f"{fit.nu or 0:.3g}")] * (fit.nu is not None),
        ("chi-squared", f"{fit.chi_squared:.3g} for {fit.freedom} degrees of freedom (p = {fit.p_value:.2g})"),
    ]
    title = f"Fit to the rates {fit.of}, at the distances {', '.join(map(str, sorted(set(fit.distances))))}"
    return table(title, ("", ""), rows, ["The interval is statistical. Larger codes can give a value outside it."])
