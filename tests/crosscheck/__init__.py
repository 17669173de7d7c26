"""Every question, on every kind of problem, with every decoder and choice, against one brute-force oracle."""

import pytest

pytest.register_assert_rewrite("crosscheck.oracle", "crosscheck.questions")
