"""The axes of the cross-check, the cells on them, and the cells that qpcw refuses."""

import itertools
import random
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import typer

from crosscheck.problems import PROBLEMS
from decoders.outside.peers import PEERS
from decoders.specs import BUILT_IN
from qpcw_theory.cli.main import app

FLAGS = {
    name: {flag for option in command.params for flag in option.opts if flag.startswith("--")}
    for name, command in typer.main.get_command(app).commands.items()
}
QUESTIONS = {
    "counts": "enumerate",
    "first failure": "enumerate",
    "classes": "failures",
    "hunt": "hunt",
    "one error": "explain",
    "shots": "simulate",
    "exact comparison": "compare",
    "sampled comparison": "compare",
    "bracket": "compare",
    "estimate": "estimate",
    "confirmed estimate": "estimate",
    "adaptive estimate": "estimate",
    "recorded shots": "decode",
    "tuned counts": "tune",
    "distance": "info",
    "theorems": "verify",
    "report": "report",
    "claims on the code": "check",
    "claims on counts": "check",
    "claims on a rate": "check",
}
WAYS = ("python", "command line")
DECODERS = {
    **{name: name for name in BUILT_IN},
    "none": "none",
    "float32": "min-sum:dtype=float32",
    "integers": "bp-osd:dtype=int,data_scale_value=8,max_data_value=255",
    "not converging": "min-sum:max_iter=1,ms_scaling_factor=0.3",
    "least gap": "ml:min_gap=1",
    "matching": "matching",
    "discarding": f"{Path(__file__).with_name('discarding.py')}:Wary",
}
MORE_DECODERS = {name: "sinter:vacuous" if name == "sinter" else name for name in PEERS if name not in DECODERS}
"""Each starts processes, so CI has `matching` stand for them."""
TUNABLE = {name for name, label in DECODERS.items() if getattr(BUILT_IN.get(label.partition(":")[0]), "ranges", ())}
CHOICES = {
    "nothing": {},
    "sector": {"sector": True},
    "one detector": {"postselect": "D0"},
    "every detector": {"postselect": "all"},
    "an observable": {"postselect_observables": "L1"},
    "scale": {"scale": 0.25},
    "p": {"p": 0.12},
    "noise": {"noise": "uniform:0.02"},
    "biased": {"noise": "biased:eta=4"},
    "bit flips": {"noise": "bit-flip"},
    "noisy ends": {"noise": "uniform:0.02", "noisy_ends": True},
    "exact criterion": {"criterion": "exact"},
    "coset criterion": {"criterion": "coset"},
    "x errors": {"errors": "x"},
    "binary errors": {"errors": "binary"},
    "certify": {"certify": True},
    "no symmetry": {"no_symmetry": True},
    "resume": {"resume": "work.resume"},
}
NOISE_KINDS = {"depolarizing": "css", "faults": "uneven priors"}
"""A problem on which each kind acts by default."""
SHARES = {None: (1 / 3,) * 3, "biased:eta=4": (0.1, 0.1, 0.8), "bit-flip": (1, 0, 0), "phase-flip": (0, 0, 1)}
"""Of X, Y and Z, under each noise on a code."""
ASKED_BY_A_QUESTION = {
    *("--decoder", "--max-weight", "--min-weight", "--first-failure", "--weight", "--against", "--error", "--count"),
    *("--max-shots", "--max-failures", "--precision", "--time-limit", "--csv", "--out", "--json", "--seed"),
    *("--optimum", "--dets", "--obs", "--min-gap", "--trials"),
}
WITHOUT_A_NUMBER = {
    "reads a file, which tests/formats holds to the same code": {
        *("--hx", "--hz", "--layout", "--select", "--name", "--format", "--input-format"),
    },
    "builds a circuit, which tests/memory holds to Stim": {
        "circuit",
        "--rounds",
        "--basis",
        "--schedule",
        "--save-schedule",
    },
    "fits the points, and tests/rates holds that to made-up curves": {"--fit"},
    "reads or writes shots, which tests/recorded holds to the same arrays": {
        *("--measurements", "--sweep", "--circuit", "--in-format", "--out-format", "--slice", "--gaps", "--gap-curve"),
    },
    "steers a search, whose winner is then counted or compared": {
        "--for",
        "--vary",
        "--max-mean-iterations",
        "--claims",
    },
    "says how the work runs": {"--jobs", "--scheduler", "--quiet", "--timeout", "--full"},
    "shows or writes the numbers of the JSON": {
        "--plot",
        "--plot-iterations",
        "--polynomial",
        "--junit",
        "--force",
        "--from",
        "--reuse",
        "--split",
    },
    "gives beliefs, which tests/diagnosis holds to a plain SPA": {"--trace"},
    "makes its own codes, and tests/theorems holds what it finds to a plain SPA": {"--search"},
    "the table runs enumerate, hunt and estimate on fixed codes, and export writes a code": {"table", "export"},
}
CLAIM_FLAGS = {
    "claims on the code": {"sector", "noise", "noisy_ends", "resume"},
    "claims on counts": {*("sector", "noise", "noisy_ends", "resume", "postselect", "postselect_observables")}
    | {"p", "criterion", "errors", "certify"},
    "claims on a rate": {*("sector", "noise", "noisy_ends", "resume", "postselect", "postselect_observables")}
    | {"p", "criterion", "scale"},
}
WITHOUT_DECODER = ("distance", "theorems", "claims on the code")
RATES = (
    "shots",
    "exact comparison",
    "sampled comparison",
    "bracket",
    "estimate",
    "confirmed estimate",
    "adaptive estimate",
    "claims on a rate",
)


