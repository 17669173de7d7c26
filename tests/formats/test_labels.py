"""What a file says of itself is obeyed, or the file is refused: its sides, its n and k, and every key."""

import io
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import yaml
from samples import CASES

from decoders import InputError
from qpcw_theory import load_code
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.formats.loading import source_files
from qpcw_theory.formats.readers import alist, matrix_market

CODE = load_code("reed-muller")
"""It has 4 X checks and 10 Z checks, and Hx alone is a code too."""
HX, HZ = CODE.hx.tolist(), CODE.hz.tolist()
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def table(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def saved(writer, *arguments, **keywords):
    buffer = io.BytesIO()
    writer(buffer, *arguments, **keywords)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, name="code.dat", **flags):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_code(name, **flags)

    return load


def is_the_code(code):
    return (code.hx.tolist(), code.hz.tolist()) == (HX, HZ)


def test_the_cases():
    assert is_the_code(load_code(CASES / "z-block-first.txt"))
    refusals = {
        "half_hx.txt": "half of a code",
        "row-missing.txt": "states k = 1, but its checks give k = 2",
        "bacon-shor.json": "'gauge_generators' makes it a subsystem code",
        "first-line.dem": "line 1: Stim cannot read it",
    }
    for name, message in refusals.items():
        with pytest.raises(InputError, match=message):
            load_code(CASES / name)
    assert load_code(CASES / "half_hx.txt", layout="self-dual").k == 7


@pytest.mark.parametrize(
    "label",
    [
        *["{z}_mat =", "pcm_{z} =", "H{z}1 =", "mat{Z}:", "{Z} =", "{Z}", "M{z} =", "code.h{z} =", "H_{{{Z}}}:"],
        *["# H{z} (10 x 15)", "% {Z}-type checks", "// {Z}", "# --- {Z} ---", "{Z} part", "[H{z}]", "Matrix {Z}:"],
        *["# The parity checks H_{Z} of the code", "{Z} stabilizers (weight 4 or 8)", "# {z}_checks, 10x15"],
        "# Hx and Hz follow\n# H{z}",
    ],
)
def test_a_label_is_obeyed(read, label):
    z, x = (label.format(z=side, Z=side.upper()) for side in "zx")
    assert is_the_code(read(f"{z}\n{table(HZ)}\n{x}\n{table(HX)}"))
    assert is_the_code(read(f"{x}\n{table(HX, '')}{z}\n{table(HZ, '')}"))
    if label[-1] in "=:":
        assert is_the_code(read(f"{z} {HZ}\n{x} np.array({HX})\n"))
    with pytest.raises(InputError, match="half of a code"):
        read(f"{x}\n{table(HX)}")


def test_labels_of_rows_and_of_whole_rows(read):
    rows = [[f"{side}{at}", *row] for side, rows in (("Z", HZ), ("X", HX)) for at, row in enumerate(rows)]
    assert is_the_code(read(table(rows, ",")))
    assert is_the_code(read(f"# X checks\n{table(CODE.stabilizers[:4])}# Z checks\n{table(CODE.stabilizers[4:])}"))


@pytest.mark.parametrize("title", ["Z part, X part", "# [Z|X]", "# Hz, then Hx", "% columns: z then x", "ZX order"])
def test_z_before_x_in_a_title_needs_the_layout(read, title):
    swapped = np.roll(CODE.stabilizers, 15, axis=1)
    barred = "".join(f"{table([row[:15]]).strip()}|{table([row[15:]])}" for row in swapped)
    for rows in (table(swapped), barred):
        with pytest.raises(InputError, match="--layout zx"):
            read(f"{title}\n{rows}")
        assert is_the_code(read(f"{title}\n{rows}", layout="zx"))
    for rows in (f"{table(HZ)}\n{table(HX)}", f"{HZ}\n{HX}"):
        with pytest.raises(InputError, match="Z comes before X"):
            read(f"{title}\n{rows}")


