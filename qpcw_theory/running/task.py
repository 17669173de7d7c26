"""What a runner runs."""

import hashlib
import json
from typing import Any, Protocol, TypeAlias

Chunk: TypeAlias = tuple[int, ...]
Record: TypeAlias = dict[str, Any]
"""A chunk's result, in JSON types. One with "repeatable": False is never stored for reuse."""


class ChunkedTask(Protocol):
    """A picklable job whose chunks can run in any order, on any thread or machine.

    If stored records can differ from today's, it has a method `migrated` from one to the other.
    If it has a method `received`, the process that started it calls that with each record.
    """

    @property
    def identity(self) -> dict[str, Any]:
        """Everything that affects the result of a chunk, in JSON types."""

    def run(self, chunk: Chunk) -> Record: ...


def task_key(identity: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]
