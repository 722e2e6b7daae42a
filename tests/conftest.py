import gc
import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings

import stockwright  # noqa: F401  (turns telemetry off before any test imports a dependency)

# As in the commands: small matrices gain nothing from threads, and sums then repeat exactly.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Whole files go to the workers in this order, so that the last to end are short ones.
LONGEST_FIRST = ("product", "operations", "reports", "models")
QUICK_CASES = 1
# Parts of the names of tests that take seconds.
SLOW_TESTS = (
    "test_a_need_below_the_pack",
    "test_days_exported_again_and_again",
    "test_lost_sales_come_close_to_the_optimum",
    "test_no_order_overfills",
    "test_the_closed_forms_give",
    "test_overlapping_repeated_late",
    "test_pooling_pays",
    "test_slow_movers_cost_less",
    "test_the_reference_problems[nine_installations_two",
    "test_the_unit_of_demand_does_not_matter",
)
# Parts of the paths of tests that start other programs, or live through many nights.
LONG_TESTS = (
    "operations/book/test_real_shelf.py",
    "operations/book/test_two_days.py",
    "operations/book/test_whole_or_absent.py",
    "operations/desk/test_first_order.py",
    "operations/erp/test_orders.py",
    "operations/test_deployments.py",
    "operations/test_faults.py",
    "operations/test_replay.py",
    "reports/test_browser.py",
    "test_a_bakery_that_sells_out",
    "test_a_looser_term_never_serves_worse",
    "test_commands_at_once",
    "test_dask_gives",
    "test_the_examples_run",
)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Mark as slow what needs a server or real sales, takes long, or is one more case of a test."""
    items.sort(key=lambda item: [f"tests/{each}/" not in item.nodeid for each in LONGEST_FIRST])
    cases = Counter()
    for item in items:
        test = item.nodeid.partition("[")[0]
        cases[test] += 1
        if any(part in item.nodeid for part in LONG_TESTS):
            item.add_marker(pytest.mark.long)
        if (
            item.get_closest_marker("long")
            or {"server", "real_data"} & set(getattr(item, "fixturenames", ()))
            or any(name in item.name for name in SLOW_TESTS)
            or cases[test] > QUICK_CASES
        ):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all the libraries again


@pytest.fixture(scope="session")
def real_data():
    """The folder of real sales, which the project does not ship."""
    folder = os.environ.get("STOCKWRIGHT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real sales: set STOCKWRIGHT_DATA to their folder")
    return Path(folder).resolve()
