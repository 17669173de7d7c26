import gzip
import io
import json

import galois
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from hypothesis import given
from samples import random_code, seeds

from decoders import InputError
from qpcw_theory import export_code, load_code
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.formats.readers import alist

CODE, FIVE = load_code("surface:3"), load_code("five-qubit")


def lines(matrix, separator, before="", after=""):
    return "".join(before + separator.join(map(str, row)) + after + "\n" for row in matrix)


def saved(writer, *arguments, **keywords):
    buffer = io.BytesIO()
    writer(buffer, *arguments, **keywords)
    return buffer.getvalue()


def with_stored_zero(matrix):
    sparse = scipy.sparse.coo_matrix(np.ones_like(matrix))
    sparse.data = matrix.ravel()
    return sparse


TEXT_MATRICES = {
    "spaces": lambda m: lines(m, " "),
    "tabs": lambda m: lines(m, "\t"),
    "csv": lambda m: lines(m, ","),
    "packed": lambda m: lines(m, ""),
    "savetxt": lambda m: saved(np.savetxt, m, header="checks").decode(),
    "list": lambda m: str(m.tolist()),
    "printed": lambda m: np.array2string(m, max_line_width=20),
    "repr": lambda m: repr(m.astype(bool)),
    "matlab": lambda m: "H = [" + lines(m, " ", after=";") + "];",
    "named columns": lambda m: lines([[f"q{index}" for index in range(m.shape[1])], *m], ","),
    "pandas": lambda m: lines([["", *range(m.shape[1])], *([index, *row] for index, row in enumerate(m))], ","),
    "r": lambda m: lines(
        [
            ['""', *(f'"V{index}"' for index in range(m.shape[1]))],
            *([f'"{index}"', *row] for index, row in enumerate(m, 1)),
        ],
        ",",
    ),
    "labelled rows": lambda m: lines([[f"S{index}", *row] for index, row in enumerate(m)], ","),
    "decimal commas": lambda m: lines(m.astype(float), "\t").replace(".", ","),
    "a list a line": lambda m: lines(m, ", ", "[", "]"),
    "continued": lambda m: "H = [ ...\n" + lines(m, " ", after="; ...") + "];",
    "mtx": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(m)).decode(),
    "mtx pattern": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(m), field="pattern").decode(),
    "mtx array": lambda m: saved(scipy.io.mmwrite, m.astype(float)).decode(),
    "mtx signs": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(-m.astype(int))).decode(),
    "alist": lambda m: alist.write_matrix(m).decode(),
    "alist rows first": lambda m: alist.write_matrix(m.T).decode().replace(" 0", ""),
}
BINARY_MATRICES = {
    "npy": lambda m: saved(np.save, m.astype(np.float32)),
    "npy fortran": lambda m: saved(np.save, np.asfortranarray(m, bool)),
    "csc": lambda m: saved(scipy.sparse.save_npz, scipy.sparse.csc_array(m)),
    "coo": lambda m: saved(scipy.sparse.save_npz, with_stored_zero(m)),
    "mat": lambda m: saved(
        scipy.io.savemat, {"other": scipy.sparse.csc_matrix(m, dtype=float), "n": 3}, do_compression=True
    ),
    "mat4": lambda m: saved(scipy.io.savemat, {"A": m.astype(float)}, format="4"),
    "gzip": lambda m: gzip.compress(lines(m, " ").encode()),
}
STRINGS = [to_letters(row) for row in FIVE.stabilizers]
BARRED = "".join(f"[{lines([row[:5]], ' ').strip()}|{lines([row[5:]], ' ').strip()}]\n" for row in FIVE.stabilizers)
WHOLE_CODES = {
    "paulis": (FIVE, lines([[f"-{row}".replace("I", "_")] for row in STRINGS], "")),
    "spaced paulis": (FIVE, lines(STRINGS, " ")),
    "pauli list": (FIVE, json.dumps(STRINGS)),
    "json paulis": (
        FIVE,
        json.dumps({"logical_xs": ["XXXXX"], "z_stabilizers": STRINGS[:2], "x_stabilizers": STRINGS[2:]}, indent=1),
    ),
    "named halves": (
        FIVE,
        lines(
            [row[::-1] for row in [[f"{side}{qubit}" for side in "xz" for qubit in range(5)], *FIVE.stabilizers]], ","
        ),
    ),
    "assigned list": (FIVE, "stabilizers = " + str(STRINGS).replace(" ", "\n")),
    "json with extras": (
        FIVE,
        json.dumps({"stabilizers": STRINGS, "normalizer_generators": ["ZZZZZ"], "checked_by": ["a"]}),
    ),
    "commented labels": (CODE, f"# Hz\n{CODE.hz}\n# Hx\n{CODE.hx}\n"),
    "other labels": (CODE, f"Sz = {CODE.hz.tolist()}\nX checks\n{lines(CODE.hx, '')}"),
    "codetables": (FIVE, BARRED),
    "page": (FIVE, f"<HTML><PRE>a [[5,1,3]] code:\n{BARRED}\nmodified: 2001-01-01\n</PRE></HTML>"),
    "gf4": (FIVE, alist.write_stabilizers(FIVE.stabilizers).decode()),
    "two arrays": (CODE, f"{CODE.hx}\n\n{CODE.hz}\n"),
    "labels": (CODE, f"Hz:\n{lines(CODE.hz, ' ')}Hx =\n{lines(CODE.hx, ' ')}"),
    "supports": (
        CODE,
        json.dumps(
            {
                "n": 13,
                "checks": {
                    side: [np.flatnonzero(row).tolist() for row in m] for side, m in (("X", CODE.hx), ("Z", CODE.hz))
                },
            }
        ),
    ),
}
RESAVED = {
    "as is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "title": lambda text: f"Checks of my code\n{text}".encode(),
    "parameters": lambda text: f"[[13,1,3]] or [[5,1,3]]\n{text}".encode(),
    "title with numbers": lambda text: f"My code 144 12 12\n{text}".encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "one blank row": lambda text: text.replace("\n", "\n\n", 1).encode(),
    "lower case": lambda text: text.lower().encode(),
}


