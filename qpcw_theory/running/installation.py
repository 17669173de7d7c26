"""Which qpcw this is, finely enough to tell apart two checkouts of one version."""

import hashlib
from functools import cache
from pathlib import Path

import qpcw_theory


@cache
def source_digest() -> str:
    """A hash of both packages' source. It is kept, as a process goes on running what it has imported."""
    root, digest = Path(qpcw_theory.__file__).parents[1], hashlib.sha256()
    files = (path for package in ("decoders", "qpcw_theory") for path in (root / package).rglob("*.py"))
    # Editors and notebooks leave hidden copies, and git may change line endings.
    for name in sorted(path.relative_to(root).as_posix() for path in files):
        if "/." not in name:
            digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
