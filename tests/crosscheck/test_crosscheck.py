"""CI runs cells in which every pair of values meets. `make crosscheck` runs those in which every three do."""

import os
import re
from pathlib import Path

import pytest

from crosscheck import axes
from crosscheck.asking import Asking, RefusedError
from crosscheck.problems import PROBLEMS
from crosscheck.questions import ASKERS
from decoders.outside.peers import PEERS
from decoders.specs import BUILT_IN
from qpcw_theory import load_code
from qpcw_theory.claims import claims_file
from qpcw_theory.noise.kinds import KINDS

CELLS = axes.all_cells() if os.environ.get("QPCW_CROSSCHECK") == "all" else axes.cells_for_ci()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("cell", CELLS, ids=str)
def test_a_number_is_what_its_label_says(cell, qpcw, monkeypatch):
    if not (refusals := axes.refusals(cell)):
        ASKERS[cell.question](Asking(cell, qpcw, monkeypatch))
        return
    with pytest.raises(RefusedError, match="|".join(refusals)):
        ASKERS[cell.question](Asking(cell, qpcw, monkeypatch))


def test_every_command_and_flag_has_a_place():
    chosen = {"--" + key.replace("_", "-") for choice in axes.CHOICES.values() for key in choice}
    placed = {*axes.QUESTIONS.values(), *chosen, *axes.ASKED_BY_A_QUESTION}.union(*axes.WITHOUT_A_NUMBER.values())
    assert set(axes.FLAGS).union(*axes.FLAGS.values()) == placed


def test_every_decoder_has_a_place():
    assert {*BUILT_IN, *PEERS} <= {*axes.DECODERS, *axes.MORE_DECODERS}


def test_every_kind_of_noise_has_a_place(qpcw, tmp_path):
    assert set(KINDS) == {*axes.NOISE_KINDS, *(noise.partition(":")[0] for noise in axes.SHARES if noise)}
    for kind, name in axes.NOISE_KINDS.items():
        (tmp_path / PROBLEMS[name].file).write_text(PROBLEMS[name].text)
        assert load_code(PROBLEMS[name].file).noise_kind == kind


def test_every_kind_of_claim_is_asked():
    asked = set(re.findall(r'"(\w+)":', Path(__file__).with_name("questions.py").read_text()))
    assert {*claims_file.PARAMETERS, *claims_file.ABOUT_DECODER} <= asked
