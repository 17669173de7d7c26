"""Bytes to text."""

import numpy as np
import pytest

from decoders import InputError
from qpcw_theory import load_code
from qpcw_theory.formats.text import decode_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
TEXTS = [
    "1 1 w^2 w^2\n",
    "1 1",
    "XX\nZZ\n",
    "+XX__\n-__XX\n+ZZZZ\n",
    "# Pr\xfcfmatrix\n1,1,0,0\n0,0,1,1\n",
    "0 1 " * 5000,
]


@pytest.mark.parametrize("encoding", [*UNICODE, "latin-1"])
def test_text_comes_back_in_any_encoding(encoding):
    for text in TEXTS:
        for line_end in ("\n", "\r\n", "\r"):
            assert decode_text(text.replace("\n", line_end).encode(encoding)) == text


def test_rows_of_any_symbols_are_never_taken_for_another_encoding():
    random = np.random.default_rng(0)
    for symbols in ("XZ____+-\n", "1w^2 \n", "XZ___\xa0\u2212\u2297\n", "X_*.|\xe9"):
        for length in range(1, 200):
            text = "".join(random.choice(list(symbols), length))
            assert decode_text(text.encode()) == text


@pytest.mark.parametrize("data", ["\u2212XX\nZZ\n".encode(), b"\xa0XX\nZZ\n"])
def test_a_sign_does_not_swallow_its_row(tmp_path, data):
    (tmp_path / "code").write_bytes(data)
    assert load_code(tmp_path / "code").stabilizers.tolist() == [[1, 1, 0, 0], [0, 0, 1, 1]]


@pytest.mark.parametrize("data", [np.random.default_rng(0).bytes(5000), bytes(100), "XX\nZZ\n".encode("utf-16")[:-1]])
def test_junk_and_text_cut_short_are_refused(data):
    with pytest.raises(InputError, match="neither text nor a known binary format"):
        decode_text(data)
