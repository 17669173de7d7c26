"""Runs a command, and prints its seconds, peak megabytes and JSON output as one JSON list.

On Linux a child's peak memory starts from its parent's, so the parent must be as small as this.
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
output = subprocess.check_output(sys.argv[1:])
seconds = time.perf_counter() - started
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, json.loads(output)]))
