"""check_report.py FULL [QUICK]: fails if the exact figures of a full report differ from fresh ones.

With QUICK, the data of a fresh quick report, it checks all but the row on which a quick report stops short.
Without, it computes that row.
"""

import json
import math
import sys
from pathlib import Path

from qpcw_theory import Runner
from qpcw_theory.paper.exact_evidence import SLOW_REACH, ExactEvidence, reach
from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.json_output import plain


def differences(stored, fresh, place):
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key in sorted((stored.keys() | fresh.keys()) - {"version"}):
            yield from differences(stored.get(key), fresh.get(key), f"{place}.{key}")
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not (math.isclose(stored, fresh) if type(stored) is type(fresh) is float else stored == fresh):
        yield f"{place}: the report has {str(stored)[:80]}, and a fresh run gives {str(fresh)[:80]}"


def take_slow_row(exact):
    (row,) = [row for row in exact["reach"] if (row["size"], row["decoder"]) == SLOW_REACH]
    exact["reach"].remove(row)
    return row


if __name__ == "__main__":
    # As a report reads them, so that a key which stored data lacks takes its default.
    stored = (json.loads(Path(path).read_text())["exact"] for path in sys.argv[1:])
    committed, *quick = (plain(restore(ExactEvidence, evidence)) for evidence in stored)
    slow_row = take_slow_row(committed)
    if quick:
        take_slow_row(quick[0])
        found = list(differences(committed, quick[0], "exact"))
    else:
        found = list(differences(slow_row, plain(reach(*SLOW_REACH, full=True, runner=Runner())), "reach"))
    print(*found[:20], "Run `make paper`." if found else "These exact figures of the report are current.", sep="\n")
    sys.exit(bool(found))
