"""The day on which a buyer books something."""

from datetime import date, timedelta

from stockwright.data_contracts.settings import Settings
from stockwright.store.book.database import Refused
from stockwright.store.clock import shop_time
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace

REPLAYED_AFTER = timedelta(weeks=2)
FAR_AHEAD = timedelta(days=90)


def shop_day(workspace: Workspace, settings: Settings) -> date:
    """Today, or tomorrow once that is planned. With a plan that is weeks old, as when past nights
    are replayed, its first day.
    """
    today = shop_time(settings).date()
    if (run := current_run(workspace)) is None:
        return today
    start = run.record().start
    return today if start <= today < start + REPLAYED_AFTER else start


def latest_day(workspace: Workspace, settings: Settings) -> date:
    """The last day that can have come."""
    return max(shop_day(workspace, settings), shop_time(settings).date())


def refuse_far_ahead(workspace: Workspace, day: date | None) -> None:
    if day and day > latest_day(workspace, workspace.settings()) + FAR_AHEAD:
        raise Refused(f"{day} is months from now. Check the date.")
