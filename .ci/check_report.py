"""check_report.py FULL QUICK: fails if the exact figures of a full report differ from those of a fresh quick one.

A quick report stops short on one row, lp-pcwd at L = 9. That row takes minutes, so it is computed again only
when it or the decoder's source differs from the last time that it was confirmed.
"""

import hashlib
import json
import math
import sys
from pathlib import Path

from qpcw_theory import Runner
from qpcw_theory.reporting.json_output import plain
from qpcw_theory.reporting.paper.exact_evidence import reach

CONFIRMED = Path(__file__).with_name("confirmed_rows.sha256")
DECODERS = Path(__file__).parents[1] / "decoders"
LP_PCWD_SOURCES = ("kernels/*.py", "decomposition.py", "defaults.py", "pcwd.py", "problem.py", "spa.py")


def differences(stored, fresh, place):
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key in sorted((stored.keys() | fresh.keys()) - {"version"}):
            yield from differences(stored.get(key), fresh.get(key), f"{place}.{key}")
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not (math.isclose(stored, fresh) if type(stored) is type(fresh) is float else stored == fresh):
        yield f"{place}: the report has {str(stored)[:80]}, and a fresh run gives {str(fresh)[:80]}"


def fingerprint(rows):
    sources = [path.read_text() for pattern in LP_PCWD_SOURCES for path in sorted(DECODERS.glob(pattern))]
    return hashlib.sha256(json.dumps([rows, sources]).encode()).hexdigest() + "\n"


def finish_short_rows(stored, fresh):
    short = [index for index, row in enumerate(fresh) if row["min_failing_weight"] is None]
    confirmed = CONFIRMED.exists() and CONFIRMED.read_text() == fingerprint([stored[index] for index in short])
    for index in short:
        size, decoder = fresh[index]["size"], fresh[index]["decoder"]
        fresh[index] = stored[index] if confirmed else plain(reach(size, decoder, full=True, runner=Runner()))
    if not confirmed:
        CONFIRMED.write_text(fingerprint([fresh[index] for index in short]))
        print(f"Commit {CONFIRMED.name}, so that the next run skips that computation.")


if __name__ == "__main__":
    committed, quick = (json.loads(Path(path).read_text())["exact"] for path in sys.argv[1:])
    finish_short_rows(committed["reach"], quick["reach"])
    found = list(differences(committed, quick, "exact"))
    print(*found[:20], "Run `make paper`." if found else "The report's exact figures are current.", sep="\n")
    sys.exit(bool(found))
