"""A pytest plugin for environments that lack an optional package: a test that stops for want of it is skipped."""

import re
from importlib.util import find_spec

import pytest

MISSING = [name for name in ("stim", "sinter", "pymatching", "ldpc", "stimbposd", "distributed") if not find_spec(name)]


def skip_if_missing(report):
    text = report.longreprtext + report.capstderr if report.failed else ""
    for name in MISSING:
        if re.search(rf"(No module named|needs the package) \\?'{name}\b", text):
            report.outcome = "skipped"
            report.longrepr = (report.nodeid, 0, f"Skipped: {name} is not installed")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return skip_if_missing((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return skip_if_missing((yield))
