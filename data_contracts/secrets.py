"""Where the password of a database or an ERP comes from."""

import os
from collections.abc import Callable
from contextvars import ContextVar

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings.database import Connection

# Gives the secret of a name, or None if there is none.
SECRET_STORE: ContextVar[Callable[[str], str | None]] = ContextVar("secret_store")


def password_of(connection: Connection, section: str = "database") -> str | None:
    if name := connection.password_secret:
        store = SECRET_STORE.get(None)
        if store is None:
            raise InputError(f"password_secret under [{section}] can be read only in a flow.")
        if (password := store(name)) is None:
            raise InputError(
                f'password_secret under [{section}] is "{name}", but this Prefect server has no '
                "Secret block of that name. Save one, or use password_env."
            )
        return password
    if connection.password_env and connection.password_env not in os.environ:
        # The name is not shown, in case it is the password itself.
        raise InputError(
            f"The environment variable that password_env under [{section}] names is not set. Set "
            "it to the password, for the account that runs Stockwright."
        )
    return os.environ[connection.password_env] if connection.password_env else None
