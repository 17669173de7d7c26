from itertools import islice

import numpy as np
import pytest

from decoders import SpaDecoder
from qpcw_theory import enumerate_failures, load_code
from qpcw_theory.theorems.every_size import FIRST, FOUR_CYCLE_PARTNERS, hard_decisions, has_mirror, prove_for_every_size


@pytest.mark.slow
def test_verify_holds_it_with_its_range(qpcw):
    (claim,) = [claim for claim in qpcw("verify toric:5 --json").json["claims"] if claim["id"] == "theorem-3-all-L"]
    assert (claim["status"], claim["observed"], claim["kind"], claim["p_max"]) == (
        "holds",
        "12L^2",
        "certified",
        0.0551,
    )


@pytest.mark.parametrize(
    ("shapes", "objection"),
    [
        (FOUR_CYCLE_PARTNERS - {(1, 0, 1)}, "not shown to correct [(0, 0, 1), (1, 0, 1)]"),
        (FOUR_CYCLE_PARTNERS | {(0, 1, 1)}, "no mirror"),
    ],
)
def test_wrong_shapes_are_refused(shapes, objection):
    proof = prove_for_every_size(shapes)
    assert proof.p_max is None and objection in proof.objection


def test_a_range_past_the_truth_is_refused():
    assert enumerate_failures("toric:5", "spa", errors="x", max_weight=2, p=0.5, certify=True).weights[1].failures > 150
    assert "from p = " in prove_for_every_size(up_to=0.5).objection


def test_the_range_ends_where_the_proof_does():
    assert "from p = 0.055" in prove_for_every_size(up_to=0.0552).objection


def test_one_iteration_is_not_enough():
    assert prove_for_every_size(iterations=1).objection


def test_only_the_four_cycles_have_a_mirror():
    others = [edge for edge in np.ndindex(9, 9, 2) if edge != (4, 4, 1)]
    mirrored = {
        (row - 4, column - 4, axis) for row, column, axis in others if has_mirror([(4, 4, 1), (row, column, axis)])
    }
    assert mirrored == FOUR_CYCLE_PARTNERS


@pytest.mark.parametrize("seed", range(6))
def test_the_polynomials_decide_as_the_decoder_does(seed):
    size, rng = 6, np.random.default_rng(seed)
    error = {FIRST, *(tuple(rng.integers((3, 3, 2)).tolist()) for _ in range(3))}

    def vector(edges):
        qubits = [(1 - axis) * size**2 + row * size + column for row, column, axis in edges]
        return np.isin(np.arange(2 * size**2), qubits).astype(np.uint8)

    for iterations, (chosen, end) in enumerate(islice(hard_decisions(size, error), 2), 1):
        for share in (0.01, 0.99):
            problem = load_code(f"toric:{size}").problem(share * float(end), sector="x")
            syndrome = problem.checks @ vector(error) % 2
            decoded = SpaDecoder(problem, max_iter=iterations).decode_in_detail([syndrome])
            assert (decoded.corrections[0] == vector(chosen)).all()
        if decoded.converged[0]:
            break


@pytest.mark.parametrize(("size", "p"), [(13, 0.0551), (14, 1e-7)])
def test_sizes_past_those_checked_agree(size, p):
    count = enumerate_failures(f"toric:{size}", "spa", errors="x", max_weight=2, p=p, certify=True).weights[1]
    assert (count.failures, count.kind) == (6 * size**2, "certified")
