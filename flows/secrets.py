"""Prefect's secrets for work that is not a flow, such as an approval that goes to an ERP."""

from collections.abc import Iterator
from contextlib import contextmanager

from stockwright.data_contracts.secrets import SECRET_STORE


@contextmanager
def lending_secrets() -> Iterator[None]:
    """Prefect is loaded, and a server started, only if a secret is asked for."""
    before = SECRET_STORE.set(_load_secret)
    try:
        yield
    finally:
        SECRET_STORE.reset(before)


def _load_secret(name: str) -> str | None:
    from stockwright.flows.server import prefect_api
    from stockwright.tasks.passwords import load_secret

    with prefect_api(saved_blocks=True):
        return load_secret(name)
