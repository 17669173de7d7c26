import shutil
from pathlib import Path
from xml.etree import ElementTree

import own_decoders
import pytest

from qpcw_theory import assert_claims, export_code

TORIC = '[[claim]]\nid = "mine"\ncode = "toric:5"\n'
SPA = TORIC + 'decoder = "spa"\nerrors = "binary"\n'


def check(qpcw, text, flags="--json", encoding="utf-8"):
    Path("claims.toml").write_bytes(text.encode(encoding))
    return qpcw(f"check claims.toml {flags}")


@pytest.mark.parametrize(
    ("text", "status", "observed"),
    [
        (SPA + "weight = 2\nfailures = 300", 0, 300),
        (SPA + "weight = 2\nfailures = 299", 1, 300),
        (SPA + "weight = 2\nmax_failures = 300", 0, 300),
        (SPA + "weight = 2\nmax_failures = 299", 1, 300),
        (SPA + "min_failing_weight = 2", 0, 2),
        (SPA + "min_failing_weight = 3", 1, 2),
        (SPA + "min_failing_weight = 1", 1, "> 1"),
        (SPA + "corrects_up_to = 1", 0, 1),
        (SPA + "corrects_up_to = 2", 1, 1),
        (TORIC + "d = 5", 0, 5),
        (TORIC + "d_N = 5", 1, 4),
        (TORIC + "n = 50\nk = 3", 1, {"n": 50, "k": 2}),
    ],
)
def test_each_kind_of_claim_can_hold_and_fail(qpcw, text, status, observed):
    outcome = check(qpcw, text)
    assert (outcome.status, outcome.json["claims"][0]["observed"]) == (status, observed)


def test_a_broken_claim_shows_a_counterexample_everywhere(qpcw):
    outcome = check(qpcw, SPA + "weight = 2\nfailures = 299", "--junit out.xml")
    assert "expected 299, observed 300" in outcome.out and "X0 X5" in outcome.out
    assert "X0 X5" in ElementTree.parse("out.xml").find("testsuite[@failures='1']/testcase/failure").text
    with pytest.raises(AssertionError, match="X0 X5"):
        assert_claims("claims.toml")


def test_a_distance_out_of_time_is_undecided(qpcw):
    assert check(qpcw, '[[claim]]\ncode = "bb:288"\nd = 18\ntime_limit = 0.1').status == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPA + "weight = 2\nfailurs = 300", "Did you mean 'failures'"),
        ("# nothing\nformat = 1", "no claims"),
        (TORIC, "claims nothing"),
        (SPA + "failures = 3", "'weight'"),
        (TORIC + "corrects_up_to = 1", "needs a 'decoder'"),
        (TORIC + 'd = "5"', "whole number"),
        (TORIC + "d = true", "whole number"),
        (SPA + "d = 5", "no effect"),
        ("format = 2\n" + TORIC + "d = 5", "Upgrade"),
        ((TORIC + "d = 5\n") * 2, "also has the id"),
        (TORIC + "d =\n", "line 4"),
    ],
)
def test_mistakes_are_named(qpcw, text, message):
    outcome = check(qpcw, text)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_claims_file_survives_an_editor(qpcw, encoding):
    assert check(qpcw, ("My claims\n\n" + TORIC + "\nd_n = 4;\n").replace("\n", "\r\n"), encoding=encoding).status == 0


@pytest.mark.slow
def test_paths_are_relative_to_the_claims_file(qpcw):
    export_code("steane", "far/c.mtx", split=True)
    shutil.copy(own_decoders.__file__, "far/mine.py")
    Path("far/c.toml").write_text(
        '[[claim]]\nhx = "c_hx.mtx"\nhz = "c_hz.mtx"\ndecoder = "mine.py:Lookup"\ncorrects_up_to = 1'
    )
    assert qpcw("check far/c.toml").status == 0


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [
        ('code = "twisted:5"\ntheorem = "remark-half-d_N"', 0, "lightest failure, one of 572"),
        ('code = "twisted:5"\ntheorem = "remark-half-d_N"\ndecoder = "lp-pcwd"', 1, "--max-weight 2"),
        ('code = "toric:2"\ntheorem = 3', 1, "qpcw verify toric:2"),
        ('code = "steane"\ntheorem = 3', 1, "not a toric code"),
        ('code = "steane"\ntheorem = 2', 0, "theorem-2"),
        ('code = "steane"\ntheorem = 5', 2, "must be 1, 2, 3, 4"),
        ('code = "steane"\ntheorem = true', 2, "must be 1, 2, 3, 4"),
        ('code = "steane"\ntheorem = 1\np = 0.1', 2, "no effect"),
        ('code = "reed-muller"\nd_x = 7\nd_z = 3', 0, "holds"),
        ('code = "reed-muller"\nd_x = 3', 1, "observed 7"),
        ('code = "five-qubit"\nd_x = 3', 2, "needs a CSS code"),
        ('code = "toric:5"\ndecoder = "spa"\nfails_up_to = 4', 0, "holds"),
        ('code = "toric:5"\ndecoder = "spa"\nfails_up_to = 1', 1, "observed > 1"),
    ],
)
def test_claims_on_theorems_sectors_and_failures(qpcw, tmp_path, text, status, said):
    (tmp_path / "claims.toml").write_text(f"[[claim]]\n{text}\n")
    outcome = qpcw("check claims.toml")
    assert outcome.status == status and said in outcome.out + outcome.err
