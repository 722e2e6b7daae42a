"""Lends Prefect's secrets to the readers of databases and ERPs, which do not know Prefect."""

from collections.abc import Callable
from typing import Any, TypeVar

from stockwright.data_contracts.secrets import SECRET_STORE

Result = TypeVar("Result")


def with_prefect_secrets(work: Callable[[], Result]) -> Result:
    before = SECRET_STORE.set(load_secret)
    try:
        return work()
    finally:
        SECRET_STORE.reset(before)


def load_secret(name: str) -> str | None:
    from prefect.blocks.system import Secret

    try:
        block: Any = Secret.load(name)
    except ValueError:
        return None
    return str(block.get())