def read_pair(folder, write):
    for side in ("hx", "hz"):
        (folder / f"{side} (1,2) [3].dat").write_bytes(write(getattr(CODE, side)))
    return load_code(hx=folder / "hx (1,2) [3].dat", hz=folder / "hz (1,2) [3].dat").stabilizers


def read(folder, content, **flags):
    (folder / "code.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_code(folder / "code.dat", **flags)


@pytest.mark.parametrize("name", TEXT_MATRICES)
def test_text_matrices_however_they_were_saved(tmp_path, name):
    for how, resave in RESAVED.items():
        assert np.array_equal(
            read_pair(tmp_path, lambda m, resave=resave: resave(TEXT_MATRICES[name](m))), CODE.stabilizers
        ), how


@pytest.mark.parametrize("name", ["spaces", "csv", "savetxt", "pandas", "mtx", "alist"])
def test_semicolons(tmp_path, name):
    assert np.array_equal(
        read_pair(tmp_path, lambda m: TEXT_MATRICES[name](m).replace(" ", ";").replace(",", ";").encode()),
        CODE.stabilizers,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", BINARY_MATRICES)
def test_binary_matrices(tmp_path, name):
    assert np.array_equal(read_pair(tmp_path, BINARY_MATRICES[name]), CODE.stabilizers)


@pytest.mark.parametrize("name", WHOLE_CODES)
def test_whole_codes_however_they_were_saved(tmp_path, name):
    code, text = WHOLE_CODES[name]
    for how, resave in RESAVED.items():
        assert np.array_equal(read(tmp_path, resave(text)).stabilizers, code.stabilizers), how


def test_named_arrays_beside_logicals(tmp_path):
    arrays = {"Lx": CODE.hx[:1], "Hz": CODE.hz, "Hx": CODE.hx}
    for content in (saved(np.savez, **arrays), saved(scipy.io.savemat, arrays)):
        assert np.array_equal(read(tmp_path, content).stabilizers, CODE.stabilizers)


def test_a_single_row_is_not_lost_or_lengthened(tmp_path):
    assert read(tmp_path, saved(np.savez, Hx=np.ones(4), Hz=[[1, 1, 0, 0]])).hx.tolist() == [[1] * 4]
    assert read(tmp_path, ",q0,q1,q2,q3\n0,1,1,1,1\n", layout="self-dual").n == 4


def test_gf4_alist_of_index_value_pairs(tmp_path):
    code = read(tmp_path, "2 2 4\n2 2\n2 2\n2 2\n1 1 2 3\n1 1 2 3\n1 1 2 1\n1 3 2 3\n")
    assert [to_letters(row) for row in code.stabilizers] == ["XX", "YY"]


def test_symmetric_matrix_market(tmp_path):
    code = read(
        tmp_path, "%%MatrixMarket matrix coordinate pattern symmetric\n%\n2 2 3\n1 1\n2 1\n2 2\n", layout="self-dual"
    )
    assert code.hx.tolist() == [[1, 1], [1, 1]]


def test_two_valid_readings_need_the_flag(tmp_path):
    with pytest.raises(InputError, match=r"--layout xz .* --layout self-dual"):
        read(tmp_path, "1 1 1 1\n")
    assert [read(tmp_path, "1 1 1 1\n", layout=layout).n for layout in ("xz", "self-dual")] == [2, 4]
    interleaved = np.stack(np.hsplit(CODE.stabilizers, 2), axis=2).reshape(12, 26)
    assert np.array_equal(read(tmp_path, lines(interleaved, " ")).stabilizers, CODE.stabilizers)


def test_a_likely_reading_is_announced(tmp_path):
    steane = load_code("steane")
    for matrix, message in ((steane.stabilizers, "--layout"), (steane.hx, "both Hx and Hz")):
        with pytest.warns(UserWarning, match=message):
            assert np.array_equal(read(tmp_path, lines(matrix, " ")).stabilizers, steane.stabilizers)


def test_stim_models_xor_parts_and_merge_columns(tmp_path):
    text = "error(0.1) D0 D1 ^ D1 L0\nerror(0.2) D0 L0\nerror(0.3) D1\n"
    for how, resave in RESAVED.items():
        problem = read(tmp_path, resave(text)).problem()
        assert problem.checks.tolist() == [[1, 0], [0, 1]] and problem.priors.tolist() == pytest.approx([0.26, 0.3]), (
            how
        )


def test_python_objects():
    for convert in (
        np.ndarray.tolist,
        scipy.sparse.csr_array,
        scipy.sparse.lil_matrix,
        galois.GF2,
        lambda m: m.astype(float),
    ):
        assert np.array_equal(load_code(hx=convert(CODE.hx), hz=convert(CODE.hz)).stabilizers, CODE.stabilizers)
    assert np.array_equal(load_code([-stim.PauliString(row) for row in STRINGS]).stabilizers, FIVE.stabilizers)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["mtx", "alist", "npz", "txt"])
@given(seed=seeds)
def test_every_writer_round_trips(tmp_path, suffix, seed):
    code = random_code(np.random.default_rng(seed), 4 + seed % 70, css=seed % 2)
    (path,) = export_code(code, tmp_path / f"c.{suffix}", force=True)
    loaded = load_code(path)
    assert sorted(loaded.stabilizers.tolist()) == sorted(code.stabilizers.tolist())
    if code.css and suffix != "txt":
        hx, hz = export_code(code, path, split=True, force=True)
        loaded = load_code(hx=hx, hz=hz, layout="columns-first")
        assert np.array_equal(loaded.hx, code.hx) and np.array_equal(loaded.hz, code.hz)


def test_export_keeps_a_file_that_differs(qpcw):
    assert [qpcw(f"export {words} --out c.txt").status for words in ("steane", "steane", "shor", "shor --force")] == [
        0,
        0,
        2,
        0,
    ]


@pytest.mark.slow
def test_damaged_files_are_refused_or_still_valid(tmp_path):
    """Any exception but InputError fails this test."""
    files = [write(CODE.stabilizers) for name, write in BINARY_MATRICES.items() if "mat" not in name]
    files += [write(CODE.stabilizers).encode() for write in TEXT_MATRICES.values()] + [
        text.encode() for _, text in WHOLE_CODES.values()
    ]
    files += [b"repeat 2 {\nerror(0.1) D0 D1 ^ L0\nshift_detectors 1\n}\n", b"X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\n"]
    rng, refused = np.random.default_rng(0), 0
    for data in files * 20 + [BINARY_MATRICES["mat"](CODE.hx)] * 3:
        at = rng.integers(len(data))
        damaged = data[:at] + (
            b"" if rng.random() < 0.4 else bytes([rng.choice(list(b"29x-[]|\n\0\xff"))]) + data[at + rng.integers(2) :]
        )
        try:
            assert read(tmp_path, damaged, layout="xz").n > 0
        except InputError as error:
            refused += 1
            assert "code.dat" in str(error) and "\n" not in str(error)
    assert refused > 400


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
def test_a_wide_table_is_read_and_refused_like_a_narrow_one(separator, tmp_path):
    code, path = load_code("toric:8"), tmp_path / "wide.csv"
    text = lines(code.stabilizers, separator)
    numbered = "".join(f"{number}{separator}{line}\n" for number, line in enumerate(text.splitlines()))
    for whole in text, f"# a torus\n{text}", numbered, text.replace("1", "1.0", 1):
        path.write_text(whole)
        assert np.array_equal(load_code(path, layout="xz").stabilizers, code.stabilizers)
    for damaged, cause in (text[:-2] + "2\n", "line 128, column 256"), (text[:-3], "line 128 has 255 entries"):
        path.write_text(damaged)
        with pytest.raises(InputError, match=cause):
            load_code(path, layout="xz")
