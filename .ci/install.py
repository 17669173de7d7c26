"""install.py FOLDER [--lowest]: makes an environment there with qpcw and its extras, and needs no compiler.

An optional package with no wheel for this Python and machine is left out and named. With --lowest, every
package is at the lowest version that pyproject.toml allows, and none may be left out.
"""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXTRAS = ("dev", "peers", "dask")
# sinter is pure Python, and is published as source alone.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "sinter")


def main(folder, lowest):
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    (folder / ".gitignore").write_text("*\n")

    def install(*requirements):
        command = [python, "-m", "pip", "install", "-q", "--no-compile", *WHEELS_ONLY, *requirements]
        return subprocess.run(command, capture_output=True, text=True)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = project["dependencies"]
    optional = [item for extra in EXTRAS for item in project["optional-dependencies"][extra]]
    if lowest:
        required = [item.replace(">=", "==", 1) for item in required + optional]
        optional = []
    if (core := install(*required, "-e", ROOT)).returncode:
        sys.exit("\n".join(line for line in core.stderr.splitlines() if not line.startswith("WARNING")))
    if optional and install(*required, *optional).returncode:
        for item in optional:
            if (attempt := install(*required, item)).returncode:
                reason = [line for line in attempt.stderr.splitlines() if line.startswith("ERROR")][-1:]
                print(f"Left out {item}.", *reason)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--lowest" in sys.argv[2:])
