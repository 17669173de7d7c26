"""Rates per round, biased rates, and fits on made-up curves whose truth is known."""

import csv
import itertools
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
import sinter
from scipy.special import expit

from decoders import InputError, decoder_spec
from qpcw_theory import compare, enumerate_failures, estimate, load_code, simulate
from qpcw_theory.noise.kinds import own_noise
from qpcw_theory.rates.fits import NoFitError, fit_points
from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.rates.per_round import per_qubit_round, per_round

LEVELS, SIZES = np.linspace(0.09, 0.11, 5), (5, 9, 13)


@pytest.mark.parametrize(("rounds", "observables"), [(1, 1), (1, 3), (7, 1), (12, 12)])
def test_rates_per_round_are_sinters_and_keep_their_digits(rounds, observables):
    for rate in 1e-7, 1e-3, 0.3:
        theirs = sinter.shot_error_rate_to_piece_error_rate(rate, pieces=rounds, values=observables)
        assert per_round(rate, rounds, observables) == pytest.approx(theirs, rel=1e-6)
    assert per_round(1e-30, rounds, observables) == pytest.approx(1e-30 / rounds, rel=1e-12, abs=0)
    assert per_qubit_round(1e-30, rounds, observables) == pytest.approx(1e-30 / rounds / observables, rel=1e-12, abs=0)
    assert (per_round(0.9999, rounds, observables) is None) == (rounds > 1)


def test_every_output_has_the_rounds(qpcw, tmp_path):
    words = "simulate toric:3 --rounds 4 --noise phenomenological --p 0.02 --decoder osd-search --max-shots 1000"
    (point,) = qpcw(f"{words} --json --csv r.csv --plot r.svg").json["points"]
    assert point["wer_per_round_low"] < point["wer_per_round"] == per_round(point["wer"], 4, 2)
    (row,) = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert json.loads(row["json_metadata"]).items() >= {"rounds": 4, "observables": 2, "p": 0.02}.items()
    assert "per round" in (tmp_path / "r.svg").read_text() and "per logical qubit and round" in qpcw(words).out


@pytest.mark.parametrize(
    ("noise", "shares"), [("biased:eta=9", (0.05, 0.05, 0.9)), ("bit-flip", (1, 0, 0)), ("phase-flip", (0, 0, 1))]
)
def test_biased_rates_are_a_sum_over_all_errors(noise, shares):
    code, letters = load_code("steane", noise=noise), np.array(list(itertools.product(range(4), repeat=7)))
    chances = np.array([0.9, *(0.1 * share for share in shares)])[letters].prod(axis=1)
    fails, channel = np.zeros(len(letters), bool), own_noise(code).at(p=0.1).on(code)
    for sector, struck in ("x", (1, 2)), ("z", (2, 3)):
        problem, errors = channel.problem(sector), np.isin(letters, struck).astype(np.uint8)
        rest = errors ^ decoder_spec("bp-osd").build(problem).decode_batch(errors @ problem.checks.T % 2)
        fails |= (rest @ problem.observables.T % 2).any(axis=1)
    truth, asked = chances[fails].sum(), {"p": 0.1}
    assert compare(code, "bp-osd", **asked).rows[0].wer == pytest.approx(truth, rel=1e-12)
    assert estimate(code, "bp-osd", max_weight=7, **asked).points[0].wer == pytest.approx(truth, rel=1e-9)
    assert simulate(code, "bp-osd", **asked).points[0].wer == pytest.approx(truth, rel=0.04)
    count = enumerate_failures(code, "bp-osd", max_weight=2, **asked).counts[2].failures
    assert count == (fails & (chances > 0) & ((letters > 0).sum(axis=1) == 2)).sum()


def made_up(rate_of, rng, levels=LEVELS, shots=20_000, **more):
    points, sizes = [], []
    for size, level in itertools.product(SIZES, levels):
        low, high = clopper_pearson(failures := int(rng.binomial(shots, rate_of(size, level))), shots)
        setting, rates = SimpleNamespace(code="made up", noise=level, rounds=None), {"wer_low": low, "wer_high": high}
        points.append(
            SimpleNamespace(
                setting=setting, wer=failures / shots, **rates, kind="estimate", order_dependent=False, **more
            )
        )
        sizes.append(size)
    return points, sizes


def scaling(size, level):
    return 0.75 * expit(-0.7 + 14 * (level - 0.1013) * size ** (1 / 1.5))


@pytest.mark.parametrize("shots", [5_000, 1_000_000])
def test_the_interval_holds_a_known_threshold(shots):
    rng = np.random.default_rng(0)
    fits = [fit_points("threshold", *made_up(scaling, rng, shots=shots)) for _ in range(100)]
    assert sum(fit.low <= 0.1013 <= fit.high for fit in fits) >= 90
    assert np.median([fit.nu for fit in fits]) == pytest.approx(1.5, rel=0.1)


def test_the_interval_holds_a_known_lambda():
    rng = np.random.default_rng(0)
    fits = [fit_points("lambda", *made_up(lambda d, _: 0.2 / 2.1 ** (d / 2), rng, [0.01])) for _ in range(200)]
    assert sum(fit.low <= 2.1 <= fit.high for fit in fits) >= 184


def test_data_that_support_no_fit_get_none():
    rng = np.random.default_rng(0)
    for name, data, message in [
        ("threshold", made_up(scaling, rng, LEVELS - 0.02), "Add higher values"),
        ("threshold", made_up(scaling, rng, confirmed=False), "not confirmed"),
        ("threshold", made_up(lambda d, p: scaling(d, p) + 0.1 * (d == 9), rng), "do not lie on one curve"),
        ("lambda", made_up(lambda d, _: 0.01 + 0.05 * (d == 9), rng, [0.01]), "do not lie on one curve"),
        ("lambda", made_up(lambda d, _: math.exp(-d), rng, [0.01]), "has no failure"),
    ]:
        with pytest.raises(NoFitError, match=message):
            fit_points(name, *data)
    with pytest.raises(InputError, match="only 3 and 5"):
        simulate(["toric:3", "toric:5"], p=LEVELS, fit="threshold")


def test_a_fit_from_the_command_line(qpcw, tmp_path):
    codes = "toric:3 toric:5 toric:7 --noise bit-flip --decoder osd-search"
    found = qpcw(
        f"simulate {codes} --p 0.07 --p 0.1 --p 0.13 --max-shots 3000 --fit threshold --plot t.svg --json"
    ).json
    assert 0.07 < found["fit"]["value"] < 0.12 and len({point["seed"] for point in found["points"]}) == 9
    assert "lambda" in qpcw(f"estimate {codes} --p 0.06 --precision 0.3 --max-weight 1 --fit lambda --plot l.svg").out
    refused = qpcw(f"simulate {codes} --p 0.01 --p 0.02 --p 0.03 --max-shots 500 --fit threshold --json")
    assert refused.status == 2 and "cross" in refused.err and len(json.loads(refused.out)["points"]) == 9
    assert (tmp_path / "t.svg").exists() and (tmp_path / "l.svg").exists()
