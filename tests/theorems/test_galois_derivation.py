"""galois derives B and N apart from our GF(2), so a fault in ours makes `verify` fail."""

import numpy as np
import pytest

from qpcw_theory import Distance, StabilizerCode, load_code, verify
from qpcw_theory.distance.parameters import Parameters
from qpcw_theory.theorems import galois_derivation
from qpcw_theory.theorems.galois_derivation import GaloisDerivation


def with_a_flipped_bit(basis):
    basis[-1, -1] ^= 1
    return basis


@pytest.mark.parametrize("code", ["steane", "five-qubit"])
@pytest.mark.parametrize("space", ["B", "N"])
@pytest.mark.parametrize("spoil", [with_a_flipped_bit, lambda basis: basis[1:], lambda basis: basis[[0, *range(4)]]])
def test_a_wrong_basis_fails_verify(qpcw, monkeypatch, code, space, spoil):
    right = getattr(StabilizerCode, f"basis_{space}").func
    monkeypatch.setattr(StabilizerCode, f"basis_{space}", property(lambda code: spoil(right(code))))
    outcome = qpcw("verify --json", code)
    assert outcome.status == 1
    assert [claim["id"] for claim in outcome.json["claims"] if claim["status"] == "fails"] == [f"galois-{space}"]


def test_the_claims_follow_the_theorems():
    assert [(claim.id, claim.status, claim.observed) for claim in verify("shor").claims[5:-2]] == [
        ("galois-B", "holds", 8),
        ("galois-N", "holds", 10),
        ("galois-d-witness", "holds", 3),
        ("galois-d_N-witness", "holds", 2),
        ("galois-d_x-witness", "holds", 3),
        ("galois-d_z-witness", "holds", 3),
    ]


@pytest.mark.parametrize("stabilizers", [["XX", "ZZ"], ["II"], ["Y"], np.zeros((0, 4), np.uint8)], ids=str)
def test_codes_with_no_logical_or_no_stabilizer(stabilizers):
    code = load_code(stabilizers) if len(stabilizers) else StabilizerCode(stabilizers)
    assert verify(code).starting_with("galois").status == "holds"


@pytest.mark.parametrize(
    ("witness", "weight", "objection"),
    [("X0 X1", 2, "not in N"), ("Z0 Z1", 2, "in B"), ("X0 X1 X2", 2, "another weight")],
)
def test_a_wrong_witness_fails(witness, weight, objection):
    found = Parameters(Distance(weight, weight, witness), None, {})
    (claim,) = GaloisDerivation(load_code("shor")).witness_claims(found)
    assert claim.status == "fails" and objection in claim.detail


def test_a_code_out_of_reach_is_undecided(qpcw, monkeypatch):
    monkeypatch.setattr(galois_derivation, "MOST_QUBITS", 6)
    assert qpcw("verify steane").status == 3
