"""Puts the question of one cell to qpcw, from Python or from the command line, and holds the oracle for it."""

from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

import qpcw_theory
from crosscheck.axes import QUESTIONS, SHARES
from crosscheck.oracle import DISCARDED, LOGICAL, UNCONVERGED, Faults, Paulis
from crosscheck.problems import PROBLEMS
from decoders import DecoderError, InputError
from qpcw_theory import Runner, load_code, to_json

_LOADING = ("sector", "noise", "noisy_ends", "postselect", "postselect_observables")
_FUNCTIONS = {"enumerate": "enumerate_failures"}


class RefusedError(Exception):
    pass


@lru_cache(maxsize=64)
def _errors(name, options):
    problem, options = PROBLEMS[name], dict(options)
    code = load_code(problem.file, **{key: value for key, value in options.items() if key in _LOADING})
    selected = options.get("postselect")
    if problem.paulis:
        errors = Paulis(problem.paulis, options.get("p", 0.01), SHARES[options.get("noise")], code)
    else:
        is_cut = options.get("sector") and problem.sector and selected != "all"
        errors = Faults(
            problem.noisy[options.get("noisy_ends", False)] if problem.noisy else problem.text,
            is_circuit=problem.file.endswith(".stim"),
            sector={*problem.sector, *[0] * bool(selected)} if is_cut else None,
            scale=options.get("scale", 1),
            channels=problem.channels,
            model=code,
        )
    errors.selected_checks = range(errors.syndromes.shape[1] if selected == "all" else bool(selected))
    errors.selected_observables = [1] * ("postselect_observables" in options)
    return errors


OUTCOMES = {}


class Asking:
    def __init__(self, cell, qpcw, monkeypatch):
        self.cell, self._qpcw, self._monkeypatch = cell, qpcw, monkeypatch
        self.problem, self.options = PROBLEMS[cell.problem], cell.options
        Path(self.problem.file).write_text(self.problem.text)

    # What qpcw says.

    def ask(self, source=None, **asked):
        """With a resume file it asks twice, and returns what came of the stored work."""
        verb = QUESTIONS[self.cell.question]
        options = {key: value for key, value in self.options.items() if not source or key == "resume"}
        options |= ({"decoder": self.cell.label} if self.cell.label and not source else {}) | asked
        call = self._by_python if self.cell.way == "python" and "csv" not in asked else self._by_command
        answers = [call(verb, source or self.problem.file, options) for _ in range(1 + ("resume" in options))]
        return answers[-1]

    def _by_python(self, verb, source, options):
        options = {"symmetry" if key == "no_symmetry" else key: value for key, value in options.items()}
        options |= {"symmetry": False} if "symmetry" in options else {}
        if verb in ("simulate", "compare", "report", "decode"):
            options["decoders"] = options.pop("decoder")
        if verb != "explain":
            options["runner"] = Runner(jobs=1, resume=options.pop("resume", None))
        try:
            if verb != "check":
                source = load_code(source, **{key: options.pop(key) for key in _LOADING if key in options})
            if verb == "decode":
                source = qpcw_theory.Task(source).at(p=options.pop("p", None))
            return to_json(getattr(qpcw_theory, _FUNCTIONS.get(verb, verb))(source, **options))
        except (InputError, DecoderError) as error:
            raise RefusedError(error) from error

    def _by_command(self, verb, source, options):
        words = [source, *["--jobs", "1"] * (verb != "explain")]
        for key, value in options.items():
            for item in value if isinstance(value, list) else [value]:
                words += ["--" + key.replace("_", "-"), *[item] * (item is not True)]
        outcome = self._qpcw(f"{verb} --json", *words)
        if outcome.status == 2:
            raise RefusedError(outcome.err)
        if self.problem.channels and not {"csv", "out"} & set(options) and verb != "check":
            lines = self._qpcw(verb, *words).out.splitlines()
            proud = [
                line for line in lines if any(word in line for word in ("(exact", " exact ", "rigorous", "certified"))
            ]
            assert all("approximated model" in line or "exact criterion" in line for line in proud), proud
        return outcome.json

    # What is true.

    @cached_property
    def errors(self):
        keys = (*_LOADING, "p", "scale")
        return _errors(self.cell.problem, tuple((key, self.options[key]) for key in keys if key in self.options))

    def outcomes_of(self, label, certify):
        key = self.errors, label, self.cell.criterion, certify
        if key not in OUTCOMES:
            outcomes = self.errors.outcomes(label, exact=self.cell.criterion == "exact", certify=certify)
            OUTCOMES[key] = outcomes, self.errors.mispredicted
        return OUTCOMES[key][0]

    @cached_property
    def outcomes(self):
        return self.outcomes_of(self.cell.label, self.options.get("certify", False))

    @cached_property
    def fails(self):
        return np.isin(self.outcomes, (LOGICAL, UNCONVERGED))

    @cached_property
    def weights(self):
        return self.errors.of_set(self.options.get("errors"))

    @cached_property
    def lightest(self):
        return min(self.weights[self.fails & (self.weights >= 0)].tolist(), default=None)

    def count(self, chosen, weight):
        return int((chosen & (self.weights == weight)).sum())

    def chances(self, result):
        """Those of what the result says that it is of, which must be so."""
        is_sector = len(getattr(self.errors, "detectors", ())) < 4 and bool(self.problem.sector)
        assert "sector" in result["scope"] or not is_sector
        assert "sector" not in result["scope"] or "sector" in self.options
        assert "kept" in result["scope"] or not {"postselect", "postselect_observables"} & set(self.options)
        assert ("approximated" in result["scope"]) == result["approximated"] <= bool(self.problem.channels)
        if self.problem.channels and not result["approximated"]:
            assert "scale" not in self.options
            return self.errors.circuit_chances
        return self.errors.chances

    def rates(self, chances, chosen=None):
        """Among the kept shots, and of discards."""
        kept = self.outcomes != DISCARDED
        return chances[self.fails if chosen is None else chosen].sum() / chances[kept].sum(), chances[~kept].sum()

    def assert_fails(self, witness, weight):
        row = self.errors.row_of(witness)
        assert self.fails[row] and self.weights[row] == weight, witness

    def assert_is_of_the_model(self, result):
        assert self.chances(result) is self.errors.chances
