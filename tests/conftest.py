import os
from pathlib import Path

import pytest
from hypothesis import settings

import stockwright  # noqa: F401  (turns telemetry off before any test imports a dependency)

# As in the commands: small matrices gain nothing from threads, and sums then repeat exactly.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real sales, which the project does not ship."""
    folder = os.environ.get("STOCKWRIGHT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real sales: set STOCKWRIGHT_DATA to their folder")
    return Path(folder).resolve()
