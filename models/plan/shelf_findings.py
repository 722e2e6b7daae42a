"""What a buyer must hear about empty shelves, beside the count list."""

from collections.abc import Iterator

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, listed
from stockwright.models.arrays import Flags
from stockwright.models.plan.projection import Projection
from stockwright.models.shelf.records import Records
from stockwright.models.shop.catalogue import flag
from stockwright.models.shop.study import Study

RECENT_WEEKS = 4
OFTEN, FEWEST_SELL_OUTS = 0.25, 3  # as a share of the recent periods, and in all
TRIAL = (
    "{sku} at {location} has had no stock for weeks, so nothing shows whether it would sell. At "
    "least one is ordered, to find out. If it is not to be sold, set stocked to no in the products "
    "table."
)


def shelf_findings(
    study: Study, records: Records, projection: Projection, on_trial: Flags
) -> list[Finding]:
    ordered = np.any([outcome.ordered > 0 for outcome in projection.outcomes], axis=0)
    return [
        *flag(study.items[on_trial & ordered], "untried", TRIAL),
        *waiting_customers(study, records),
    ]


def waiting_customers(study: Study, records: Records) -> Iterator[Finding]:
    """Backlog is the default, so a shop whose customers walk away may never have chosen it."""
    closes = records.closes[-study.shop.timeline.periods_in(weeks=RECENT_WEEKS) :]
    sell_outs = ((closes == 0) & (study.history.last(len(closes)).sales > 0)).sum(axis=0)
    often = (sell_outs >= max(OFTEN * len(closes), FEWEST_SELL_OUTS)) & ~study.shop.terms.lost_sales
    if often.any():
        skus = study.items.loc[often, "sku"].unique()
        yield Finding(
            "sell-outs",
            f"{counted(int(often.sum()), 'item')} often sold out: {listed(skus)}. Their customers "
            "are taken to wait, so nothing is added to the sales. If they go away, set "
            'unmet_demand to "lost", or the orders will stay too low.',
            count=int(often.sum()),
        )
