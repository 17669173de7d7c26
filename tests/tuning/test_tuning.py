"""`tune`: it repairs a decoder, claims no gain that is not there, and survives bad candidates."""

import pytest

from decoders import InputError
from qpcw_theory import Runner, enumerate_failures, tune

FACTORY = """
from decoders import MinSumDecoder

def make(checks, priors, mood="calm", rounds=1):
    if mood == "angry":
        raise RuntimeError("no decoding today")
    return MinSumDecoder.from_check_matrix(checks, error_rate=priors, max_iter=rounds)
"""


def test_the_reference_bp_osd_is_repaired_and_a_claim_holds_it(qpcw, tmp_path):
    words = "tune bb:144 --decoder bp-osd --errors z --max-weight 3 --resume work --json"
    found = qpcw(f"{words} --claims ci/claims.toml --plot trials.svg").json
    assert found["improved"] and (found["start"]["failures"], found["best"]["corrects_up_to"]) == (288, 3)
    assert enumerate_failures("bb:144", found["best"]["decoder"], errors="z", max_weight=3).min_failing_weight is None
    assert qpcw("check ci/claims.toml").status == 0 and qpcw(words).json == found and (tmp_path / "trials.svg").exists()


@pytest.mark.slow
def test_a_better_rate_is_borne_out_within_the_cost(qpcw):
    words = "tune bb:72 --decoder min-sum:max_iter=1 --for rate --p 0.04 --vary max_iter=2,3,100 --trials 8"
    found = qpcw(f"{words} --max-mean-iterations 2.5 --claims claims.toml --json").json
    assert found["improved"] and found["pair"]["ratio_high"] < 1 and found["best"]["decoder"] == "min-sum:max_iter=3"
    assert [trial["outcome"] for trial in found["trials"] if trial["decoder"].endswith("100")] == ["too costly"]
    assert qpcw("check claims.toml").status == 0 and "It is better" in qpcw(words).out


@pytest.mark.slow
def test_options_that_change_only_the_luck_are_no_improvement(monkeypatch):
    """Each seed makes another decoder, and among so many syndromes all have one rate."""
    monkeypatch.setattr("qpcw_theory.tuning.for_rate._FAILURES", 60)
    asked = {"goal": "rate", "vary": "seed=0..1000", "p": 0.09, "trials": 4, "precision": 0.3, "runner": Runner(jobs=1)}
    found = [tune("bb:72", "imr-spa:max_iter=5,trials=2", seed=seed, **asked) for seed in range(20)]
    assert sum(each.improved for each in found) <= 1 < 8 < sum(each.best != each.start for each in found)


def test_rare_failures_are_sought_at_a_heavier_weight(monkeypatch):
    monkeypatch.setattr("qpcw_theory.tuning.for_rate._MOST_SHOTS", 1024)
    found = tune(
        "steane", "min-sum:max_iter=1,ms_scaling_factor=0.1", goal="rate", vary="ms_scaling_factor=0.8,1", p=1e-9
    )
    assert found.improved and found.pair.kind == "exact"


@pytest.mark.slow
def test_an_outside_decoder_is_tuned_in_words_and_numbers_and_may_crash(tmp_path):
    (tmp_path / "mine.py").write_text(FACTORY)
    name, asked = f"{tmp_path / 'mine.py'}:make", {"errors": "z", "max_weight": 2, "trials": 12}
    found = tune("bb:72", name, vary=["mood=angry,calm", "rounds=2..3"], seed=2, **asked)
    assert found.improved and any("no decoding today" in (trial.error or "") for trial in found.trials)
    with pytest.raises(InputError, match=r"every candidate crashed.*unknown"):
        tune("bb:72", name, vary="unknown=1,2", **asked)


@pytest.mark.parametrize(
    ("decoder", "vary", "message"),
    [
        ("bp-osd", "osd_ordre=1..3", "no option 'osd_ordre'.*osd_order"),
        ("bp-osd", "max_iter=9..3", "is empty"),
        ("bp-osd", "max_iter=", "no value"),
        ("bp-osd", "max_iter=a..b", "must be numbers"),
        ("bp-osd", ["max_iter=1,2", "max_iter=3,4"], "twice"),
        ("matching", "nothing=1,2", "no option 'nothing'"),
        ("ml", (), "no ranges of its own"),
    ],
)
def test_a_bad_range_is_refused(decoder, vary, message):
    with pytest.raises(InputError, match=message):
        tune("steane", decoder, vary=vary)
