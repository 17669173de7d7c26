"""What Windows needs of a resume file."""

import os

from qpcw_theory.running.resume_file import ResumeFile


def test_a_resume_file_is_opened_without_translating_line_ends(tmp_path, monkeypatch):
    binary, seen, real_open = 1 << 30, [], os.open
    monkeypatch.setattr(os, "O_BINARY", binary, raising=False)
    monkeypatch.setattr(os, "open", lambda path, flags, mode: seen.append(flags) or real_open(path, flags & ~binary))
    ResumeFile(tmp_path / "work").close()
    assert seen[0] & binary
