"""The bracket on the optimum: its inequality by brute force, each condition of its proof, and its coverage."""

import math
from dataclasses import replace

import numpy as np
import pytest
import stim
from samples import every_error, memory_circuit, random_code

from decoders import Decoder, DecodingProblem, InputError, PackedDecoding, PrunedMlDecoder, decoder_spec
from decoders.core.arrays import pack
from decoders.search.pruned_ml import BESIDE_BEST, IS_KEPT, Shots
from qpcw_theory import Runner, Task, check, compare, load_code, to_json
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import Judge
from qpcw_theory.rates.optimum import beside, by_splitting
from qpcw_theory.rates.optimum.by_shots import ByShots
from qpcw_theory.rates.optimum.genie import unavoidable_shares
from qpcw_theory.reporting.figures.rates import comparison_figure
from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.tables.optimum import further_tables


@pytest.fixture
def without_ml(monkeypatch):
    monkeypatch.setattr(beside, "ml_fits", lambda _: False)
    monkeypatch.setattr("qpcw_theory.rates.comparison.can_sum", lambda _: False)
    monkeypatch.setattr("qpcw_theory.rates.optimum.upper_decoder._PILOT_WORK", 1e7)


def small_problem(seed):
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        return random_code(rng, 5, css=seed % 2 == 0).problem(0.15)
    rows = rng.random((8, 11)) < 0.35
    return DecodingProblem(rows[2:], rng.choice([0.02, 0.1, 0.3, 0.7], 11), rows[:2])


def all_errors(problem):
    """With their probabilities, the number of each one's syndrome, and the least rate."""
    errors = every_error(problem.num_columns)
    x, *z = np.split(errors, 1 + problem.paired, axis=1)
    chances = problem.chances[np.arange(x.shape[1]), x + 2 * sum(z)].prod(axis=1)
    syndromes, classes = (m @ errors.T % 2 for m in (problem.checks, problem.observables))
    syndromes, classes = (2 ** np.arange(len(bits)) @ bits for bits in (syndromes, classes))
    table = np.zeros((syndromes.max() + 1, classes.max() + 1))
    np.add.at(table, (syndromes, classes), chances)
    return pack(errors), chances, syndromes, (table.sum(axis=1) - table.max(axis=1)).sum()


def judge_of(name, problem):
    return Judge(decoder_spec(name).build(problem), exact=False, certify=False)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_below_the_optimum_whatever_the_list_and_the_same_for_every_decoder(seed):
    """Some of them do not converge, or choose a class that the list has lost."""
    problem = small_problem(seed)
    errors, chances, _, optimum = all_errors(problem)
    judges = [judge_of(name, problem) for name in ("ml", "min-sum:max_iter=1", "osd-search", "none")]
    for size in 1, 2, 4, 10**6:
        trellis = PrunedMlDecoder(problem, list_size=size)
        bounds = [chances @ unavoidable_shares(trellis, judge, errors) for judge in judges]
        assert bounds == pytest.approx([bounds[0]] * 4, abs=1e-12) and bounds[0] <= optimum + 1e-12
    assert bounds[0] == pytest.approx(optimum, abs=1e-12)


def test_an_error_is_kept_only_if_its_mass_is():
    """Its class can survive without it, and so can its state, by another error."""
    lost_in_a_kept_class = 0
    for seed in (1, 2, 4, 5, 7, 8):
        problem = small_problem(seed)
        problem = DecodingProblem(problem.checks, np.minimum(problem.priors, 0.3), problem.observables)
        errors, chances, syndromes, _ = all_errors(problem)
        trellis = PrunedMlDecoder(problem, list_size=2)
        made, classes = pack(every_error(11)[:, trellis.moves.sites]), problem.sparse_observables.times(errors)
        corrections, sums = trellis.sweep(Shots(problem.sparse_checks.times(errors), made, classes))
        kept, is_best = sums[:, IS_KEPT] > 0, (problem.sparse_observables.times(corrections) == classes).all(axis=1)
        for own in (syndromes == syndrome for syndrome in np.unique(syndromes[kept])):
            share = chances[own & kept & ~is_best].sum() / chances[own & kept & is_best].sum()
            assert sums[own, BESIDE_BEST] / sums[own, 0] == pytest.approx(share)
        lost_in_a_kept_class += int((is_best & ~kept).sum())
    assert lost_in_a_kept_class


def test_a_share_keeps_its_digits_past_a_gap_of_37():
    problem = DecodingProblem([[1, 1]], [0.1, 1e-30], [[0, 1]])
    shares = unavoidable_shares(PrunedMlDecoder(problem), judge_of("ml", problem), pack(np.eye(2, dtype=np.uint8)))
    assert shares.tolist() == [0, 1]


@pytest.mark.parametrize(("decoder", "size"), [("osd-search", 1), ("pruned-ml:list_size=1", 3), ("osd-search", 64)])
def test_the_bracket_holds_the_optimum(decoder, size):
    """With the longest list it is closed, and so has the least room."""
    task, held = Task("rotated:3", decoder).at(p=0.1), 0
    truth = compare("rotated:3", "ml", p=0.1).rows[0].wer
    with Runner(jobs=1) as runner:
        for seed in range(70):
            with Experiment(replace(task, seed=seed)) as experiment:
                run = ByShots(experiment, 0.1, runner)
                run.sample(1)
                run.sweep(20, size)
            held += run.bracket.optimum_low <= truth <= run.bracket.optimum_high
    assert held >= 0.91 * 70