@pytest.mark.parametrize(
    "text",
    [
        f"# for X errors\n{table(HZ)}\n# for Z errors\n{table(HX)}",
        f"bit_flips = {HZ}\nphase_flips = {HX}",
        f"{HZ}  # Hz\n{HX}  # Hx",
        f"# Hz comes first\n{HZ}\n{HX}",
        f"{table(HZ)}\n# Hx\n{table(HX)}",
        f"Hz\n{table(HZ)}Hx\n",
    ],
    ids=range(6),
)
def test_sides_that_are_only_hinted_at_are_refused(read, text):
    with pytest.raises(InputError):
        read(text)


@pytest.mark.parametrize(
    "title", ["X part, Z part", "# A = x^3 + y + z^2, B = z + x", "# 14 x 30", "# d_z = 3, d_x = 7", "# n = 15, k = 1"]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_other_titles_change_nothing(read, title):
    assert is_the_code(read(f"{title}\n{table(CODE.stabilizers)}"))


WRITERS = {
    "json": json.dumps,
    "yaml": yaml.safe_dump,
    "npz": lambda arrays: saved(np.savez, **arrays),
    "mat": lambda arrays: saved(scipy.io.savemat, arrays),
}


@pytest.mark.parametrize("kind", ["json", "yaml", "npz", pytest.param("mat", marks=pytest.mark.slow)])
def test_keys(read, kind):
    write = WRITERS[kind]
    for key in ("{}_mat", "pcm_{}", "H{}1", "{}")[: 1 if kind == "mat" else None]:
        assert is_the_code(read(write({key.format("z"): HZ, key.format("x"): HX, "n": 15, "k": 1})))
    refusals = [
        ({"hx": HX}, "half of a code"),
        ({"hx": HX, "hz": HZ[1:], "k": 1}, "states k = 1"),
        ({"hx": HX, "hz": HZ, "gauge_x": HX}, "subsystem"),
        ({"checks_zx": np.roll(CODE.stabilizers, 15, axis=1).tolist()}, "--layout zx"),
    ]
    for arrays, message in refusals[1 if kind == "mat" else 0 : 2 if kind == "mat" else None]:
        with pytest.raises(InputError, match=message):
            read(write(arrays))


@pytest.mark.parametrize(
    "name", ["h{}.txt", "code_H{}_15.mtx", "Q{}15.mtx", "pcm{}.npy", "memory_z_h{}.txt", "a-{}.csv"]
)
def test_the_names_of_files(read, name):
    x, z = (name.format(side) for side in "XZ")
    Path(z).write_text(table(HZ))
    with pytest.raises(InputError, match="half of a code"):
        read(table(HX), x)
    with pytest.raises(InputError, match="Swap --hx and --hz"):
        load_code(hx=z, hz=x)
    assert is_the_code(load_code(hx=x, hz=z)) and load_code(hx=x, hz=x).k == 7 and load_code(f"hgp:{x}").n == 241


@pytest.mark.parametrize("name", ["code.txt.gz", "code.npz", "torus_3x5.txt", "xzzx.txt", "bb_x3_y1_y2.txt", "matrix"])
def test_other_names_of_files_name_no_side(read, name):
    assert is_the_code(read(table(CODE.stabilizers), name))


def test_a_label_inside_a_file_that_is_given_for_the_other_side(read):
    Path("b").write_text(table(HX))
    marked = matrix_market.write_matrix(CODE.hz).decode().replace("% Field", "% Z checks\n% Field")
    for text in (marked, f"# Hz\n{alist.write_matrix(CODE.hz).decode()}", json.dumps({"hz": HZ})):
        Path("a").write_text(text)
        with pytest.raises(InputError, match="calls Hz"):
            load_code(hx="a", hz="b")
        assert is_the_code(load_code(hx="b", hz="a"))
    Path("a").write_text(f"[[15,1,3]]\n{table(HZ[1:])}")
    with pytest.raises(InputError, match="states k = 1"):
        load_code(hx="b", hz="a")


@pytest.mark.parametrize(
    "make",
    [
        lambda rows: "# the [[5, 1, 3]] code\n" + table(rows, ""),
        lambda rows: "n = 5, k = 1\n" + table(rows, ""),
        lambda rows: "[[5,1,3]]\n" + table(load_code(rows).stabilizers),
        lambda rows: "[[5,1,3]]\n" + json.dumps({"stabilizers": rows}),
        lambda rows: json.dumps({"k": 1, "stabilizers": rows}),
        lambda rows: json.dumps({"k": 1, "code": {"stabilizers": rows}}),
        lambda rows: json.dumps({"name": "[[5,1,3]] code", "stabilizers": rows}),
        lambda rows: json.dumps({"parameters": [5, 1, 3], "stabilizers": rows}),
        lambda rows: yaml.safe_dump({"params": {"n": 5, "k": 1}, "stabilizers": rows}),
        lambda rows: "# [[5,1,3]]\n" + yaml.safe_dump({"stabilizers": rows}),
    ],
)
def test_a_stated_size_is_binding(read, make):
    assert read(make(FIVE), layout="xz").k == 1
    with pytest.raises(InputError, match="states k = 1, but its checks give k = 2"):
        read(make(FIVE[:3]), layout="xz")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gauge_ops": ["XXXXX"]}, "subsystem"),
        ({"gauge": {"X": [[0, 1]], "Z": []}}, "subsystem"),
        ({"num_gauge_qubits": 1}, "subsystem"),
        ({"is_subsystem": True}, "subsystem"),
        ({"code_type": "subsystem"}, "subsystem"),
        ({"q": 3}, "qubit codes only"),
        ({"extra_stabilizers": ["XXXXX"]}, "'extra_stabilizers' holds checks"),
        ({"gx": [[1, 1, 1, 1, 1]]}, "'gx' holds checks"),
        ({"gauge_ops": [], "is_subsystem": 1, "num_gauge_qubits": 0, "q": 2, "short_checks": ["XYIYX"]}, None),
    ],
)
def test_no_key_that_changes_the_code_is_ignored(read, keys, message):
    if not message:
        assert read(json.dumps({"stabilizers": FIVE} | keys)).k == 1
        return
    with pytest.raises(InputError, match=message):
        read(json.dumps({"stabilizers": FIVE} | keys))


