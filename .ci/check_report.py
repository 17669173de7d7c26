"""Fails if the exact figures of a committed report differ from a fresh computation."""

import json
import math
import sys
from pathlib import Path

from qpcw_theory import Runner
from qpcw_theory.reporting.json_output import plain
from qpcw_theory.reporting.paper.exact_evidence import exact_evidence


def differences(stored, fresh, place):
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key in sorted((stored.keys() | fresh.keys()) - {"version"}):
            yield from differences(stored.get(key), fresh.get(key), f"{place}.{key}")
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not (math.isclose(stored, fresh) if type(stored) is type(fresh) is float else stored == fresh):
        yield f"{place}: the report has {str(stored)[:80]}, and a fresh run gives {str(fresh)[:80]}"


if __name__ == "__main__":
    report = json.loads(Path(sys.argv[1]).read_text())
    found = list(differences(report["exact"], plain(exact_evidence(full=report["full"], runner=Runner())), "exact"))
    print(*found[:20], "Run `make paper`." if found else "The report's exact figures are current.", sep="\n")
    sys.exit(bool(found))