@pytest.mark.slow
def test_the_lists_do_not_depend_on_what_the_sweeps_find(monkeypatch):
    def lists(share):
        monkeypatch.setattr(
            "qpcw_theory.rates.optimum.genie.unavoidable_shares", lambda *given: [share] * len(given[2])
        )
        with Runner(jobs=1) as runner, Experiment(Task("rotated:3", "osd-search").at(p=0.1)) as experiment:
            run = ByShots(experiment, 0.5, runner)
            return [(run.bracket.swept, run.bracket.list_size) for _ in zip(range(5), run.rounds(), strict=False)]

    assert lists(0.0) == lists(1.0)


def test_where_ml_fits_it_is_the_optimum():
    result = compare("steane", "spa", p=0.05, optimum=True)
    (row,), (optimum,) = result.rows, result.optima
    assert row.optimum_low == row.optimum_high == compare("steane", "ml", p=0.05).rows[0].wer
    assert (optimum.method, optimum.kind, result.pairs) == ("ml", "exact", ()) and row.ratio_to_ml > 2


@pytest.mark.parametrize("postselect", [None, "D0"])
def test_a_bracket_gives_a_ratio_and_resumes(without_ml, postselect, tmp_path, monkeypatch):
    code = load_code(memory_circuit(rounds=2), sector=True, postselect=postselect)
    truth, own = (row.wer for row in compare(code, ["ml", "min-sum:max_iter=1"], scale=8).rows)
    asked = {"scale": 8, "optimum": True, "precision": 0.2}
    result = compare(code, "min-sum:max_iter=1", **asked, runner=Runner(resume=tmp_path / "work"))
    (row,), (optimum,) = result.rows, result.optima
    assert row.optimum_low <= truth <= row.optimum_high <= 1.44 * row.optimum_low and optimum.method == "shots"
    assert row.ratio_to_ml is None and row.ratio_low <= own / truth <= row.ratio_high
    assert restore(type(result), to_json(result)) == result
    assert "best possible" in comparison_figure(result.rows).legends[0].get_texts()[-1].get_text()
    monkeypatch.setattr("qpcw_theory.rates.optimum.genie.unavoidable_shares", None)
    assert compare(code, "min-sum:max_iter=1", **asked, runner=Runner(resume=tmp_path / "work")) == result


def test_rare_failures_come_from_splitting(without_ml, monkeypatch):
    monkeypatch.setattr("qpcw_theory.rates.optimum.by_shots._PATIENT_SHOTS", 1000)
    monkeypatch.setattr("qpcw_theory.rates.optimum.upper_decoder.CANDIDATES", ("pruned-ml",))
    (optimum,) = compare("rotated:3", "spa", p=1e-6, optimum=True, precision=0.4).optima
    assert (optimum.method, optimum.kind) == ("splitting", "confirmed estimate")
    assert optimum.optimum_low <= compare("rotated:3", "ml", p=1e-6).rows[0].wer <= optimum.optimum_high
    assert optimum.is_within(0.4)


@pytest.mark.parametrize("faults", [10, 25, 40])
def test_the_optimum_of_a_window_is_below_that_of_the_whole(faults, monkeypatch):
    monkeypatch.setattr(by_splitting, "_WHOLE_UP_TO", faults)
    monkeypatch.setattr(by_splitting, "_WINDOW", faults)
    whole = Experiment(Task(load_code(memory_circuit(rounds=3), sector=True), "osd-search").at(scale=0.1))
    window = by_splitting.window_of(whole)
    assert faults <= window.code.n < whole.code.n and set(window.problem(None).priors) <= set(
        whole.problem(None).priors
    )
    assert compare(window.code, "ml").rows[0].wer < compare(whole.code, "ml").rows[0].wer


def test_a_lower_end_of_zero_says_so_with_a_remedy():
    result = compare("bb:72", "osd-search", p=0.001, optimum=True, time_limit=0)
    assert (result.rows[0].optimum_low, result.rows[0].ratio_high) == (0, None)
    assert "lower end is 0" in (note := further_tables(result)[-1].notes[0]) and "--time-limit" in note


class Wary(Decoder):
    def decode_packed(self, syndromes, *, detailed=False):
        return PackedDecoding(np.zeros((len(syndromes), 1), np.int64), discards=syndromes.any(axis=1))


@pytest.mark.parametrize("p", [0.1, 1e-6])
def test_whatever_discards_is_refused(p):
    with pytest.raises(InputError, match="discards shots"):
        compare("steane", Wary, p=p, optimum=True)
    with pytest.raises(InputError, match="does not go with --postselect-observables"):
        model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 L1\nerror(0.1) D0")
        compare(model, "ml", postselect_observables="L1", optimum=True)


@pytest.mark.parametrize("code", ["steane", "rotated:5"])
def test_claims_on_ratios(code, tmp_path):
    claims = [("ml", 'beats = "spa"'), ("spa", 'beats = "ml"')]
    claims += [("spa", f"max_ratio_to_optimum = {limit}") for limit in (100, 1.2)]
    text = "".join(f'[[claim]]\ncode = "{code}"\np = 0.05\nprecision = 0.3\ndecoder = "{a}"\n{b}\n' for a, b in claims)
    (tmp_path / "claims.toml").write_text(text)
    found = check(tmp_path / "claims.toml").claims
    assert [claim.status for claim in found] == ["holds", "fails", "holds", "fails"]
    assert "--optimum" in found[3].command and not math.isnan(found[0].observed)
