"""Reads a claims file. Every mistake that can be seen without computing is reported before any claim runs."""

import math
import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from decoders.core.defaults import DEFAULT_TIMEOUT
from decoders.core.errors import InputError, require_integer, suggestion
from decoders.specs import DecoderSpec, decoder_spec
from qpcw_theory.codes.any_code import Code, require_stabilizer_code
from qpcw_theory.formats.loading import load_code, relative_to
from qpcw_theory.formats.reading import read_bytes
from qpcw_theory.formats.text import decode_text
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment, default_decoder
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.space import resolve_error_set
from qpcw_theory.theorems.verdicts import STATEMENTS

FORMAT = 1
DISTANCES = ("d", "d_N", "d_x", "d_z")
PARAMETERS = ("n", "k", *DISTANCES)
COUNTS = ("failures", "max_failures", "max_decoder_failures")
WEIGHTS = ("min_failing_weight", "corrects_up_to", "fails_up_to")
RATES = ("max_wer", "beats", "max_ratio_to_optimum")
ABOUT_DECODER = (*COUNTS, *WEIGHTS, *RATES)
_RUN_KEYS: dict[str, type] = {"errors": str, "criterion": str, "p": float, "seed": int, "certify": bool}
_OF_A_REMARK = {"decoder", "p", "seed", "timeout"}
_SELECTING = ("postselect", "postselect_observables")
_RATE_KEYS = ("precision", "scale")
_DECODER_KEYS: dict[str, type] = {
    "decoder": str,
    "weight": int,
    "timeout": float,
    "min_gap": float,
    **_RUN_KEYS,
    **dict.fromkeys(_SELECTING, str),
}
_KEYS: dict[str, type] = {
    **dict.fromkeys(
        ("id", "description", "code", "hx", "hz", "format", "layout", "select", "noise", "basis", "schedule"), str
    ),
    "rounds": int,
    **dict.fromkeys(PARAMETERS + COUNTS + WEIGHTS, int),
    **dict.fromkeys(("time_limit", "max_wer", "max_ratio_to_optimum", *_RATE_KEYS), float),
    "beats": str,
    "theorem": str,
    "sector": bool,
    "noisy_ends": bool,
    **_DECODER_KEYS,
}
_TITLE = re.compile(r"\A(\s*)(?![\w-]+\s*=)([A-Za-z]|\[\[\d).*")
_TYPE_NAMES = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


@dataclass(frozen=True)
class StatedClaim:
    """`keys` are all that the file gives. `budget` is that of a rate or a distance."""

    id: str
    task: Task
    expected: dict[str, Any]
    keys: dict[str, Any]
    budget: Budget
    rival: DecoderSpec | None = None
    """The decoder that it `beats`."""

    @property
    def code(self) -> Code:
        return self.task.code


def read_claims(path: Path) -> list[StatedClaim]:
    try:
        document = _known_keys(_parse(decode_text(read_bytes(path))), ("format", "title", "claim"))
        if type(document.get("format", FORMAT)) is not int:
            raise InputError(f"'format' must be a whole number without quotes, as in format = {FORMAT}.")
        if document.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"its format is {document['format']!r}, and this qpcw reads format {FORMAT}. Upgrade qpcw."
            )
        tables = document.get("claim", [])
        if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("it has no claims. Start each with [[claim]].")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    claims: list[StatedClaim] = []
    for number, table in enumerate(tables, 1):
        try:
            claims.append(_claim(_known_keys(table, tuple(_KEYS)), number, path.parent))
            if claims[-1].id in (earlier.id for earlier in claims[:-1]):
                raise InputError(f"an earlier claim also has the id '{claims[-1].id}'.")
        except InputError as error:
            raise InputError(f"{path}, claim {number}: {error}") from error
    return claims


def _parse(text: str) -> dict[str, Any]:
    """TOML, which may open with a title row and end its lines with semicolons."""
    untitled = _TITLE.sub(r"\1", text)
    try:
        return tomllib.loads(re.sub(r";+[ \t]*$", "", untitled, flags=re.MULTILINE))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}.") from error


def _known_keys(table: dict[str, Any], known: tuple[str, ...]) -> dict[str, Any]:
    spelling, result = {key.lower(): key for key in known}, {}
    for key, value in table.items():
        if key.lower() not in spelling:
            raise InputError(f"unknown key '{key}'. {suggestion(key, known)}")
        if spelling[key.lower()] in result:
            raise InputError(f"the key '{key}' is given twice.")
        result[spelling[key.lower()]] = value
    return result


def _require_rate_keys(table: dict[str, Any]) -> None:
    if not (rate := next((key for key in RATES if key in table), None)):
        if unused := [key for key in _RATE_KEYS if key in table]:
            raise InputError(f"'{unused[0]}' has no effect without 'max_wer', 'beats' or 'max_ratio_to_optimum'.")
        return
    if not 1 <= table.get("max_ratio_to_optimum", 1) < math.inf:
        raise InputError(f"'max_ratio_to_optimum' must be 1 or more, but it is {table['max_ratio_to_optimum']}.")
    if not 0 < table.get("max_wer", 1) <= 1:
        raise InputError(f"'max_wer' must be above 0 and at most 1, but it is {table['max_wer']}.")
    if foreign := [key for key in ("errors", "certify") if key in table]:
        raise InputError(f"'{foreign[0]}' does not go with '{rate}', which is about all errors, as they are decoded.")
    if "scale" in table and set(table) & {*COUNTS, *WEIGHTS}:
        raise InputError(f"'scale' applies to '{rate}' alone. State the counts in a claim of their own.")


