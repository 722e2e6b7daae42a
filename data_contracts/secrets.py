"""Where a database's password comes from."""

import os
from collections.abc import Callable
from contextvars import ContextVar

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings.database import Database

SECRET_STORE: ContextVar[Callable[[str], str]] = ContextVar("secret_store")


def password_of(database: Database) -> str | None:
    if database.password_secret:
        return SECRET_STORE.get()(database.password_secret)
    if database.password_env and database.password_env not in os.environ:
        # The name is not shown, in case it is the password itself.
        raise InputError(
            "The environment variable that password_env under [database] names is not set. Set "
            "it to the password, for the account that runs Stockwright."
        )
    return os.environ[database.password_env] if database.password_env else None
