import warnings

import pytest

from qpcw_theory.cli import main


def test_a_warning_is_a_note_unless_it_is_a_deprecation(qpcw, monkeypatch):
    def command(*_, **__):
        warnings.warn("about the result", stacklevel=1)
        warnings.warn("about a library", DeprecationWarning, stacklevel=1)

    monkeypatch.setattr(main, "_app_for", lambda _: command)
    with pytest.warns(DeprecationWarning, match="about a library"):
        assert qpcw("info steane").err == "note: about the result\n"