def test_gauges_elsewhere_and_repeated_keys(read):
    refusals = {
        json.dumps({"gauge_generators": ["XXXXX"], "code": {"stabilizers": FIVE}}): "subsystem",
        json.dumps({"n": 2, "checks": {"X": [[0, 1]], "Z": [], "Y": [[0, 1]]}}): "'y' beside X and Z",
        '{"stabilizers": ["XX"], "stabilizers": ["ZZ"]}': "given twice",
        "stabilizers: [XX]\nstabilizers:\n- ZZ": "given twice",
        f"Hx\n{table(HX)}Hz\n{table(HZ)}gauge_x\n{table(HX)}": "subsystem",
    }
    for text, message in refusals.items():
        with pytest.raises(InputError, match=message):
            read(text)
    with pytest.raises(InputError, match="subsystem code"):
        load_code(SimpleNamespace(get_logical_ops=None, field=SimpleNamespace(order=2), is_subsystem_code=True))


@pytest.mark.parametrize(
    "text",
    [
        yaml.safe_dump({"n": 15, "hz": HZ, "hx": HX}),
        yaml.safe_dump({"code": {"Hx": HX, "Hz": HZ}}, default_flow_style=None, explicit_start=True),
        yaml.dump({"hx": tuple(map(tuple, HX)), "hz": HZ}),
        f"```yaml\nn:\xa015\nhz: {HZ}\nhx: {HX}\n```\n",
        f"My code\nname: RM  # a remark\ndate: 2024-01-01\nhz: {HZ}\nhx: {HX}\n",
        "".join(f"{key}:\n" + table(([" - ", *row] for row in rows), "") for key, rows in (("hx", HX), ("hz", HZ))),
        yaml.safe_dump(
            {
                "n": 15,
                "checks": {
                    "X": [np.flatnonzero(row).tolist() for row in HX],
                    "Z": [np.flatnonzero(row).tolist() for row in HZ],
                },
            }
        ),
        yaml.safe_dump([{"name": "rm", "stabilizers": [to_letters(row) for row in CODE.stabilizers]}]),
        f"stabilizers: [{', '.join(map(to_letters, CODE.stabilizers))}]\nlogicals: [{'X' * 15}]\n",
    ],
    ids=range(9),
)
def test_yaml(read, text):
    assert is_the_code(read(text)) and is_the_code(read(text.replace("\n", "\r\n").encode("utf-16")))


