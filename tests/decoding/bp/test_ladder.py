from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies
from samples import memory_circuit, random_checks, random_syndromes, seeds

from decoders import DecodingProblem, MinSumDecoder, SpaDecoder
from decoders.bp import ladder
from decoders.bp.min_sum_exact import ExactMinSum
from decoders.bp.spa_balls import BallSpa
from decoders.bp.spa_wide import WideSpa
from decoders.core.arrays import pack, unpack
from qpcw_theory import Runner, enumerate_failures, load_code


def assert_same(run, outputs, shot, columns):
    assert (run.correction is not None, run.iterations) == (outputs.converged[shot], outputs.iterations[shot])
    assert run.correction is None or np.array_equal(run.correction, unpack(outputs.corrections, columns)[shot])


@pytest.mark.slow
@pytest.mark.parametrize("words", ladder.WIDTHS)
def test_what_a_rung_settles_is_what_balls_give(words):
    settled = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        checks = random_checks(rng, (4, 9), (6, 14), density=rng.uniform(0.15, 0.5))
        problem = DecodingProblem(checks, rng.choice([1e-30, 0.01, 0.2, 0.7], checks.shape[1]))
        syndromes = random_syndromes(rng, checks, 5, p=0.3)
        outputs = WideSpa(problem, max_iter=12, words=words).run(pack(syndromes), detailed=False)
        for shot in np.flatnonzero(~outputs.sensitive):
            assert_same(BallSpa(problem, 12).run(syndromes[shot]), outputs, shot, checks.shape[1])
            settled += 1
    assert settled > 60


def test_each_rung_refuses_what_it_cannot_settle():
    """Two columns on one check, whose priors differ by less and less."""

    def settles(bits):
        prior = Fraction(1, 10)
        problem, syndrome = (
            DecodingProblem([[1, 1]], [prior, prior + Fraction(bits > 0, 2**bits)]),
            np.ones((1, 1), np.uint8),
        )
        rungs = [SpaDecoder(problem), *(WideSpa(problem, max_iter=100, words=words) for words in ladder.WIDTHS)]
        exact = ladder.Ladder(rungs[0]).decode(pack(syndrome))
        assert exact.undecided[0] or exact.corrections[0, 0] == 0b10
        return [not rung.run(pack(syndrome), detailed=False).sensitive[0] for rung in rungs] + [not exact.undecided[0]]

    assert [settles(bits).count(True) for bits in (20, 70, 300, 0)] == [5, 4, 1, 0]


@pytest.mark.slow
def test_a_narrow_rung_refuses_a_long_run_that_a_wider_one_settles():
    problem = load_code("bb:144").problem(0.01, "z")
    stuck = load_code("bb:144").parse_error(enumerate_failures("bb:144", "spa", errors="z", max_weight=3).witness)[144:]
    syndrome = (problem.checks @ stuck % 2)[None]

    def run(max_iter, words):
        return WideSpa(problem, max_iter=max_iter, words=words).run(pack(syndrome), detailed=False)

    assert [run(100, words).sensitive[0] for words in ladder.WIDTHS] == [True, False, False]
    assert run(160, 3).sensitive[0] and run(280, 5).sensitive[0]
    assert_same(BallSpa(problem, 100).run(syndrome[0]), run(100, 3), 0, 144)


def test_the_gross_code_is_certified_to_weight_4(tmp_path):
    for _ in range(2):
        result = enumerate_failures(
            "bb:144", "spa", errors="z", max_weight=4, certify=True, runner=Runner(resume=tmp_path / "r")
        )
        assert [(count.failures, count.kind) for count in result.weights[2:]] == [
            (576, "certified"),
            (10_944, "certified"),
        ]


def textbook_min_sum(checks, syndrome, priors, factor, serial, max_iter):
    """In 700 digits, where what is below 1e-300 is a tie. Returns (decision or None, iterations)."""
    with localcontext(prec=700):
        llrs = [((1 - Decimal(repr(p))) / Decimal(repr(p))).ln() for p in priors]
        edges = list(zip(*np.nonzero(checks), strict=True))
        inputs, decision = {edge: llrs[edge[1]] for edge in edges}, np.zeros(len(priors), np.uint8)
        for iteration in range(1, max_iter + 1):
            scale, seen = Decimal(repr(factor)) or 1 - Decimal(2) ** -iteration, inputs if serial else dict(inputs)
            for column in range(len(priors)):
                outputs = {}
                for check in np.flatnonzero(checks[:, column]):
                    others = [seen[check, other] for other in np.flatnonzero(checks[check]) if other != column]
                    sign = (-1) ** int(syndrome[check] + sum(other < 0 for other in others))
                    outputs[check] = sign * scale * min([Decimal(np.finfo(float).max), *map(abs, others)])
                posterior = llrs[column] + sum(outputs.values())
                decision[column] = posterior < Decimal("1e-300")
                inputs.update({(check, column): posterior - output for check, output in outputs.items()})
            if (checks @ decision % 2 == syndrome).all():
                return decision, iteration
    return None, max_iter


@pytest.mark.slow
@given(seeds, strategies.sampled_from([1.0, 0.625, 0.9, 0.0]), strategies.booleans())
def test_certified_min_sum_is_min_sum_in_real_numbers(seed, factor, serial):
    """The LLRs of 0.1, 0.25 and 0.5 are 2 ln 3, ln 3 and 0, so unequal priors tie too."""
    rng = np.random.default_rng(seed)
    checks = random_checks(rng, (3, 7), (5, 10), density=0.45)
    priors = rng.choice([0.1, 0.25, 0.5, 0.03][: 1 + seed % 4], checks.shape[1]).tolist()
    options = {"max_iter": 8, "ms_scaling_factor": factor, "schedule": "serial" if serial else "parallel"}
    decoder, syndromes = (
        MinSumDecoder(DecodingProblem(checks, priors), **options),
        random_syndromes(rng, checks, 6, p=0.3),
    )
    exact = ladder.Ladder(decoder).decode(pack(syndromes))
    for shot in np.flatnonzero(syndromes.any(axis=1)):
        decision, iterations = textbook_min_sum(checks, syndromes[shot], priors, factor, serial, 8)
        assert ExactMinSum(decoder).run(syndromes[shot]).iterations == iterations
        assert not exact.undecided[shot] and exact.converged[shot] == (decision is not None)
        assert decision is None or np.array_equal(unpack(exact.corrections, len(priors))[shot], decision)


def test_min_sum_in_real_numbers_differs_from_ldpc_and_both_are_shown(qpcw):
    command = "enumerate bb:72 --decoder min-sum:max_iter=30 --errors z --max-weight 3 --certify"
    result = qpcw(f"{command} --json").json
    count = result["weights"][2]
    assert (result["arithmetic"], count["kind"], count["unconverged"], count["logical"]) == (
        "real",
        "certified",
        9960,
        864,
    )
    assert count["in_doubles"] == {"failures": 10_222, "unconverged": 9358, "logical": 864}
    assert "9,358 unconverged" in qpcw(command).out


@pytest.mark.parametrize("decoder", ["spa:max_iter=20", "min-sum:max_iter=6"])
def test_a_circuit_is_certified(decoder):
    sector = load_code(memory_circuit(rounds=2), sector=True)
    certified, plain = (
        enumerate_failures(sector, decoder, max_weight=2, certify=flag).weights[1] for flag in (True, False)
    )
    assert plain.failures and certified.failures_bounds[1] - certified.failures == certified.undecided
    assert (
        plain.rounding_sensitive
        or plain.failures == certified.failures
        or certified.in_doubles["failures"] == plain.failures
    )
