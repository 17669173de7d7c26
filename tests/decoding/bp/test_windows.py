import numpy as np
import pytest
import scipy.sparse
from samples import memory_circuit

from decoders import DecodingProblem, decoder_spec
from decoders.bp import bp_decoder, windows
from decoders.core.arrays import pack
from qpcw_theory import load_code


def band(rng, height=700):
    """Checks in a row, with columns that join near ones."""
    checks = np.zeros((height, 3 * height), np.uint8)
    for column in range(3 * height):
        checks[np.minimum(height - 1, column // 3 + rng.choice(3, rng.integers(1, 4), replace=False)), column] = 1
        checks[column // 3, column] |= column % 3 < 2
    return DecodingProblem(checks, rng.choice([0.01, 0.05, 0.2, 0.4], 3 * height))


def light_syndromes(rng, problem, shots=1500):
    """Of up to five faults that lie close together, and a few of faults far apart."""
    columns, errors = np.argsort(problem.checks.argmax(axis=0)), np.zeros((shots, problem.num_columns), np.uint8)
    for shot, error in enumerate(errors):
        spread = len(error) if shot % 50 == 0 else 25
        error[columns[(rng.integers(len(error)) + rng.integers(spread, size=shot % 6)) % len(error)]] = 1
    return problem.sparse_checks.times(pack(errors))


@pytest.mark.parametrize("kind", ["band", "circuit"])
@pytest.mark.parametrize(
    "name",
    [
        "spa:max_iter=30",
        "min-sum:max_iter=30",
        "min-sum:max_iter=20,ms_scaling_factor=adaptive,dtype=float32",
        "bp-osd:osd_order=2",
        "relay:num_sets=2,pre_iter=20,set_max_iter=10",
    ],
)
def test_windows_change_no_answer(name, kind, monkeypatch):
    rng = np.random.default_rng(0)
    problem = band(rng) if kind == "band" else load_code(memory_circuit(rounds=130), sector=True).problem()
    syndromes, settle, settled = light_syndromes(rng, problem), windows.Windows.settle, []

    def counted(self, syndromes, outputs):
        rest = settle(self, syndromes, outputs)
        settled.extend(outputs.iterations[outputs.converged])
        return rest

    monkeypatch.setattr(windows.Windows, "settle", counted)
    quick = decoder_spec(name).build(problem).decode_packed(syndromes)
    assert len(settled) > 300 and max(settled) > 2
    monkeypatch.setattr(bp_decoder, "FEWEST_CHECKS", 10**9)
    whole = decoder_spec(name).build(problem).decode_packed(syndromes)
    assert np.array_equal(quick.corrections, whole.corrections)
    assert np.array_equal(quick.iterations, whole.iterations)
    assert quick.sensitive is None or not (quick.sensitive & ~whole.sensitive).any()


@pytest.mark.parametrize(
    ("name", "prior"), [("spa", 0.6), ("min-sum:schedule=serial", 0.1), ("relay:gamma0=-0.5", 0.1)]
)
def test_there_is_no_window_where_a_far_bit_may_decide_on_1(name, prior):
    problem = band(np.random.default_rng(0))
    problem = DecodingProblem(problem.checks, np.append(problem.priors[:-1], prior))
    assert decoder_spec(name).build(problem).stages[0]._windows is None


def test_a_column_meets_at_most_two_layers_which_are_neighbours():
    checks = band(np.random.default_rng(1)).sparse_checks
    layers = np.searchsorted(starts := windows.layer_starts(checks), checks.rows, "right")
    assert len(starts) > 300 and max(np.ptp(own) for own in np.split(layers, checks.starts[1:-1])) == 1


def test_a_window_is_wide_enough_where_its_layers_are_whole_words():
    """Elsewhere a window is rounded outward. In a chain, a message crosses a layer in every iteration."""
    rng, length = np.random.default_rng(2), 80
    chain = np.eye(length, length + 1, dtype=np.uint8) + np.eye(length, length + 1, 1, np.uint8)
    checks = scipy.sparse.kron(chain, scipy.sparse.eye(64, dtype=np.uint8))
    problem = DecodingProblem(checks, rng.uniform(0.02, 0.45, checks.shape[1]))
    errors = np.zeros((4000, length + 1, 64), np.uint8)
    for error in errors:
        error[np.minimum(length, rng.integers(length) + rng.integers(5, size=3)), rng.integers(64)] = 1
    syndromes = problem.sparse_checks.times(pack(errors.reshape(len(errors), -1)))
    decoder = decoder_spec("min-sum:max_iter=8").build(problem)
    quick, whole = decoder.run(syndromes, detailed=False), decoder.run_whole(syndromes, detailed=False)
    assert decoder._windows.iterations == [2, 6]
    assert all(map(np.array_equal, quick[:3], whole[:3]))