def test_yaml_builds_no_object_and_stays_small(read):
    assert read("hx: &h\n- [1, 1, 1, 1]\nhz: *h\n").k == 2
    doubling = "".join(f"a{level + 1}: &a{level + 1} [*a{level}, *a{level}]\n" for level in range(40))
    refusals = {
        "hx:\n- [1, 1]\nhz: !!python/object/apply:builtins.list [[[1, 1]]]\n": "line 3: this is not valid YAML",
        "hx:\n- [1, 1]\nhz:\n- [1, 1\n": "line 5: this is not valid YAML",
        f"a0: &a0\n- 1\n{doubling}": "limit",
        "hx:\n- " + "[" * 100_000: "limit|depth",
    }
    for text, message in refusals.items():
        with pytest.raises(InputError, match=message):
            read(text)


MODEL, CIRCUIT = "error(0.1) D0 L0\nerror(0.1) D0\n", "X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\n"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        *((f"{first}\n{MODEL}", 1) for first in ("error 0.1 L0", "eror (0.1) L0", "error0.1) L0", "error L", "L0 0.1")),
        *((f"{first}\n{CIRCUIT}", 1) for first in ("H q0", "CNOT 0,1", "X_EROR 0.1 0", "R all", "DEPOLARIZE1 p 0")),
        (f"\nMy model\n{MODEL}error(2) D0\n", 5),
        (f"{MODEL}repeat 2 {{\n  error(0.1) D0 Q1\n}}\n", 4),
        (f"{CIRCUIT}REPEAT 2 {{\nH 0\n}}\nCX 0\n", 7),
        (f"{CIRCUIT}REPEAT 2 {{\nH 0\n", 4),
        (f"{CIRCUIT}}}\n", 4),
    ],
)
def test_a_syntax_error_in_a_stim_file_has_its_line(read, text, line):
    with pytest.raises(InputError, match=f"line {line}: Stim cannot read it"):
        read(text)


def test_source_files(tmp_path):
    (tmp_path / "bare").touch()
    found = [source_files(source, tmp_path) for source in ("toric:3", "stean", "bare", "hgp:bare,b.txt")]
    assert found == [[], [], [tmp_path / "bare"], [tmp_path / "bare", tmp_path / "b.txt"]]


FOUR_ROWS, THREE_ROWS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], ["XZZXI", "IXZZX", "XIXZZ"]


@pytest.mark.parametrize(
    "saved",
    [
        lambda rows: "# N=5, K=1\n" + "\n".join(rows),
        lambda rows: "# (n,k,d) = (5,1,3)\n" + "\n".join(rows),
        lambda rows: "# ⟦5,1,3⟧\n" + "\n".join(rows),
        lambda rows: json.dumps({"metadata": {"n": 5, "k": 1}, "stabilizers": rows}),
        lambda rows: json.dumps({"[[5,1,3]]": {"stabilizers": rows}}),
    ],
)
def test_sizes_in_other_spellings_are_held_against_the_checks(tmp_path, saved):
    (file := tmp_path / "code").write_text(saved(FOUR_ROWS), "utf-8")
    assert load_code(file).k == 1
    file.write_text(saved(THREE_ROWS), "utf-8")
    with pytest.raises(InputError, match=r"k = 1|1 logical|5,1"):
        load_code(file)


@pytest.mark.parametrize(
    "text",
    [
        "# stabilizers\nXXXX\nZZZZ\n# gauge\nXXII",
        "# Bacon-Shor subsystem code, stabilizers\nXXXX\nZZZZ",
        '{"stabilizers": ["XXXX", "ZZZZ"], "operators": {"gauge": ["XXII"]}}',
    ],
)
def test_a_subsystem_code_is_known_by_a_heading_or_an_inner_key(tmp_path, text):
    (tmp_path / "code").write_text(text)
    with pytest.raises(InputError, match="subsystem code"):
        load_code(tmp_path / "code")