def _statement(theorem: Any) -> str:
    names = {name.lower().removeprefix("theorem-"): name for name in STATEMENTS}
    if type(theorem) not in (int, str) or (name := names.get(str(theorem).lower().removeprefix("theorem-"))) is None:
        raise InputError(
            f'\'theorem\' must be 1, 2, 3, 4, "{STATEMENTS[-2]}" or "{STATEMENTS[-1]}", but it is {theorem!r}.'
        )
    return name


def _decoder(label: str, table: dict[str, Any], folder: Path) -> DecoderSpec:
    label = str(folder / label) if ".py:" in label else label
    label = re.sub(r"(?<=[:,])([^,:=]+=)([^,]+\.npy)", lambda file: file[1] + str(folder / file[2].strip()), label)
    return decoder_spec(label, seed=table.get("seed", 0), timeout=table.get("timeout", DEFAULT_TIMEOUT))


def _claim(table: dict[str, Any], number: int, folder: Path) -> StatedClaim:
    table = table | {"theorem": _statement(table["theorem"])} if "theorem" in table else table
    is_remark = table.get("theorem", "").startswith("remark")
    for key, value in table.items():
        if key in _SELECTING and isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            continue
        if (key, value) == ("rounds", "d"):
            continue
        if type(value) is not _KEYS[key] and not (_KEYS[key] is float and type(value) is int):
            raise InputError(f"'{key}' must be {_TYPE_NAMES[_KEYS[key]]}, but it is {value!r}.")
        if _KEYS[key] is int:
            require_integer(f"'{key}'", value, 1 if key in ("weight", "corrects_up_to", "fails_up_to") else 0)
    expected = {key: value for key, value in table.items() if key in (*PARAMETERS, *ABOUT_DECODER, "theorem")}
    about_decoder = [key for key in expected if key in ABOUT_DECODER]
    if not expected:
        raise InputError(f"it claims nothing. Give one of: {', '.join(ABOUT_DECODER + PARAMETERS)}, theorem.")
    if about_decoder and not {"decoder", "postselect"} & set(table):
        raise InputError(f"'{about_decoder[0]}' needs a 'decoder'.")
    if "theorem" in table and (foreign := [key for key in table if key in _DECODER_KEYS.keys() - _OF_A_REMARK]):
        raise InputError(f"'{foreign[0]}' does not go with 'theorem'. State the rest in a claim of its own.")
    heeded = {"postselect_observables"} if "d" in table else set()
    heeded |= _OF_A_REMARK if is_remark else set()
    if unused := [key for key in table if key in _DECODER_KEYS.keys() - heeded and not about_decoder]:
        raise InputError(f"'{unused[0]}' has no effect without one of: {', '.join(ABOUT_DECODER)}.")
    if "time_limit" in table and not {*DISTANCES, *RATES, "theorem"} & set(table):
        raise InputError("'time_limit' has no effect without 'd' or 'd_N' or a sector's, 'max_wer' or 'theorem'.")
    _require_rate_keys(table)
    if ("weight" in table) != any(key in COUNTS for key in expected):
        raise InputError(
            "'weight' goes with 'failures', 'max_failures' or 'max_decoder_failures', and each needs the other."
        )
    if ("code" in table) == ("hx" in table or "hz" in table) or ("hx" in table) != ("hz" in table):
        raise InputError("give either 'code', or both 'hx' and 'hz'.")

    def located(key: str) -> str | None:
        return relative_to(table[key], folder) if key in table else None

    code = load_code(
        located("code"),
        hx=located("hx"),
        hz=located("hz"),
        format=table.get("format"),
        layout=table.get("layout"),
        select=table.get("select"),
        sector=table.get("sector", False),
        noise=table.get("noise"),
        rounds=table.get("rounds"),
        basis=table.get("basis"),
        schedule=folder / table["schedule"] if "schedule" in table else None,
        noisy_ends=table.get("noisy_ends", False),
        postselect=table.get("postselect"),
        postselect_observables=table.get("postselect_observables"),
    )
    task = Task(code, **{key: table[key] for key in ("criterion", "seed", "certify") if key in table})
    if "theorem" in table:
        require_stabilizer_code(code, "'theorem'")
    if not code.sectors and (sided := [key for key in DISTANCES[2:] if key in table]):
        raise InputError(f"'{sided[0]}' needs a CSS code, and {code.name} is none. Claim 'd'.")
    if about_decoder or is_remark:
        if about_decoder and "decoder" not in table and default_decoder(code) != "none":
            raise InputError(f"'{about_decoder[0]}' needs a 'decoder', unless every detector is post-selected.")
        decoder = _decoder(table.get("decoder", default_decoder(code)), table, folder).with_min_gap(
            table.get("min_gap")
        )
        errors, sector = resolve_error_set(code, table.get("errors"))
        require_integer("'weight'", table.get("weight", 1), 1, code.length if errors == "binary" else code.n)
        task = replace(task, decoder=decoder).at(p=table.get("p"), scale=table.get("scale"))
        experiment = Experiment(task, sector=sector)
        if set(RATES) & set(table):
            experiment.require_rate()
    budget = Budget(precision=table.get("precision"), time_limit=table.get("time_limit"))
    rival = _decoder(table["beats"], table, folder) if "beats" in table else None
    return StatedClaim(table.get("id", f"claim-{number}"), task, expected, table, budget, rival)
