"""Named blocks, index rows, JSON records, sparse Paulis, GF(4) rows, seeds, structs and sheets."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from decoders import InputError
from qpcw_theory import load_code
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.formats import loading
from qpcw_theory.formats.readers import alist

CODE, FIVE = load_code("surface:3"), load_code("five-qubit")
STRINGS = [to_letters(row) for row in FIVE.stabilizers]
CHAIN, LONGER = np.array([[1, 1, 0], [0, 1, 1]]), np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]])
LX, LZ = CODE.logicals[:1, :13], CODE.logicals[1:, 13:]


def table(rows, separator=" ", after=""):
    return "".join(separator.join(map(str, row)) + after + "\n" for row in rows)


def supports(matrix, base=0):
    return [(np.flatnonzero(row) + base).tolist() for row in matrix]


def with_degrees(rows):
    return [[len(row), *row] for row in rows]


def dots(matrix):
    return table(matrix, "").replace("0", ".")


def compressed(matrix, spell=int):
    sparse = scipy.sparse.csr_array(matrix)
    return {key: [spell(int(at)) for at in getattr(sparse, key)] for key in ("indices", "indptr", "shape")}


def sparse(joint="", base=0):
    return [joint.join(f"{letter}{at}" for at, letter in enumerate(row, base) if letter != "I") for row in STRINGS]


def gf4(strings, square="w^2"):
    return [[{"I": "0", "X": "1", "Z": "w", "Y": square}[letter] for letter in row] for row in strings]


def read(folder, content, **flags):
    (folder / "code.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_code(folder / "code.dat", **flags)


def read_pair(folder, write, **flags):
    for side in ("hx", "hz"):
        (folder / side).write_text(write(getattr(CODE, side)))
    return load_code(hx=folder / "hx", hz=folder / "hz", **flags)


def mat(variables):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables)
    return buffer.getvalue()


DOTS = f"Lx =\n{dots(LX)}Lz =\n{dots(LZ)}Hx =\n{dots(CODE.hx)}Tz =\n{dots(CODE.hx)}Hz =\n{dots(CODE.hz)}"
SUPPORTS = "n,13\nk,1\nxm,6\nzm,6\n" + "".join(
    f"{name}\n{table(supports(matrix), ',', ',')}"
    for name, matrix in (("Hx", CODE.hx), ("Hz", CODE.hz), ("Lx", LX), ("Mapping", CHAIN))
)
DEQ = (
    "# A memory\nCODE Five [[5,1,3]] {\n  LOGICAL X0*X1*X2*X3*X4 Z0*Z1*Z2*Z3*Z4\n"
    f"  STABILIZER {' '.join(sparse('*')[:3])}\n  STABILIZER {sparse('*')[3]}\n}}\n"
    "GADGET Read {\n  MPP X0*X1\n  M 0 1\n  READOUT rec[-1]\n}\n"
)
MAGMA = "[[5, 1, 3]] Quantum code over GF(2^2), stabilised by:\n" + "".join(
    f"[{' '.join(entry.rjust(3) for entry in row)}]\n" for row in gf4(STRINGS)
)
CSR = {"physical_qubit_count": 13, "logical_qubit_count": 1, "x_logical_operator_basis": compressed(LX)} | {
    "x_stabilizer_matrix": compressed(CODE.hx),
    "z_stabilizer_matrix": compressed(CODE.hz),
}
WHOLE_CODES = {
    "dots": (CODE, DOTS),
    "supports": (CODE, SUPPORTS),
    "supports without sizes": (CODE, SUPPORTS[SUPPORTS.index("Hx") :]),
    "arrays beside logicals": (CODE, f"Hx = {CODE.hx.tolist()}\nLx = {LX.tolist()}\nHz =\n{CODE.hz}\n"),
    "compressed rows": (CODE, json.dumps(CSR, indent=1)),
    "numbers as text": (
        CODE,
        json.dumps({"n": "13", "k": "?", "Hx": compressed(CODE.hx, str), "Hz": CODE.hz.astype(str).tolist()}),
    ),
    "seeds": (CODE, json.dumps({"k": 1, "seed_matrix_1": compressed(CHAIN), "seed_matrix_2": compressed(CHAIN)})),
    "json supports": (CODE, json.dumps({"code": {"n": 13, "hx": supports(CODE.hx), "hz": supports(CODE.hz)}})),
    "json sparse": (FIVE, json.dumps({"n": 5, "isotropic_generators": sparse(), "logical_ops": ["X0X1X2X3X4"]})),
    "touching factors": (FIVE, "\n".join(sparse())),
    "stars": (FIVE, " ".join(sparse("*")) + "\n"),
    "spaced factors": (FIVE, "\n".join(sparse(" "))),
    "sparse list": (FIVE, f"checks = {sparse(' ')}\n"),
    "deq": (FIVE, DEQ),
    "gf4": (FIVE, table(gf4(STRINGS))),
    "magma": (FIVE, MAGMA),
    "magma wrapped": (FIVE, MAGMA.replace("   w", "\n   w")),
    "printed series": (FIVE, table(enumerate(STRINGS), "    ") + "Name: checks, dtype: object\n"),
    "series as csv": (FIVE, ",0\n" + table(enumerate(STRINGS), ",")),
    "series as json": (FIVE, json.dumps(dict(enumerate(STRINGS)))),
    "mathematica pair": (
        CODE,
        f"(* checks *)\nHx = {CODE.hx.tolist()};\nHz = {CODE.hz.tolist()};\n".replace("[", "{").replace("]", "}"),
    ),
}
ONE_MATRIX = {
    "n m from 0": lambda m: table([m.shape[::-1], *supports(m)]),
    "m n from 1": lambda m: table([m.shape, *supports(m, 1)]),
    "degrees": lambda m: table([m.shape, *with_degrees(supports(m))]),
    "qubits then checks": lambda m: table([m.shape[::-1], *with_degrees(supports(m.T) + supports(m))]),
    "qubits then checks from 1": lambda m: table([m.shape, *with_degrees(supports(m.T, 1) + supports(m, 1))]),
    "mathematica": lambda m: str(m.tolist()).replace("[", "{").replace("]", "}").replace("},", "},\n"),
}
RESAVED = {
    "as is": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "title": lambda text: f"Checks of my code\n{text}".encode(),
    "cp932 title": lambda text: f"\u30b9\u30fc\u30dd\u30b9\u30ba\n{text}".encode("cp932"),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "lower case": lambda text: text.lower().encode(),
}


@pytest.mark.parametrize("name", WHOLE_CODES)
def test_whole_codes(tmp_path, name):
    code, text = WHOLE_CODES[name]
    for how, resave in RESAVED.items():
        assert np.array_equal(read(tmp_path, resave(text)).stabilizers, code.stabilizers), how


@pytest.mark.parametrize("name", ONE_MATRIX)
def test_one_matrix_a_file(tmp_path, name):
    assert np.array_equal(read_pair(tmp_path, ONE_MATRIX[name]).stabilizers, CODE.stabilizers)


def test_index_rows_of_weight_two_are_no_alist(tmp_path):
    (tmp_path / "chain").write_text("3 2\n1 2\n2 3\n")
    assert np.array_equal(load_code(f"hgp:{tmp_path / 'chain'}").stabilizers, CODE.stabilizers)


def test_index_rows_that_fit_both_bases_need_the_flag(tmp_path):
    (tmp_path / "h").write_text("5 2\n1 2 3 4\n2 3\n")
    with pytest.raises(InputError, match=r"--layout zero-based.* --layout one-based"):
        load_code(hx=tmp_path / "h", hz=tmp_path / "h")
    assert load_code(hx=tmp_path / "h", hz=tmp_path / "h", layout="one-based").hx[0].tolist() == [1, 1, 1, 1, 0]


def test_sparse_paulis_without_qubit_0_are_announced(tmp_path):
    text = "\n".join(sparse("*", 1))
    with pytest.warns(UserWarning, match="--layout zero-based"):
        assert np.array_equal(read(tmp_path, text).stabilizers, FIVE.stabilizers)
    assert read(tmp_path, text, layout="zero-based").n == 6


def test_gf4_rows_are_additive_unless_told(tmp_path):
    text = "1 1 w^2 w^2\n"
    with pytest.warns(UserWarning, match="--layout linear"):
        assert [to_letters(row) for row in read(tmp_path, text).stabilizers] == ["XXYY"]
    assert read(tmp_path, text, layout="linear").k == 2
    assert read(tmp_path, "[4, 1, 4] Linear Code over GF(2^2)\nGenerator matrix:\n[1 1 w w]\n").k == 2
    assert read(tmp_path, "w w w w\n1 1 1 1\n").stabilizers.shape == (2, 8)


@pytest.mark.parametrize(
    "document",
    [
        {"small": {"n": 4, "generators": ["XXXX", "ZZZZ"]}, "five": {"n": 5, "isotropic_generators": sparse()}},
        [{"name": "small", "stabilizers": ["XXXX", "ZZZZ"]}, {"name": "five", "stabilizers": STRINGS}],
        {"version": 1, "codes": [{"name": "small", "generators": ["XX"]}, {"name": "five", "generators": STRINGS}]},
        {"small": ["XXXX", "ZZZZ"], "five": STRINGS},
        "CODE small [[2,1]] { STABILIZER Z0*Z1 }\n" + DEQ.replace("Five", "five"),
    ],
)
def test_select(tmp_path, document):
    text = document if isinstance(document, str) else json.dumps(document, indent=1)
    code = read(tmp_path, text, select="five")
    assert np.array_equal(code.stabilizers, FIVE.stabilizers)
    assert code.name == "code.dat[five]" and shlex.split(code.origin)[1:] == ["--select", "five"]
    for select in (None, "six"):
        with pytest.raises(InputError, match="--select: 'small', 'five'"):
            read(tmp_path, text, select=select)


def test_select_is_never_ignored(tmp_path):
    (tmp_path / "one").write_text("XXXX\nZZZZ\n")
    for source in ("steane", tmp_path / "one", ["XX"], FIVE):
        with pytest.raises(InputError, match="--select"):
            load_code(source, select="a")


def test_hypergraph_products(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a(2,3).txt").write_text(table(CHAIN))
    Path("b.alist").write_bytes(alist.write_matrix(LONGER))
    assert np.array_equal(load_code("hgp:a(2,3).txt").stabilizers, CODE.stabilizers)
    code = load_code("hgp:a(2,3).txt,b.alist")
    assert np.array_equal(code.hx, np.hstack([np.kron(CHAIN, np.eye(4)), np.kron(np.eye(2), LONGER.T)]))
    assert shlex.split(code.origin) == [code.name] == ["hgp:a(2,3).txt,b.alist"]
    Path("whole.txt").write_text("XX\nZZ\n")
    Path("tall.txt").write_text("1\n" * 2000)
    Path("wide.txt").write_text("1" * 2000)
    refusals = {"hgp:whole.txt": "whole code", "hgp:": "one file or two", "hgp:tall.txt,wide.txt": "limit"}
    for source, message in refusals.items():
        with pytest.raises(InputError, match=message):
            load_code(source)


def test_sources_relative_to_a_folder(tmp_path):
    (tmp_path / "bare").write_text(table(CHAIN))
    resolved = [loading.relative_to(source, tmp_path) for source in ("toric:3", "bare", "a.txt", "hgp:bare,bare")]
    assert resolved[:3] == ["toric:3", str(tmp_path / "bare"), str(tmp_path / "a.txt")]
    assert load_code(resolved[3]).n == 13


@pytest.mark.slow
def test_matlab_structs(tmp_path):
    fields = {"name": "surface", "Lx": LX, "checks": {"Hx": CODE.hx, "Hz": scipy.sparse.csc_matrix(CODE.hz * 1.0)}}
    content = mat({"code": fields, "rates": [[0.1, 0.2]], "note": "text"})
    assert np.array_equal(read(tmp_path, content).stabilizers, CODE.stabilizers)
    with pytest.raises(InputError, match="first_checks_Hx"):
        read(tmp_path, mat({"first": fields, "second": fields}))


def test_sheets_with_an_empty_column(tmp_path):
    assert read(tmp_path, ",0,1,2,3,4\n0,1,1,,0,0\n1,0,0,,1,1\n", layout="xz").n == 2
    with pytest.warns(UserWarning, match="empty column"):
        assert to_letters(read(tmp_path, "1,0,,1,1\n").stabilizers[0]) == "YZ"


@pytest.mark.parametrize("header", ["w1,w2,w3,w4", "X,Z,X.1,Z.1", "W"])
def test_column_names_are_not_gf4(tmp_path, header):
    assert read(tmp_path, f"{header}\n1,1,0,0\n0,0,1,1\n", layout="xz").n == 2


def test_a_legacy_title_above_pauli_strings(tmp_path):
    assert np.array_equal(read(tmp_path, RESAVED["cp932 title"](table(STRINGS, ""))).stabilizers, FIVE.stabilizers)


def test_a_series_of_pauli_strings():
    class Series:
        """As in pandas, an index holds labels, so there need be no item 0."""

        ndim = 1

        def __iter__(self):
            return iter(STRINGS)

        def tolist(self):
            return STRINGS

    for source in (Series(), np.array(STRINGS), sparse()):
        assert np.array_equal(load_code(source).stabilizers, FIVE.stabilizers)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DOTS[: DOTS.index("Hz")], "no block Hz"),
        (DOTS[:-14], "states k = 1"),
        (DOTS.replace("Tz", "Qz"), "'qz'"),
        (SUPPORTS.replace("xm,6", "xm,7"), "xm = 7"),
        (SUPPORTS.replace("n,13", "n,11"), "run from 0 to 10"),
        (SUPPORTS.replace("n,13", f"n,{10**12}"), "limit"),
        ("7 3\n0 2 4 6\n1 2 5 6\n", "cut short"),
        ("7 3\n0 2 4 6\n1 2 5 6\n3 4 5 9\n", "line 4 lists 9"),
        ("3 2\n1 0\n2 0 1\n1 1\n2 0 1\n2 0 2\n", "disagree"),
        (json.dumps(CSR | {"logical_qubit_count": 2}), "states k = 2"),
        (json.dumps(CSR | {"z_stabilizer_matrix": compressed(CODE.hz) | {"shape": [7, 13]}}), "indptr"),
        (json.dumps(CSR | {"z_stabilizer_matrix": compressed(CODE.hz) | {"shape": [6, 10**10]}}), "limit"),
        (json.dumps(CSR | {"z_stabilizer_matrix": None}), "goes with it"),
        (json.dumps({"x_stabilizers": ["XXXX"], "z_stabilizers": ["ZQZZ"]}), "z_stabilizers"),
        ("X0X1\nZ0Z0\n", "line 2 lists 0 twice"),
        ("X0X999999999\n", "limit"),
        (DEQ[: DEQ.index("}")], "cut short"),
        (DEQ.replace("[[5,1,3]]", "[[5,2,3]]"), "states k = 2"),
        (MAGMA[: MAGMA.rindex("[")], "states k = 1"),
        (MAGMA.replace("2^2", "3^2"), r"GF\(3\^2\)"),
        ("1 w w 1\nw w^3 0 1\n", "line 2"),
        ("0    XXXXXXXX...\n1    ZZZZZZZZ...\ndtype: object\n", "shortened"),
        ("0    XXXX\n     ...\n99    ZZZZ\nLength: 100, dtype: object\n", "left rows out"),
        ("{{1,1},{1,", "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_the_message_names_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["dots", "supports", "compressed rows", "deq", "magma"])
def test_a_cut_never_changes_a_code_of_stated_size(tmp_path, name):
    code, text = WHOLE_CODES[name]
    for end in range(text.find("Hx") + 8, len(text)):
        try:
            loaded = read(tmp_path, text[:end])
        except InputError:
            continue
        assert np.array_equal(loaded.stabilizers, code.stabilizers), text[:end]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mangled_files_are_refused_in_one_line_or_still_valid(tmp_path):
    texts = [text for _, text in WHOLE_CODES.values()] + [write(CODE.stabilizers) for write in ONE_MATRIX.values()]
    rng = np.random.default_rng(0)
    for text in texts * 30:
        at = rng.integers(len(text))
        try:
            assert read(tmp_path, text[:at] + rng.choice(list('29xw-*[]{}",\n ')) + text[at + rng.integers(2) :]).n
        except InputError as error:
            assert "\n" not in str(error) and "damaged or cut short (" not in str(error)
