"""What the desk remembers between visits. No plan depends on it, so a damaged file is forgotten."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from stockwright.desk.editing.writing import one_at_a_time
from stockwright.store.files import write_text
from stockwright.store.workspace import Workspace


class Memory(BaseModel):
    """The steps of the set-up that are `done`, the fingerprints of `dismissed` notices, and what
    was last `asked` in each of the forms that look ahead."""

    done: set[str] = set()
    dismissed: set[str] = set()
    asked: dict[str, dict[str, str]] = {}


def recall(workspace: Workspace) -> Memory:
    with suppress(FileNotFoundError, ValidationError):
        return Memory.model_validate_json(_path(workspace).read_bytes())
    return Memory()


@contextmanager
def remembering(workspace: Workspace) -> Iterator[Memory]:
    with one_at_a_time(workspace):
        yield (memory := recall(workspace))
        write_text(_path(workspace), memory.model_dump_json())


def _path(workspace: Workspace) -> Path:
    return workspace.desk / "memory.json"
