"""Automorphisms of a Tanner graph that preserve the decoding problem."""

import igraph
import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Indices, Integers
from decoders.core.problem import DecodingProblem
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import Sector

MAX_ORDER = 20_000
_MAX_TABLE_ENTRIES = 4_000_000
_MAX_OVERSIZED_ATTEMPTS = 8


def coloured_tanner_graph(problem: DecodingProblem) -> tuple[igraph.Graph, list[int]]:
    """Columns first, coloured by prior, then checks. A qubit's X and Z columns are joined and differ in colour."""
    checks, columns = problem.sparse_checks.by_row()
    edges = np.stack([columns, problem.num_columns + checks], axis=1)
    colours = 1 + 2 * problem.prior_classes()
    if problem.paired:
        qubits = np.arange(problem.num_columns // 2)
        edges = np.vstack([edges, np.stack([qubits, qubits + len(qubits)], axis=1)])
        colours[len(qubits) :] += 1
    graph = igraph.Graph(n=problem.num_columns + problem.num_checks, edges=edges.tolist())
    return graph, colours.tolist() + [0] * problem.num_checks


def _graph_generators(problem: DecodingProblem) -> list[Integers]:
    """Permutations of the sites, those that move the most sites first."""
    graph, colours = coloured_tanner_graph(problem)
    identity = np.arange(problem.num_columns // 2 if problem.paired else problem.num_columns)
    generators = [np.array(generator[: len(identity)]) for generator in graph.automorphism_group(color=colours)]
    moving = [generator for generator in generators if (generator != identity).any()]
    return sorted(moving, key=lambda generator: (-int((generator != identity).sum()), generator.tolist()))


def _preserving_generators(problem: DecodingProblem) -> list[Integers]:
    """Those that also map harmless errors, with no syndrome and no logical effect, to harmless ones."""
    generators = _graph_generators(problem)
    if not generators:
        return []
    span = gf2.row_reduce(np.vstack([problem.checks, problem.observables]))
    return [image for image in generators if not gf2.remainder(problem.observables[:, image], *span).any()]


def symmetry_generators(code: Code, sector: Sector | None = None) -> list[Integers]:
    """Generators of a group of permutations of the qubits (or faults) that preserves the problem."""
    if isinstance(code, ErrorModel):
        return _preserving_generators(code.problem())
    # An automorphism of the whole graph permutes the stabilizers, so it preserves B.
    whole = _graph_generators(code.problem())
    return whole if sector is None else whole + _preserving_generators(code.problem(sector=sector))


def orbit_minima(generators: list[Integers], sites: int) -> Integers:
    """For each site, the lowest site of its orbit."""
    edges = [pair for generator in generators for pair in enumerate(generator.tolist()) if pair[0] != pair[1]]
    membership = np.array(igraph.Graph(n=sites, edges=edges).connected_components().membership)
    return np.asarray(np.unique(membership, return_index=True)[1][membership])


def group_elements(generators: list[Integers], sites: int) -> Indices:
    """(order, sites): the whole group in sorted order, or a subgroup when the whole is too large to list."""
    limit = min(MAX_ORDER, _MAX_TABLE_ENTRIES // sites)
    elements = np.arange(sites, dtype=np.uint32)[None]
    members = {elements[0].tobytes()}
    accepted: list[Integers] = []
    oversized = 0
    for generator in generators:
        if generator.astype(np.uint32).tobytes() in members or oversized == _MAX_OVERSIZED_ATTEMPTS:
            continue
        if extended := _extend(elements, [*accepted, generator], limit):
            elements, members = extended
            accepted.append(generator)
        else:
            oversized += 1
    return elements[np.lexsort(elements.T[::-1])]


def _extend(subgroup: Indices, generators: list[Integers], limit: int) -> tuple[Indices, set[bytes]] | None:
    """Dimino's step: add cosets of the subgroup until the union is closed. None if it passes the limit."""
    cosets, members = [subgroup], {element.tobytes() for element in subgroup}
    for coset in cosets:
        for generator in generators:
            if coset[0][generator].tobytes() not in members:
                if len(members) + len(subgroup) > limit:
                    return None
                cosets.append(np.ascontiguousarray(coset[:, generator]))
                members.update(element.tobytes() for element in cosets[-1])
    return np.vstack(cosets), members
