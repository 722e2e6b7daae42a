"""Where the desk keeps its latest look ahead and what-if. Each holds for one run's plan only."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from stockwright.store.files import remove, whole
from stockwright.store.runs import Run
from stockwright.store.workspace import Workspace

Kind = Literal["ahead", "what_if"]


def folder_of(workspace: Workspace, run: Run, kind: Kind) -> Path:
    return workspace.desk / kind / run.id


@contextmanager
def replacing(workspace: Workspace, run: Run, kind: Kind) -> Iterator[Path]:
    """A folder to write in, which takes the place of the last."""
    folder = folder_of(workspace, run, kind)
    remove(folder.parent)
    with whole(folder) as draft:
        draft.mkdir()
        yield draft


def suppliers_of(run: Run) -> list[str]:
    """All that the run's tables name."""
    tables = {"products", "offers", "suppliers"} & set(run.record().tables)
    names = {name for table in tables for name in run.table(table)["supplier"].dropna()}
    return sorted(names - {""})
