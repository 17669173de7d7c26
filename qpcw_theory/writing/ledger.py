"""Which files are as qpcw wrote them. A file of errors has no room for a mark, so the hashes are kept apart."""

import errno
import hashlib
from pathlib import Path


def _entry(file: Path, kind: str) -> Path:
    import platformdirs  # Most commands write no file, and start sooner without it.

    with file.open("rb") as content:
        digest = hashlib.file_digest(content, "sha256").hexdigest()[:32]
    return platformdirs.user_state_path("qpcw") / "written" / f"{kind}-{digest}"


def is_ours(file: Path, kind: str) -> bool:
    """Whether qpcw wrote these very bytes, as an output of this kind."""
    try:
        return _entry(file, kind).exists()
    except OSError:
        return False


def record(file: Path, kind: str) -> None:
    """Where the user has no folder for it, the file later counts as theirs. That errs on the safe side."""
    entry = _entry(file, kind)
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.touch()
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise
