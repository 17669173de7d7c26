"""Decoders that remember earlier calls get no exact count and no rigorous bound."""

import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from decoders import Decoder
from decoders.core.arrays import pack, unpack
from decoders.core.interface import PackedDecoding
from qpcw_theory import Runner, enumerate_failures, load_code, simulate

SULKY = Path(__file__).parents[2] / "cases/sulky.py"


class Table:
    """Corrects single errors, unless it is `spoilt`."""

    def __init__(self, checks, priors=None):
        self.columns = checks.toarray().T
        self.calls = 0

    def spoilt(self, syndrome):
        return False

    def decode(self, syndrome):
        self.calls += 1
        return (self.columns == syndrome).all(axis=1) & (not self.spoilt(syndrome))


class Counter(Table):
    def spoilt(self, syndrome):
        return self.calls > 100


class Generator(Table):
    """Its generator runs on, and only late in a run does that show."""

    random = None

    def spoilt(self, syndrome):
        self.random = self.random or np.random.default_rng(1)
        return self.random.random() < (self.calls - 60) / 60


class LastAnswer(Table):
    """Once it has met a heavy syndrome, it gives that answer for good."""

    kept = None

    def decode(self, syndrome):
        if self.kept is None and syndrome.sum() > 2:
            self.kept = super().decode(syndrome)
        return super().decode(syndrome) if self.kept is None else self.kept


def with_shared_state():
    class Shared(Table):
        upset = False

        def spoilt(self, syndrome):
            Shared.upset |= syndrome.sum() > 2
            return Shared.upset

    return Shared


class Subclass(Decoder):
    def __init__(self, problem):
        super().__init__(problem)
        self.inner = LastAnswer(problem.sparse_checks.scipy())

    def decode_packed(self, syndromes, *, detailed=False):
        answers = [self.inner.decode(syndrome) for syndrome in unpack(syndromes, self.problem.num_checks)]
        return PackedDecoding(pack(np.array(answers, np.uint8)))


def in_process(kind):
    """A factory that cannot be pickled."""
    lock = threading.Lock()
    return lambda checks, priors: lock and kind(checks)


def prebuilt():
    return LastAnswer(scipy.sparse.csr_matrix(load_code("toric:3").hz))


def count(decoder, **settings):
    return enumerate_failures("toric:3", decoder, errors="x", max_weight=2, runner=Runner(jobs=1, **settings))


@pytest.mark.slow
def test_a_decoder_that_sulks_gets_no_rigorous_bound(qpcw):
    (point,) = qpcw("estimate toric:3 --p 0.05 --max-shots 2000 --json --decoder", f"{SULKY}:Sulky").json["points"]
    assert point["order_dependent"] and (point["bound_low"], point["bound_high"]) == (0, 1)


@pytest.mark.parametrize("kind", [Counter, Generator, LastAnswer, with_shared_state()])
def test_a_memory_is_told_from_none(kind):
    assert {weight.kind for weight in count(in_process(kind)).weights} == {"estimate"}
    assert {weight.kind for weight in count(in_process(Table)).weights} == {"exact"}


def test_prebuilt_objects_and_subclasses_are_checked():
    assert count(prebuilt()).order_dependent
    assert count(Subclass).order_dependent


def test_a_memory_is_found_when_heavy_syndromes_come_first():
    assert simulate("toric:3", in_process(LastAnswer), p=0.2, max_shots=2000).points[0].order_dependent


def test_decoders_that_differ_from_one_build_to_the_next_are_found():
    builds = []

    def factory(checks):
        builds.append(Table(checks))
        later = len(builds) > 1
        builds[-1].spoilt = lambda _: later
        return builds[-1]

    assert count(in_process(factory)).order_dependent


def test_a_resumed_run_keeps_the_finding(tmp_path):
    for _ in range(2):
        assert count(f"{SULKY}:Sulky", resume=tmp_path / "work").order_dependent


def test_the_decodes_that_are_replayed_do_not_depend_on_the_clock(monkeypatch):
    def calls():
        built = []
        assert not count(in_process(lambda checks: built.append(Table(checks)) or built[-1])).order_dependent
        return [decoder.calls for decoder in built]

    usual, ticks = calls(), iter(range(0, 10**9, 1000))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks))
    assert calls() == usual and len(usual) > 1
