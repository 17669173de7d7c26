import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from decoders import InputError
from qpcw_theory import load_code

BANNER = "%%MatrixMarket matrix coordinate integer general\n"


def object_array():
    buffer = io.BytesIO()
    np.save(buffer, np.array([{}], dtype=object))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,,1\n,1,1\n", "cell is empty"),
        ("The checks: 1 1 1 1\n1 1 0 0\n", "line 1"),
        ("first generator: XZZXI\nIXZZX\n", "line 1"),
        ("1,1,1,1\n#DIV/0!,1,1,1\n", "line 2, column 1"),
        ("1 0 1\n0 2 1\n", "line 2, column 2"),
        ("1 0.5\n", "'0.5'"),
        ("1 0 1\n1 1\n", "line 2 has 2 entries"),
        ("10x1010\n0110011\n", "line 1"),
        ("[[1 0]\n [0 1", "cut short"),
        ("[[1 0 ... 1]\n [0 1 ... 0]]", "leaves entries out"),
        ("XZZXI\nIXZZ\n", "line 2 has 4 letters"),
        ("XZQXI\nIXZZX\n", "line 1"),
        ("XI\nZI\n", "row 0 and row 1"),
        (BANNER + "1 2 2\n1 1 1\n", "declares 2 entries"),
        (BANNER + "1 2 1\n1 3 1\n", "line 3: the entry is in column 3"),
        (BANNER + "1 2 1\n1 1 0.5\n", "line 3"),
        (BANNER + "1 2 2\n1 1 1\n1 1 1\n", "row 0, column 0"),
        (BANNER + "% Field: GF(3)\n1 2 1\n1 1 1\n", r"GF\(3\)"),
        ("2 1\n1 2\n1 1\n2\n1\n9\n1 2\n", "line 6: column 2 lists row 9, but the matrix has 1 rows"),
        ("3 1\n1 2\n1 1 0\n2\n1\n1\n0\n1 3\n", "disagree"),
        ('{"n": 2, "checks": {"X": [[0, 2]], "Z": []}}', r"checks.X\[0\]"),
        ("<pre>\n[1 0|0 1]\n", "cut short"),
        (pickle.dumps([[1, 1]]), "pickle"),
        (object_array(), "pickle"),
        (b"MATLAB 7.3".ljust(126) + b"IM", "-v7"),
    ],
)
def test_the_message_names_the_cause(tmp_path, content, message):
    (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=message):
        load_code(tmp_path / "f")


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
from qpcw_theory.cli.main import run
print([run(["info", name]) for name in sys.argv[1:]])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_huge_declarations_are_refused_under_a_memory_cap(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    (tmp_path / "a.mtx").write_text(BANNER + f"{10**9} 10 1\n1 1 1\n")
    (tmp_path / "a.alist").write_text(f"10 {10**9}\n3 3\n1 1 1\n")
    (tmp_path / "a.json").write_text(f'{{"n": {10**9}, "checks": {{"X": [[0]], "Z": [[1]]}}}}')
    (tmp_path / "a.dem").write_text(f"repeat {10**12} {{\nerror(0.1) D0\nshift_detectors 1\n}}\n")
    (tmp_path / "a.stim").write_text(f"REPEAT {10**12} {{\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\n}}\n")
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (10**9, 10)})
    with (
        zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("hx.npy", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(2**20))
    names = [*map(str, tmp_path.iterdir()), "toric:100000"]
    child = subprocess.run([sys.executable, "-c", CAPPED, *names], capture_output=True, text=True, timeout=100)
    assert child.stdout.strip() == str([2] * 8) and all("limit" in line for line in child.stderr.splitlines())
