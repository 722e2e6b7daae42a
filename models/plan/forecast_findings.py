"""What a buyer must hear about the forecast: what it had to guess, and what it has learnt."""

from collections.abc import Iterator

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, quoted
from stockwright.models.demand.forecast import PARTS, Forecast
from stockwright.models.shop.catalogue import flag
from stockwright.models.shop.history import CLOSED, WEEK_WITH
from stockwright.models.shop.study import Study

FROM_OTHER_STORES = (
    "{sku} is listed for {location} but has never sold there, so it is forecast from its sales in "
    "the other stores. If it is not to be sold there, set stocked to no in the products table."
)


def forecast_findings(study: Study, forecast: Forecast) -> list[Finding]:
    borrowed = forecast.parts[PARTS.index("other_stores")].any(axis=0)
    unsold = study.items[borrowed & ~study.history.sales.any(axis=0)]
    return [
        *coming_events(study),
        *flag(unsold, "new-item", FROM_OTHER_STORES),
        *boosting(forecast),
    ]


def coming_events(study: Study) -> Iterator[Finding]:
    history, now = study.history, len(study.history)
    for name in sorted(history.events.keys() - {CLOSED}):
        falls = history.event(name, now + study.shop.horizon)
        lifts = history.lift(name, len(falls))[now:]
        stated, event = ~np.isnan(lifts), quoted(name.removeprefix(WEEK_WITH))
        unknown = falls[now:] & ~stated & ~falls[:now].any()
        if unknown.any():
            date = history.timeline.date(now + int(unknown.any(axis=1).argmax()))
            yield Finding(
                "event",
                f"The event {event} on {date:%Y-%m-%d} has not happened before, so it is taken to "
                "change nothing. Give the change that you expect in the events table's lift "
                "column, such as 50%.",
            )
        if stated.any():
            ends = dict.fromkeys(f"{end:+.0%}" for end in (np.nanmin(lifts), np.nanmax(lifts)))
            items = counted(int(stated.any(axis=0).sum()), "item")
            message = f"The event {event} changes the forecast of {items} by {' to '.join(ends)}"
            yield Finding("event", f"{message}, as the events table says.", "note")


def boosting(forecast: Forecast) -> Iterator[Finding]:
    if learnt := forecast.learnt:
        earned = learnt.earned
        yield Finding(
            "boosting",
            f"The model across items, fitted on the sales before {learnt.refitted:%Y-%m-%d}, has a "
            f"weight of {earned.mean:.0%} in the forecast and {earned.quantile:.0%} in the "
            f"protection. On earlier weeks, those weights saved {earned.saving:.1%} of the holding "
            "and shortage cost.",
            "note",
        )
