import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import own_decoders
import pytest
import stim
import twins
from hypothesis import given, strategies
from samples import REFERENCE_OSD, every_error, memory_circuit, random_code, random_model, seeds

from decoders import InputError, decoder_spec
from qpcw_theory import Runner, bivariate_bicycle, enumerate_failures, explain, failures, find_certificate, load_code
from qpcw_theory.diagnosis import rivals
from qpcw_theory.diagnosis.class_census import ClassCensus


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "decoder", "errors", "weight", "causes"),
    [
        ("toric:6", "spa", "x", 2, {"symmetric": 216}),
        ("toric:5", "matching", "x", 3, {"outweighed": 100}),
        ("toric:6", "matching", "x", 3, {"tied": 120}),
        ("bb:144", REFERENCE_OSD, "z", 3, {"decoder": 288}),
    ],
)
def test_known_causes(code, decoder, errors, weight, causes):
    result = failures(code, decoder, errors=errors, weight=weight)
    assert +Counter(result.by_cause) == causes and result.kind == "exact"
    assert decoder != "spa" or [(group.size, group.trapping_set) for group in result.classes] == [
        (144, (2, 2)),
        (72, (2, 4)),
    ]


def cause_by_brute_force(code, error, errors, weight, decoder):
    lighter = [twins.errors_of_weight(code.n, size, errors) for size in range(1, weight + 1)]
    harmless = twins.span(code.stabilizers[: 0 if decoder == "ml-nd" else None])
    for size, others in enumerate([np.zeros((1, 2 * code.n), np.uint8), *lighter]):
        same = others[(twins.syndromes(code, others) == twins.syndromes(code, error)).all(axis=1)]
        if any(tuple(difference) not in harmless for difference in (same ^ error).tolist()):
            return "outweighed" if size < weight else "tied"
    text = code.format_error(np.flatnonzero(error).tolist())
    if decoder.startswith(("spa", "min-sum")) and find_certificate(code, text):
        return "symmetric"
    return "decoder" if decoder == "ml-nd" else cause_by_cosets(code, error, errors)


def cause_by_cosets(code, error, errors):
    """At p = 0.01, of the sector if the errors and the decoder have one."""
    n, is_sector = code.n, code.css and errors in "xz"
    kept = np.repeat([errors == "x", errors == "z"], n) if is_sector else np.ones(2 * n, bool)
    stabilizers, logicals = (np.array(list(twins.span(rows * kept))) for rows in (code.stabilizers, code.logicals))
    odds = Fraction(2, 298) if is_sector else Fraction(1, 297)

    def chance(member):
        coset = member ^ stabilizers
        return sum(
            count * odds ** int(size) for size, count in Counter((coset[:, :n] | coset[:, n:]).sum(axis=1)).items()
        )

    own, best = chance(error), max((chance(error ^ logical) for logical in logicals if logical.any()), default=0)
    return "outweighed" if best > own else "tied" if best == own else "decoder"


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["spa:max_iter=9", "min-sum:ms_scaling_factor=0.625", "bp-osd:max_iter=2", "ml-nd"])
@given(seed=seeds, errors=strategies.sampled_from(["pauli", "binary", "x", "z"]))
def test_sizes_causes_and_the_file_agree_with_brute_force(tmp_path, decoder, seed, errors):
    rng, weight = np.random.default_rng(seed), 1 + seed // 7 % 2
    code = (
        random_code(rng, 6, css=seed % 2)
        if seed % 3
        else bivariate_bicycle((2, 2 + seed % 2), *rng.integers(3, size=(2, 2, 2)))
    )
    result = failures(code, decoder, errors=errors, weight=weight, out=tmp_path / "f.npy")
    vectors = twins.errors_of_weight(code.n, weight, errors)
    failing = vectors[np.array(twins.outcomes(code, decoder_spec(decoder), vectors)) != "corrected"]
    assert (
        result.failures
        == len(failing)
        == enumerate_failures(code, decoder, errors=errors, max_weight=weight).weights[-1].failures
    )
    assert +Counter(result.by_cause) == Counter(
        cause_by_brute_force(code, error, errors, weight, decoder) for error in failing
    )
    columns = {"x": slice(code.n), "z": slice(code.n, None)}.get(errors, slice(None))
    assert sorted(np.load(tmp_path / "f.npy").tolist()) == sorted(failing[:, columns].tolist())
    assert all(code.parse_error(group.representative).tolist() in failing.tolist() for group in result.classes)


