from itertools import combinations

import numpy as np
import pytest
from samples import random_code

from decoders import InputError
from qpcw_theory import CertificateChecker, GraphCover, explain, find_certificate, load_code
from qpcw_theory.codes.paulis import to_letters


def objection(code, error, certificate):
    return CertificateChecker([to_letters(row) for row in code.stabilizers]).objection(
        to_letters(code.parse_error(error)), certificate
    )


def test_no_certificate_for_an_error_that_the_spa_corrects():
    found = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        code = (
            load_code(("toric:3", "toric:4", "five-qubit", "rotated:3")[seed % 4])
            if seed % 3
            else random_code(rng, 6, css=seed % 2)
        )
        error = " ".join(
            f"{rng.choice(list('XYZ'))}{qubit}" for qubit in rng.choice(code.n, rng.integers(1, 4), replace=False)
        )
        if certificate := find_certificate(code, error):
            found += 1
            assert objection(code, error, vars(certificate)) is None
            for p, iterations in ((0.001, 1), (0.05, 7), (0.3, 30)):
                assert explain(code, error, f"spa:max_iter={iterations}", p=p, certify=True).outcome != "corrected"
    assert 20 < found < 120


def test_exactly_the_pairs_on_a_four_cycle_have_certificates():
    code = load_code("toric:5")
    assert sum(find_certificate(code, f"X0 X{other}") is not None for other in range(1, 50)) == 6


@pytest.mark.slow
def test_tampered_certificates_are_rejected():
    code, error = load_code("toric:5"), "X0 X5"
    honest = vars(find_certificate(code, error))
    cells, parity = list(honest["cells"]), set(honest["parity"])
    forgeries = [
        {"format": 2},
        {"sector": "z"},
        {"sector": None},
        {"cells": cells[1:]},
        {"cells": [0] * 50},
        {"cells": None},
    ]
    forgeries += [{"cells": list(range(50))}, {"parity": []}, {"parity": [*parity, 50]}, {"parity": ["5"]}]
    forgeries += [{"parity": sorted(parity ^ {column})} for column in range(50)]
    forgeries += [{"parity": sorted(parity ^ set(pair))} for pair in combinations(range(50), 2)]
    forgeries += [{"cells": [*cells[:column], cells[column] + 1, *cells[column + 1 :]]} for column in range(50)]
    assert objection(code, error, honest) is None
    assert all(objection(code, error, honest | change) for change in forgeries)
    assert objection(code, "X0", honest) and objection(code, "X0 X2", honest)


def test_a_cover_has_configurations_that_no_vector_gives():
    triangle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    cover, one_sheet = GraphCover(triangle, 2, {(0, 0): [1, 0]}), [[1, 0]] * 3
    assert cover.is_valid(one_sheet, [1, 0, 0]) and cover.project(one_sheet).tolist() == [0.5] * 3
    assert not GraphCover(triangle, 2).is_valid(one_sheet, [1, 0, 0])
    assert cover.is_valid(cover.lift([1, 0, 0]), [1, 0, 1])
    for permutations in ({(0, 2): [1, 0]}, {(0, 0): [1, 1]}):
        with pytest.raises(InputError):
            GraphCover(triangle, 2, permutations)


@pytest.mark.parametrize("respell", [str.lower, "-{}".format, lambda row: row.replace("I", "_")])
def test_any_spelling_of_the_stabilizers_is_read_rightly(respell):
    steane, false = load_code("steane"), {"format": 1, "sector": "x", "cells": [0] * 7, "parity": [0, 1]}
    assert CertificateChecker([respell(to_letters(row)) for row in steane.stabilizers]).objection("XIIIIII", false)
    honest = vars(find_certificate("four-two-two", "X0"))
    assert CertificateChecker([respell("XXXX"), respell("ZZZZ")]).objection(respell("XIII"), honest) is None


@pytest.mark.parametrize("stabilizers", [[], "XXXX", ["XX", "ZZZ"], ["XQ"], ["iXX"], ["XI", "ZI"], [[1, 0]], [""]])
def test_what_is_no_stabilizer_group_is_refused(stabilizers):
    with pytest.raises(ValueError, match=r"stabilizer|letters"):
        CertificateChecker(stabilizers)


def test_malformed_errors_and_certificates_get_an_objection():
    checker, honest = CertificateChecker(["XXXX", "ZZZZ"]), vars(find_certificate("four-two-two", "X0"))
    changes = [{"format": True}, {"format": 1.0}, {"sector": []}, {"parity": honest["parity"] * 2}, {"cells": "0000"}]
    assert all(checker.objection("XIII", forged) for forged in [None, [], {}, *(honest | item for item in changes)])
    assert all(checker.objection(error, honest) for error in ("XQII", "X0  ", "XII", None, 7))
