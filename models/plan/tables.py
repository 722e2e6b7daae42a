"""The tables of a `Plan`, from the projected week."""

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.demand.forecast import PARTS
from stockwright.models.plan.projection import Projection
from stockwright.models.policies.months_of_stock import months_of_stock
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.history import SHOWN_PERIODS
from stockwright.models.shop.study import Study

NEW_WEEKS = 4


def items(study: Study, projection: Projection) -> pd.DataFrame:
    shop, sales, start = study.shop, study.history.sales, len(study.history)
    wait = projection.orders[0].wait[shop.network.home]
    unserved = np.array([outcome.unserved for outcome in projection.outcomes])
    unserved *= np.arange(len(unserved))[:, None] < wait
    new = (sales > 0).argmax(axis=0) >= start - shop.timeline.periods_in(weeks=NEW_WEEKS)
    states = [shop.chain.is_warehouse, ~sales.any(axis=0), projection.forecast.dead, new]
    certified = pd.DataFrame(
        [
            {"item": item, "group": group, "method": each.method, "fallback": each.fallback}
            for group, each in enumerate(projection.orders[0].certificates, 1)
            for item in each.items
        ]
    )
    # An item's lines for different suppliers can be in different groups. A fallback must show.
    certified = certified.sort_values("fallback", kind="stable").drop_duplicates(
        "item", keep="last"
    )
    return study.items.join(certified.set_index("item")).assign(
        on_hand=(projection.opening.on_hand + projection.gone).round(9),
        backlog=projection.opening.backlog,
        status=np.select(states, ["active", "no sales", "dead", "new"], "active"),
        next_delivery=shop.timeline.dates(start + wait),
        shortage_before_delivery=np.where(
            shop.terms.lost_sales, unserved.sum(axis=0), unserved.max(axis=0)
        ).round(6),
        **months_of_stock(shop, study.history, projection.opening.on_hand + projection.gone),
    )


def by_period(study: Study, first: int, kept: Flags, **columns: Floats) -> pd.DataFrame:
    """Date, location, sku and the `kept` cells of `[period, item]` arrays that start at `first`."""
    period, item = np.nonzero(kept)
    keys = study.items[KEY].take(item).reset_index(drop=True)
    keys.insert(0, "date", study.shop.timeline.dates(first + period))
    return keys.assign(**{name: values[kept] for name, values in columns.items()})


def outlook(study: Study, projection: Projection) -> pd.DataFrame:
    rule, outcomes, home = projection.rule, projection.outcomes, study.shop.network.home
    expected = projection.forecast.outlook
    mean, spread = expected.mean[: len(outcomes)], expected.spread[: len(outcomes)]
    down, up = (
        divide(reach.sum(axis=0), rule.risk.spread.sum(axis=0))[home] * spread
        for reach in (rule.reach_down, rule.reach_up)
    )
    # Past its own last delivery an item would seem to run out, only because the week has ended.
    reach = len(projection.orders) + projection.orders[-1].wait[home]
    return by_period(
        study,
        len(study.history),
        np.arange(len(outcomes))[:, None] < reach,
        forecast=mean,
        low=(mean - down).clip(0),
        high=(mean + up).clip(0),
        deliveries=np.array([outcome.received for outcome in outcomes]),
        stock=np.array([outcome.stock.on_hand for outcome in outcomes]),
        shortage=np.array([outcome.unserved for outcome in outcomes]).round(6),
        **{
            f"from_{name}": part[: len(outcomes)]
            for name, part in zip(PARTS, projection.forecast.parts, strict=True)
        },
    )


def history(study: Study) -> pd.DataFrame:
    shown = study.history.sales[-SHOWN_PERIODS[study.shop.timeline.unit] :]
    return by_period(study, len(study.history) - len(shown), shown > 0, quantity=shown)


def lost_sales(study: Study, lost: pd.DataFrame) -> pd.DataFrame:
    """Where customers wait, nothing is lost."""
    lost = lost[study.shop.terms.lost_sales[lost["item"]]].sort_values(["period", "item"])
    item, quantity = lost["item"].to_numpy(), lost["quantity"].to_numpy()
    keys = study.items[KEY].take(item).reset_index(drop=True)
    keys.insert(0, "date", study.shop.timeline.dates(lost["period"].to_numpy()))
    terms = study.shop.terms
    return keys.assign(
        quantity=quantity, value=quantity * terms.price[item], margin=quantity * terms.margin[item]
    )


def moves(study: Study, projection: Projection) -> pd.DataFrame:
    network = study.shop.network
    flow = np.array([outcome.flow for outcome in projection.outcomes[: len(projection.orders)]])
    period, link = np.nonzero(flow.round(6) * (network.source != network.sink))
    source, sink = study.items.take(network.source[link]), study.items.take(network.sink[link])
    return pd.DataFrame(
        {
            "date": study.shop.timeline.dates(len(study.history) + period),
            "source": source["location"].array,
            "sku": source["sku"].array,
            "sink": sink["location"].array,
            "sink_sku": sink["sku"].array,
            "quantity": flow[period, link],
            "cost": flow[period, link] * network.cost[link],
        }
    )


def certificates(projection: Projection) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "group": group,
            "items": len(each.items),
            "method": each.method,
            "objective": each.objective,
            "worst_case": each.value,
            "bound": each.bound,
            "gap": each.gap,
            "fallback": each.fallback,
            "timed_out": each.timed_out,
        }
        for group, each in enumerate(projection.orders[0].certificates, 1)
    )
