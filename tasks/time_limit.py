"""The limit on a night's run, after which it fails and frees the workspace."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.utilities.timeout import timeout

from stockwright.data_contracts.errors import StockwrightError


@contextmanager
def time_limit(minutes: float) -> Iterator[None]:
    deadline = time.monotonic() + 60 * minutes
    try:
        with timeout(60 * minutes):
            yield
    except TimeoutError:
        if time.monotonic() < deadline:  # some other wait has run out
            raise
        raise StockwrightError(
            f"The run was ended after {minutes:g} minutes. Its log shows the step that it was in. "
            "If it needs longer, raise nightly.max_minutes."
        ) from None
