"""Runs a command, and prints its seconds, peak megabytes and JSON output as one JSON list.

On Linux a child's peak memory starts from its parent's, so the parent must be as small as this.
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
run = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, check=False)
seconds, output = time.perf_counter() - started, run.stdout
if run.returncode != 3:  # An answer that is left undecided is an answer too.
    run.check_returncode()
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, json.loads(output)]))
