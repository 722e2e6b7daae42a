"""The desk's look ahead and what-if, with the flow run in place of the worker."""

from unittest.mock import patch

import pytest
from operations.desk.clients import Desk
from operations.shops import LAST, contents

from stockwright.flows.on_workspace import ahead


@pytest.fixture
def desk(unplanned):
    def run_here(job):
        with patch("prefect.Task.__call__", lambda task, work: work()):
            ahead.fn(unplanned.root, job.weeks, job.change)

    unplanned.plan(LAST)
    desk = Desk(unplanned)
    desk.app.state.planner.start = run_here
    return desk


def test_a_look_ahead_is_shown_and_handed_out_until_the_next_plan(desk, unplanned):
    assert "should need" not in desk.words("/ahead")
    assert desk.post("/ahead/", json={"weeks": "2"}).status_code == 200
    assert "The next 2 weeks should need" in desk.words("/ahead")
    assert "&lt;b&gt;Syrup" in (page := desk.get("/ahead/").text) and "<b>Syrup" not in page
    forecast = desk.get("/ahead/forecasts/bee-co.csv").text
    assert "'=cmd" in forecast and "Acme" not in forecast
    assert desk.get("/ahead/..%2Fmemory.json").status_code == 404
    unplanned.plan(LAST)
    assert "should need" not in desk.words("/ahead")
    assert desk.get("/ahead/ahead.csv").status_code == 404


def test_a_what_if_shows_the_difference_and_changes_nothing_else(desk, unplanned):
    def shop_files():
        return {k: v for k, v in contents(unplanned.root).items() if not k.startswith("desk/")}

    before = shop_files()
    asked = {"weeks": "2", "demand": "-100 %", "products": "=cmd, 17"}
    assert desk.post("/ahead/what-if", json=asked).status_code == 200
    words = desk.words("/ahead/what-if")
    assert "What if demand for =cmd, 17 is 100% lower?" in words and "Bee & Co" in words
    assert shop_files() == before


@pytest.mark.parametrize(
    ("asked", "refusal"),
    [
        ({}, "Give a change"),
        ({"fill_rate": "100"}, "below 100%"),
        ({"budget": "1,200"}, "is not a budget"),
        ({"supplier": "Acme"}, "how many weeks"),
        ({"demand": "5", "weeks": "60"}, "from 1 to 52"),
        ({"demand": "5", "products": "nothing"}, "no product"),
    ],
)
def test_a_what_if_that_makes_no_sense_says_why(desk, asked, refusal):
    assert refusal in desk.post("/ahead/what-if", json=asked).json()["refused"]
