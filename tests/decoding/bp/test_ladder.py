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
@pytest.mark.parametrize("margin", [2.0**-9, 2.0**-30, 2.0**-75, 2.0**-130])
def test_what_a_rung_settles_is_what_balls_give(margin):
    settled = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        checks = random_checks(rng, (4, 9), (6, 14), density=rng.uniform(0.15, 0.5))
        problem = DecodingProblem(checks, rng.choice([1e-30, 0.01, 0.2, 0.7], checks.shape[1]))
        syndromes = random_syndromes(rng, checks, 5, p=0.3)
        outputs = WideSpa(problem).run(pack(syndromes), 12, margin)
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
        runs = [SpaDecoder(problem).run(pack(syndrome), detailed=False)]
        runs += [WideSpa(problem).run(pack(syndrome), 100, margin) for margin in ladder.MARGINS]
        exact = ladder.Ladder(SpaDecoder(problem)).decode(pack(syndrome))
        assert exact.undecided[0] or exact.corrections[0, 0] == 0b10
        return [not run.sensitive[0] for run in runs] + [not exact.undecided[0]]

    assert [settles(bits).count(True) for bits in (20, 70, 300, 0)] == [5, 3, 1, 0]


@pytest.mark.slow
def test_numbers_shorten_as_a_run_goes_on_and_too_long_a_run_is_refused():
    problem = load_code("bb:144").problem(0.01, "z")
    stuck = load_code("bb:144").parse_error(enumerate_failures("bb:144", "spa", errors="z", max_weight=3).witness)[144:]
    syndrome = (problem.checks @ stuck % 2)[None]

    wide = WideSpa(problem)
    assert wide.plan(100, 2**-9)[0] == sorted(wide.plan(100, 2**-9)[0])[::-1]
    assert set(wide.plan(100, 2**-9)[0]) == {1, 2, 3}
    assert [wide.run(pack(syndrome), most, 2**-9).sensitive[0] for most in (100, 200, 280)] == [False, False, True]
    assert wide.run(pack(syndrome), 100, 2.0**20).sensitive[0]
    assert_same(BallSpa(problem, 100).run(syndrome[0]), wide.run(pack(syndrome), 100, 2**-9), 0, 144)


@pytest.mark.slow
def test_shots_that_end_in_different_phases_share_the_lanes():
    problem = load_code("bb:72").problem(0.01, "z")
    syndromes = random_syndromes(np.random.default_rng(0), problem.checks, 3000, p=0.06)
    took = SpaDecoder(problem, max_iter=50).decode_in_detail(syndromes).iterations
    syndromes = syndromes[[np.argmax(took >= least) for least in (1, 45, 50)] + [np.argmax((took > 25) & (took < 45))]]
    outputs = WideSpa(problem).run(pack(syndromes), 50, 2**-9)
    assert not outputs.sensitive.any() and outputs.iterations.min() < 15 and outputs.converged[3]
    for shot, syndrome in enumerate(syndromes):
        assert_same(BallSpa(problem, 50).run(syndrome), outputs, shot, 72)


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
