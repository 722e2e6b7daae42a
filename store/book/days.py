"""The day on which a buyer books something."""

from datetime import date, timedelta

import pandas as pd

from stockwright.data_contracts.settings import Settings
from stockwright.models.shop.timeline import Timeline
from stockwright.store.book.database import Refused
from stockwright.store.clock import shop_time
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace

REPLAYED_AFTER = 2  # weeks, or with monthly periods months
FAR_AHEAD = timedelta(days=90)


def shop_day(workspace: Workspace, settings: Settings) -> date:
    """Today, or tomorrow once that is planned. With a plan that is weeks old, as when past nights
    are replayed, its first day.
    """
    today = shop_time(settings).date()
    if (run := current_run(workspace)) is None:
        return today
    record = run.record()
    start, timeline = record.start, Timeline(pd.Timestamp(record.start), record.period)
    replayed_from = timeline.date(REPLAYED_AFTER * timeline.subperiod).date()
    return today if start <= today < replayed_from else start


def latest_day(workspace: Workspace, settings: Settings) -> date:
    """The last day that can have come."""
    return max(shop_day(workspace, settings), shop_time(settings).date())


def refuse_far_ahead(workspace: Workspace, day: date | None) -> None:
    if day and day > latest_day(workspace, workspace.settings()) + FAR_AHEAD:
        raise Refused(f"{day} is months from now. Check the date.")
