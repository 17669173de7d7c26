"""A count that rests on how the priors were rounded says so."""

import numpy as np
import pytest
from samples import memory_circuit

from qpcw_theory import enumerate_failures, failures, load_code


@pytest.mark.slow
@pytest.mark.parametrize(("p", "count"), [(0.087, 2454), (0.033, 10_824)])
def test_min_sum_at_factor_1_rests_on_the_last_bit(qpcw, p, count):
    command = f"enumerate bb:72 --decoder min-sum --errors z --p {p} --max-weight 3"
    result = qpcw(f"{command} --json").json
    assert [row["rests_on_last_bits"] for row in result["weights"]] == [False, False, True]
    assert result["weights"][2]["failures"] == count
    assert result["prior"] == load_code("bb:72").problem(p, "z").priors[0] != 2 * p / 3
    assert (
        f"weight 3 the count rests on the last bit of the prior. It is for the double {result['prior']!r}"
        in qpcw(command).out
    )
    assert failures("bb:72", "min-sum", errors="z", p=p, weight=3).rests_on_last_bits


def test_a_count_that_is_proved_not_to_has_no_note_and_is_the_same_one_step_away(qpcw):
    command = "enumerate toric:4 --decoder min-sum:ms_scaling_factor=0.625,max_iter=20 --errors z --max-weight 2"
    rows = qpcw(f"{command} --json").json["weights"]
    assert [row["rests_on_last_bits"] for row in rows] == [False, False] and "last bit" not in qpcw(command).out
    assert qpcw(f"{command} --json --p {float(np.nextafter(0.01, 1))!r}").json["weights"] == rows


def test_a_model_names_its_merge(qpcw):
    memory_circuit().to_file("c.stim")
    assert qpcw("enumerate c.stim --decoder bp-osd --max-weight 1 --json").json["merge"] == "rationals"
    assert "merged in rationals" in qpcw("enumerate c.stim --decoder bp-osd --max-weight 1").out
    assert "last bit" not in qpcw("enumerate c.stim --decoder ml-star --max-weight 1").out


def test_a_tie_between_equal_priors_of_a_model_is_found():
    for decoder in ("min-sum", "bp-osd:max_iter=100,ms_scaling_factor=1,osd_method=osd_0"):
        counts = enumerate_failures(load_code(memory_circuit(rounds=2), sector=True), decoder, max_weight=2).weights
        assert [count.rests_on_last_bits for count in counts] == [None, True]
