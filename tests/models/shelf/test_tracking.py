"""The belief about the books, against shelves that are simulated unit by unit."""

import numpy as np
import pytest
from scipy import stats

from stockwright.models.shelf.belief import Belief
from stockwright.models.shelf.tracking import WHOLE_SHELF, Trail, follow

RATE, THEFT, SUDDEN, PAUSES, RESUMES = 1.5, 0.06, 0.03, 0.03, 0.2
SHELVES, DAYS, COUNT_DAY = 4000, 16, 9


@pytest.fixture(scope="module")
def simulated():
    """The trail that the books leave, the units really gone, and the days with none left."""
    random = np.random.default_rng(0)
    books, gone, paused = np.full(SHELVES, 10), np.zeros(SHELVES, int), np.zeros(SHELVES, bool)
    closes, sales, empty, found = [], [], [], np.full((DAYS + 1, SHELVES), np.nan)
    for t in range(DAYS):
        if t == COUNT_DAY:
            found[t, ::2], books[::2] = gone[::2], (books - gone)[::2]
            gone[::2] = (books * (random.random(SHELVES) < SUDDEN * WHOLE_SHELF))[::2]
        books = books + 6 * (t % 4 == 3) * (books < 15)
        paused = random.random(SHELVES) < np.where(paused, 1 - RESUMES, PAUSES)
        sales.append(np.minimum(random.poisson(RATE, SHELVES) * ~paused, books - gone))
        books = books - sales[-1]
        closes.append(books.copy())
        empty.append((gone == books) & (books > 0))
        gone = np.minimum(gone + random.poisson(THEFT * sales[-1]), books)
        sudden = np.where(random.random(SHELVES) < WHOLE_SHELF, books, random.integers(books + 1))
        gone = np.where(random.random(SHELVES) < SUDDEN, sudden, gone)
    sales, demand = np.array(sales), stats.poisson(RATE)
    trail = Trail(
        books=np.array([*closes, books], dtype=float),
        found=found,
        sold=sales > 0,
        if_stocked=demand.pmf(sales),
        if_empty=demand.sf(sales - 1),
        shrinkage=THEFT * sales,
        pauses=np.full(sales.shape, PAUSES),
        resumes=np.full(sales.shape, RESUMES),
        sudden=SUDDEN,
        renewed=np.zeros(SHELVES),
    )
    start = Belief.from_rate(np.zeros(SHELVES), np.ones(SHELVES), trail.books[0])
    return (*follow(start, trail), gone, np.array(empty))


def assert_calibrated(chances, happened):
    for low, high in [(0, 0.05), (0.05, 0.3), (0.3, 0.7), (0.7, 1.01)]:
        said = (low <= chances) & (chances < high)
        assert said.sum() > 20
        error = np.sqrt(chances[said].mean() * (1 - chances[said].mean()) / said.sum())
        assert happened[said].mean() == pytest.approx(chances[said].mean(), abs=4 * error + 0.005)


def test_the_chance_of_an_empty_shelf_comes_true(simulated):
    belief, _, gone, _ = simulated
    assert_calibrated(belief.chance_empty, (gone == belief.books) & (gone > 0))


def test_the_expected_loss_is_unbiased_and_better_than_the_average(simulated):
    belief, _, gone, _ = simulated
    assert belief.mean.mean() == pytest.approx(gone.mean(), rel=0.05)
    assert (belief.mean - gone).var() < 0.7 * gone.var()


def test_hindsight_finds_the_days_with_an_empty_shelf(simulated):
    _, chances, _, empty = simulated
    assert_calibrated(chances, empty)
    just_before = COUNT_DAY - 1, slice(None, None, 2)
    assert np.abs(chances[just_before] - empty[just_before]).mean() < 0.03
