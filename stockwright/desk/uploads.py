"""Files that a buyer drops on the desk. The request's body is the file."""

import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.source import FORMATS, SUFFIXES
from stockwright.data_contracts.settings import Settings
from stockwright.store.book.database import Refused
from stockwright.store.files import draft_beside, whole

LONGEST_NAME = 60


async def use_once(
    request: Request, name: str, settings: Settings, use: Callable[[Path], None]
) -> None:
    with tempfile.TemporaryDirectory() as folder:
        await run_in_threadpool(use, await save(request, Path(folder), name, settings))


async def save(request: Request, folder: Path, name: str, settings: Settings) -> Path:
    """Whole or not at all, directly in `folder`, and never over another file."""
    size, limit = int(request.headers.get("content-length", 0)), settings.purchasing.max_upload_mb
    if size > limit * 10**6:
        raise HTTPException(
            413,
            f"The file is larger than the limit of {limit:g} MB. Split it, raise "
            "max_upload_mb under [purchasing] or, if it holds sales, copy it into the inbox.",
        )
    safe = re.sub(r"[^\w. ()-]", "_", re.split(r"[/\\]", name)[-1])[-LONGEST_NAME:].lstrip(". ")
    if Path(safe).suffix.lower() not in SUFFIXES:
        raise Refused(f"{quoted(name)} is not a {FORMATS} file.")
    if not size:
        raise Refused(f"{quoted(name)} is empty. Export it again.")
    folder.mkdir(parents=True, exist_ok=True)
    draft = draft_beside(folder / safe)
    try:
        with whole(draft) as growing, growing.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        return draft.replace(claim_name(folder, safe))
    except ClientDisconnect:
        raise Refused("The upload was cut short.") from None
    finally:
        draft.unlink(missing_ok=True)


def claim_name(folder: Path, name: str) -> Path:
    """An empty file of this name, or of one like it, which nobody else can have been given."""
    for turn in count(1):
        path = folder / (name if turn == 1 else f"({turn}) {name}")
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path