@given(seeds)
def test_a_models_rival_is_the_likelier_error(seed):
    """The odds of 0.1 are those of two faults of 0.25."""
    problem = random_model(
        np.random.default_rng(seed), 10, 5, priors=(0.1, 0.25, 0.25, 0.5, 0.9)[: 3 + seed % 3]
    ).problem()
    errors, priors = every_error(problem.num_columns), problem.exact_priors()
    odds = np.array([math.prod(p / (1 - p) for p, bit in zip(priors, error, strict=True) if bit) for error in errors])
    syndromes, flips = errors @ problem.checks.T % 2, errors @ problem.observables.T % 2
    search = rivals.Rivals(problem, weighted=True, any_other=False)
    for row in np.flatnonzero(errors.sum(axis=1) <= 2):
        best = odds[(syndromes == syndromes[row]).all(axis=1) & (flips != flips[row]).any(axis=1)].max(initial=0)
        assert search.rivalry(np.flatnonzero(errors[row])) == (
            "outweighed" if best > odds[row] else "tied" if best == odds[row] else None
        )


def test_a_search_that_gives_up_blames_no_one(qpcw, monkeypatch):
    monkeypatch.setattr(rivals, "SEARCH_STEPS", 1)
    assert +Counter(failures("toric:5", "spa", errors="x", weight=2).by_cause) == {"unknown": 150}
    Path("c.toml").write_text('[[claim]]\ncode = "toric:5"\ndecoder = "spa"\nweight = 2\nmax_decoder_failures = 0')
    assert qpcw("check c.toml").status == 3


@pytest.mark.parametrize(("limit", "status"), [(288, 0), (287, 1)])
def test_a_claim_bounds_the_decoders_own_failures(qpcw, limit, status):
    claim = f'[[claim]]\ncode = "bb:144"\ndecoder = "{REFERENCE_OSD}"\nerrors = "z"\nweight = 3\n'
    Path("c.toml").write_text(f"{claim}max_decoder_failures = {limit}")
    outcome = qpcw("check c.toml --json")
    assert (
        outcome.status == status
        and explain("bb:144", outcome.json["claims"][0]["witness"], REFERENCE_OSD).outcome == "logical"
    )


@pytest.mark.slow
def test_against_counts_what_each_fails_on_alone(qpcw):
    code, names = load_code("toric:3"), ("bp-osd", "pcwd")
    first, second = (
        np.array(twins.outcomes(code, decoder_spec(name), twins.errors_of_weight(18, 3, "x"))) != "corrected"
        for name in names
    )
    result = qpcw(
        f"failures toric:3 --errors x --weight 3 --decoder {names[0]} --against {names[1]} --plot f.svg --json"
    ).json
    counts = [int(mask.sum()) for mask in (first & ~second, second & ~first, first & second)]
    assert [result[key] for key in ("only_first", "only_second", "both")] == counts and all(counts)
    assert sum(group["size"] for group in result["only_second_classes"]) == counts[1]


@pytest.mark.slow
def test_a_circuits_classes_have_locations_and_stim_reads_the_file(qpcw):
    memory_circuit().to_file("c.stim")
    model, command = load_code("c.stim", sector=True), "failures c.stim --sector --decoder bp-osd --weight 2"
    result = qpcw(f"{command} --out f.npy --plot f.png --json").json
    classes, gates = qpcw(command).out.split("The gates that matter")
    assert len(result["classes"][0]["locations"]) == 2 and len(classes.splitlines()) < 25 < len(result["classes"])
    assert len(gates.splitlines()) < 15 < len(result["gates"])
    for name in ("b8", "01", "hits"):
        qpcw(f"{command} --out f.{name}")
        assert np.array_equal(
            stim.read_shot_data_file(path=f"f.{name}", format=name, num_measurements=model.n), np.load("f.npy")
        )
    assert len(np.load("f.npy")) == result["failures"] and ".npy" in qpcw(f"{command} --out f.txt").err


def test_jobs_and_resuming_change_nothing(tmp_path, monkeypatch):
    def run(name, **how):
        result = failures("toric:5", "pcwd", errors="x", weight=3, out=tmp_path / name, runner=Runner(**how))
        return result, (tmp_path / name).read_bytes()

    first = run("a.b8", jobs=1)
    assert run("b.b8", jobs=3, resume=tmp_path / "r") == first
    monkeypatch.setattr(ClassCensus, "run", None)
    assert run("c.b8", resume=tmp_path / "r") == first


def test_an_order_dependent_decoder_gets_no_exact_classes():
    assert failures("toric:3", f"{own_decoders.__file__}:Lookup:fault=moody", errors="x", weight=1).kind == "estimate"


def test_explain_refuses_an_error_that_is_not_text():
    with pytest.raises(InputError, match="must be text"):
        explain("steane", [0, 1])
