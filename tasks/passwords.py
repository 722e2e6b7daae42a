"""Lends Prefect's secrets to the database reader, which does not know Prefect."""

from collections.abc import Callable
from typing import Any, TypeVar

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.secrets import SECRET_STORE

Result = TypeVar("Result")


def with_prefect_secrets(work: Callable[[], Result]) -> Result:
    before = SECRET_STORE.set(load_secret)
    try:
        return work()
    finally:
        SECRET_STORE.reset(before)


def load_secret(name: str) -> str:
    from prefect.blocks.system import Secret

    try:
        block: Any = Secret.load(name)
    except ValueError:
        raise InputError(
            f'password_secret under [database] is "{name}", but this Prefect server has no Secret '
            "block of that name. Save one, or use password_env."
        ) from None
    return str(block.get())
