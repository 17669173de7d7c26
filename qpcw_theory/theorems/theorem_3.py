"""Theorem 3: on a toric code the SPA first fails at weight 2, and from L = 5 on 12L^2 such errors."""

import math
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from qpcw_theory.certificates.checker import CertificateChecker
from qpcw_theory.certificates.finder import Certificate, certificate_for_part
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.codes.stabilizer_code import SECTORS, Sector, StabilizerCode
from qpcw_theory.distance.shortest_cycles import ends_of
from qpcw_theory.enumeration.error_sets import ColumnErrors
from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import CORRECTED
from qpcw_theory.running.runner import Runner
from qpcw_theory.symmetry.groups import group_elements
from qpcw_theory.theorems.deadlines import require_time
from qpcw_theory.theorems.every_size import all_sizes_claim
from qpcw_theory.theorems.torus import Torus
from qpcw_theory.theorems.verdicts import Claim, equality_status, lightest_failure_claim, status_of

Pairs = set[tuple[int, ...]]


def theorem_3(torus: Torus, runner: Runner, decoder: Any = "spa", *, deadline: float = math.inf) -> list[Claim]:
    code, size = torus.code, torus.size
    certify = decoder == "spa"
    task = Task(code, decoder, certify=certify)
    paulis = count_failures(task, Budget(max_weight=2), runner)
    claims = [lightest_failure_claim("theorem-3-weight", paulis, 2)]
    if size < 5:
        return [claims[0].under(paulis.setting)]
    binary = count_failures(task, Budget(max_weight=2), runner, errors="binary")
    for name, result, factor, detail in (
        ("count", binary, 12, "pure X or pure Z"),
        ("pauli-count", paulis, 44, "Y has weight 1"),
    ):
        count, expected = result.weights[1], factor * size**2
        status = equality_status(expected, *count.failures_bounds)
        witness = next(iter(count.witnesses), None)
        claims.append(
            Claim(
                f"theorem-3-{name}",
                code.name,
                status,
                expected,
                count.failures,
                count.kind,
                f"{factor}L^2: {detail}",
                witness,
            )
        )
    with Experiment(task) as experiment:
        failing = {sector: _uncorrected_pairs(experiment, sector, deadline) for sector in SECTORS}
    claims += [_four_cycle_claim(code, failing, binary.weights[1].kind), _certificate_claim(torus, failing, deadline)]
    return [claim.under(binary.setting) for claim in claims] + ([all_sizes_claim(code.name)] if certify else [])


def _uncorrected_pairs(experiment: Experiment, sector: Sector, deadline: float) -> Pairs:
    """Every pair is decoded, with no use of symmetry."""
    pairs, errors = np.column_stack(np.triu_indices(experiment.code.n, 1)), ColumnErrors(experiment, sector, sector)
    failing: Pairs = set()
    for batch in np.split(pairs, range(experiment.batch_size, len(pairs), experiment.batch_size)):
        require_time(deadline)
        failing.update(map(tuple, batch[errors.verdicts(batch) != CORRECTED].tolist()))
    return failing


def four_cycle_pairs(code: StabilizerCode, sector: Sector) -> Pairs:
    """The pairs of edges that lie on a common four-cycle of the sector's lattice."""
    edges: dict[int, dict[int, int]] = defaultdict(dict)
    for qubit, (first, second) in enumerate(ends_of(code.problem(sector=sector)).tolist()):
        edges[first][second] = edges[second][first] = qubit
    cycles = (
        sorted((edges[corner][left], edges[left][opposite], edges[opposite][right], edges[right][corner]))
        for corner in edges
        for left, right in combinations(edges[corner], 2)
        for opposite in (edges[left].keys() & edges[right].keys()) - {corner}
    )
    return {pair for qubits in cycles for pair in combinations(qubits, 2)}


def _name(sector: Sector, pair: tuple[int, ...]) -> str:
    return " ".join(f"{sector.upper()}{qubit}" for qubit in pair)


def _four_cycle_claim(code: StabilizerCode, failing: dict[Sector, Pairs], kind: str) -> Claim:
    strays = [
        _name(sector, pair) for sector in SECTORS for pair in sorted(failing[sector] ^ four_cycle_pairs(code, sector))
    ]
    detail = "pairs that fail or share a four-cycle, but not both"
    return Claim(
        "theorem-3-four-cycles",
        code.name,
        status_of(not strays),
        0,
        len(strays),
        kind,
        detail,
        next(iter(strays), None),
    )


def _certificate_claim(torus: Torus, failing: dict[Sector, Pairs], deadline: float) -> Claim:
    """A certificate is found for one pair an orbit and carried to the others. Each is then checked alone."""
    code, expected = torus.code, 12 * torus.size**2
    checker = CertificateChecker([to_letters(row) for row in code.stabilizers])
    elements = group_elements(code.symmetries(), code.n)
    accepted, rejected = 0, []
    for sector in SECTORS:
        problem = code.problem(sector=sector)
        certificates: dict[tuple[int, ...], Certificate | None] = {}
        for pair in sorted(failing[sector])[:expected]:
            require_time(deadline)
            if pair not in certificates:
                found = certificate_for_part(problem, sector, torus.vector(list(pair)))
                images = {tuple(sorted(element[list(pair)].tolist())): element for element in elements}
                certificates.update({image: found and found.moved(element) for image, element in images.items()})
            certificate, letters = certificates.pop(pair), ["I"] * code.n
            letters[pair[0]] = letters[pair[1]] = sector.upper()
            if certificate and checker.objection("".join(letters), vars(certificate)) is None:
                accepted += 1
            else:
                rejected.append(_name(sector, pair))
    status, detail = status_of(accepted == expected and not rejected), "proved to fail for every p and iteration count"
    return Claim(
        "theorem-3-certificates", code.name, status, expected, accepted, "certified", detail, next(iter(rejected), None)
    )
