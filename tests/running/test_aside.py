import threading

import pytest

from qpcw_theory import Runner, enumerate_failures


def count(runner, weight=3):
    return enumerate_failures("bb:144", errors="z", max_weight=weight, runner=runner).weights[-1].failures


@pytest.mark.parametrize("jobs", [1, 2])
def test_work_aside_gives_its_result_and_keeps_its_chunks(jobs, tmp_path):
    runner = Runner(jobs=jobs, resume=tmp_path / "r")
    with runner.aside(lambda other: (count(other), threading.get_ident())) as result:
        assert count(runner, 2) == 0
        assert result()[0] == 576 and (result()[1] == threading.get_ident()) == (jobs == 1)
    size = (tmp_path / "r").stat().st_size
    assert count(runner) == 576 and (tmp_path / "r").stat().st_size == size


def test_an_interruption_ends_work_aside_that_would_take_hours():
    ended = []

    def endless(other):
        try:
            count(other, 8)
        finally:
            ended.append(True)

    with pytest.raises(KeyboardInterrupt), Runner(jobs=2).aside(endless):
        raise KeyboardInterrupt
    assert ended
