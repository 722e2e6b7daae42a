"""Puts a command's files into the user's folder only once all of them are written."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from stockwright.data_contracts.errors import InputError

# Lists the files that we put in subfolders, whose names change from run to run.
WRITTEN = ".stockwright-files.json"


def check_paths(sales: Sequence[Path], out: Path) -> None:
    """Refuse, before any work, sales that are not there or a folder that cannot take results."""
    if missing := [path for path in sales if not path.exists()]:
        raise InputError(*(f"{path} does not exist. Check the path." for path in missing))
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {out}: {nearest} is a file. Name a folder for the results.")
    if any(path.resolve() == out.resolve() for path in sales):
        raise InputError(
            f"--out {out} is also the folder of sales, so the next run would read the results as "
            "sales. Name another folder."
        )


@contextmanager
def staged(out: Path, *, protect: Iterable[Path] = ()) -> Iterator[Path]:
    """A folder to write in. Its files move into `out` if the block ends well, else vanish.

    No file in `protect` is overwritten. Files that an earlier run left in a subfolder that this
    one writes too, such as the order of a supplier who now gets none, are removed.
    """
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=out) as name:
        draft = Path(name)
        yield draft
        files = sorted(path.relative_to(draft) for path in draft.rglob("*") if path.is_file())
        _refuse_clashes([out / file for file in files], protect)
        outdated = _note_subfolders(draft, out, files)
        for file in files:
            (out / file).parent.mkdir(parents=True, exist_ok=True)
            (draft / file).replace(out / file)
        for path in outdated:
            path.unlink()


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


def _note_subfolders(draft: Path, out: Path, files: list[Path]) -> list[Path]:
    """Record what goes into subfolders, and return what we put there before and now do not."""
    folders = [path.name for path in draft.iterdir() if path.is_dir()]
    if not folders:
        return []
    earlier: set[str] = set()
    with suppress(FileNotFoundError, ValueError, TypeError):
        earlier = set(json.loads((out / WRITTEN).read_text(encoding="utf-8")))
    now = {file.as_posix() for file in files if len(file.parts) > 1}
    (draft / WRITTEN).write_text(json.dumps(sorted(now)), encoding="utf-8")
    files.append(Path(WRITTEN))
    present = (path for folder in folders for path in (out / folder).rglob("*"))
    return [path for path in present if path.relative_to(out).as_posix() in earlier - now]