class Cell(NamedTuple):
    question: str
    way: str
    problem: str
    decoder: str | None
    choices: tuple[str, ...]

    @property
    def label(self):
        return self.decoder and (DECODERS | MORE_DECODERS)[self.decoder]

    @property
    def options(self):
        return {key: value for choice in self.choices for key, value in CHOICES[choice].items()}

    @property
    def criterion(self):
        is_exact = self.decoder == "ml-nd" and self.question != "recorded shots"
        return self.options.get("criterion", "exact" if is_exact else "coset")

    def __str__(self):
        return "; ".join(filter(None, [*self[:4], *self.choices]))


@cache
def offers(question, choice):
    if question in CLAIM_FLAGS:
        return set(CHOICES[choice]) <= CLAIM_FLAGS[question]
    return {"--" + key.replace("_", "-") for key in CHOICES[choice]} <= FLAGS[QUESTIONS[question]]


def refusals(cell):
    """What qpcw may say in place of a number. A cell for which this is empty must be answered."""
    problem, options, decoder = PROBLEMS[cell.problem], cell.options, cell.decoder
    is_code, is_sector = bool(problem.paulis), options.get("sector") and problem.sector and "postselect" not in options
    has_hyperedges = cell.problem == "disjoint noise" or (cell.problem == "circuit" and not is_sector)
    decodes = decoder or (cell.question == "report" and "spa")
    is_sampled = cell.question in ("shots", "claims on a rate", "report") and "scale" not in options
    # Under the exact criterion ml is no optimum, and the decoders are simulated.
    is_sampled |= (
        cell.question == "sampled comparison" and options.get("criterion") == "exact" and "scale" not in options
    )
    rules = {
        "Add noise to the circuit": problem.noisy and "noise" not in options,
        "--noise|--noisy-ends is for|is for a code|is for circuits": "noise" in options
        and not (is_code if options["noise"] in SHARES else problem.noisy),
        "--sector is for Stim files": is_code and "sector" in options,
        "--scale does not apply": is_code and "scale" in options,
        "its own priors|--p does not apply": not is_code and "p" in options,
        "--errors|error set": not is_code and "errors" in options,
        "--postselect-observables is for Stim": is_code and "postselect_observables" in options,
        "cannot post-select L1": cell.problem != "several observables" and "postselect_observables" in options,
        "--certify does not go with": {"certify", "postselect_observables"} <= set(options),
        "certified arithmetic is for|nothing to certify": "certify" in options
        and decoder not in ("spa", "min-sum", "not converging"),
        "predicts observables": cell.criterion == "exact"
        and (decoder in ("none", "discarding", "sinter") or (decoder == "matching" and not is_code)),
        "two checks|at most two": decodes in ("pcwd", "lp-pcwd") and has_hyperedges,
        "matching would ignore": decoder == "matching" and problem.sector and {"sector", "postselect"} <= set(options),
        "the circuit itself is sampled": problem.channels and is_sampled and cell.criterion == "exact",
        "--optimum does not go with": cell.question == "bracket" and "postselect_observables" in options,
        "discards shots": cell.question == "bracket" and decoder in ("discarding", "least gap"),
        "has no ranges": cell.question == "tuned counts" and decoder not in TUNABLE,
        "decode needs a Stim": cell.question == "recorded shots" and is_code,
        "does not apply": cell.question == "theorems" and (not is_code or "noise" in options),
    }
    return [message for message, applies in rules.items() if applies]


def _cells(decoders, choices):
    for question, problem, chosen in itertools.product(QUESTIONS, PROBLEMS, choices):
        keys = [key for choice in chosen for key in CHOICES[choice]]
        if len(keys) == len(set(keys)) and all(offers(question, choice) for choice in chosen):
            for decoder in [None] if question in WITHOUT_DECODER else decoders:
                yield Cell(question, WAYS[0], problem, decoder, chosen)


def _covering(cells, strength):
    """Few cells in which every `strength` values meet. Values meet in a refused cell only if they do in no other."""

    def meetings(cell):
        values = [*enumerate(cell[:4]), *((4, choice) for choice in cell.choices)]
        return itertools.combinations([value for value in values if value[1] is not None], strength)

    rng, chosen, covered = random.Random(0), [], set()
    cells = [cell._replace(way=rng.choice(WAYS)) for cell in cells]
    rng.shuffle(cells)
    for refused in (False, True):
        holding = defaultdict(list)
        for cell in cells:
            if bool(refusals(cell)) == refused:
                for meeting in meetings(cell):
                    holding[meeting].append(cell)
        for meeting in sorted(holding, key=lambda meeting: len(holding[meeting])):
            if meeting not in covered:
                some = rng.sample(holding[meeting], min(40, len(holding[meeting])))
                chosen.append(max(some, key=lambda cell: sum(other not in covered for other in meetings(cell))))
                covered.update(meetings(chosen[-1]))
    return sorted(chosen, key=str)


def cells_for_ci():
    """Every pair of values. A choice can make a question trivial, so each also meets each problem with none."""
    plain = [cell for cell in _cells(["ml"], [("nothing",)]) if not refusals(cell) and cell.question != "report"]
    return sorted({*plain, *_covering(_cells(DECODERS, list(itertools.combinations(CHOICES, 2))), 2)}, key=str)


def all_cells():
    """Every three values. ldpc's and sinter's decoders take the way of `matching`, and meet every other value."""
    choices = list(itertools.combinations(CHOICES, 2))
    return sorted({*_covering(_cells(DECODERS, choices), 3), *_covering(_cells(MORE_DECODERS, choices), 2)}, key=str)
