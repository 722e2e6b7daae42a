"""Puts a command's files into the user's folder only once all of them are written."""

import json
import os
import tempfile
import uuid
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.store.files import DRAFT_PREFIX, move_all, remove

# Lists the files of ours that a later run may not write again.
WRITTEN = ".stockwright-files.json"


def require_sales(sales: Sequence[Path]) -> None:
    if missing := [path for path in sales if not path.exists()]:
        raise InputError(*(f"{path} does not exist. Check the path." for path in missing))


def check_paths(sales: Sequence[Path], out: Path) -> None:
    """Refuse, before any work, sales that are not there or a folder that cannot take results."""
    require_sales(sales)
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {out}: {nearest} is a file. Name a folder for the results.")
    if any(path.resolve() == out.resolve() for path in sales):
        raise InputError(
            f"--out {out} is also the folder of sales, so the next run would read the results as "
            "sales. Name another folder."
        )


@contextmanager
def staged(
    out: Path, *, protect: Iterable[Path] = (), optional: Collection[str] = ()
) -> Iterator[Path]:
    """A folder to write in. If the block ends well, all its files move into `out`, or none do.

    No file in `protect` is overwritten. If this run writes subfolders, what an earlier one left in
    any, such as the order of a supplier who now gets none, is removed. So are the `optional`
    files that an earlier one wrote and this one does not.
    """
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=DRAFT_PREFIX, dir=out) as name:
        draft = Path(name)
        yield draft
        files = sorted(path.relative_to(draft) for path in draft.rglob("*") if path.is_file())
        _refuse_clashes([out / file for file in files], protect)
        outdated = _note_passing_files(draft, out, files, optional)
        _swap(draft, out, files, outdated)


def _swap(draft: Path, out: Path, files: list[Path], outdated: list[Path]) -> None:
    """Every old file leaves before a new one arrives, so not even a kill can mix the two runs."""
    aside = out / f".earlier-{uuid.uuid4().hex[:12]}"
    leaving = [file for file in (*files, *outdated) if os.path.lexists(out / file)]
    try:
        move_all(
            [(out / file, aside / file) for file in leaving]
            + [(draft / file, out / file) for file in files]
        )
    except BaseException as error:
        if any(os.path.lexists(aside / file) for file in leaving):
            raise StockwrightError(
                f"The results in {out} are incomplete ({error}). Run again. The missing files of "
                f"the earlier run are in {aside}."
            ) from error
        remove(aside)
        if isinstance(error, PermissionError):
            raise StockwrightError(
                f"{error.filename} cannot be moved ({error.strerror}), so no result was replaced. "
                "If it is open in Excel or another program, close it and run again."
            ) from error
        raise
    remove(aside)


def _refuse_clashes(targets: list[Path], protect: Iterable[Path]) -> None:
    inputs = {path.resolve() for path in protect}
    problems = [
        f"{target} is {'a folder' if target.is_dir() else 'an input of this run'}, and a result "
        "would replace it. Rename it, or name another folder with --out."
        for target in targets
        if target.resolve() in inputs or target.is_dir()
    ]
    if problems:
        raise InputError(*problems)


def _note_passing_files(
    draft: Path, out: Path, files: list[Path], optional: Collection[str]
) -> list[Path]:
    """Record what is optional or in subfolders, and return what was so before and now is not."""
    if not any(path.is_dir() for path in draft.iterdir()):
        return []
    earlier: set[str] = set()
    with suppress(FileNotFoundError, ValueError, TypeError):
        earlier = set(json.loads((out / WRITTEN).read_text(encoding="utf-8")))
    now = {file.as_posix() for file in files if len(file.parts) > 1 or file.name in optional}
    (draft / WRITTEN).write_text(json.dumps(sorted(now)), encoding="utf-8")
    files.append(Path(WRITTEN))
    names = {name.partition("/")[0] for name in map(str, earlier)}
    tops = [path for path in out.iterdir() if path.name in names]
    within = [path for top in tops for path in top.rglob("*")]
    present = (path.relative_to(out) for path in (*tops, *within))
    return [file for file in present if file.as_posix() in earlier - now]
