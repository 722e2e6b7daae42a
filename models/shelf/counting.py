"""Which items are worth counting today, and why."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stockwright.data_contracts.messages import counted
from stockwright.models.arrays import Floats
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.risk import aim_of
from stockwright.models.results import COUNTS
from stockwright.models.shelf.review import DOUBTFUL, Shelves
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.sold_out import last_sale
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study

MOST_COUNTS = 20  # for each location
STAKE_WEEKS = 4
WORTH_A_COUNT = 0.1  # the chance that the books are wrong
SURE = 0.9


def count_list(study: Study, shelves: Shelves, stock: Stock, allowance: Floats) -> pd.DataFrame:
    """As `Plan.counts`. `allowance` is what the orders add for the doubt about each item."""
    belief, records, history = shelves.suspected, shelves.records, study.history
    beyond, silence = sold_beyond_books(study, shelves), len(history) - 1 - last_sale(history)
    silent = (belief.chance_empty >= WORTH_A_COUNT) & (silence > 0) & history.sales.any(axis=0)
    stalls = (belief.chance_wrong >= SURE) & (shelves.stalled >= 1)
    losing = (belief.chance_wrong >= WORTH_A_COUNT) & shelves.losses.shown
    # Where losses are known, most books are a little wrong, and the orders allow for it.
    doubtful = np.where(silent, belief.chance_empty >= DOUBTFUL, stalls & ~losing) | (beyond > 0)
    kinds = {"beyond-books": beyond > 0, "silent": silent, "runs-out-early": stalls}
    rows = study.items[[*KEY, "name"]].assign(
        on_hand=belief.books,
        expected=(belief.books.clip(0) - belief.mean).round(1),
        chance_empty=belief.chance_empty.round(3),
        at_stake=at_stake(study, shelves, stock, allowance) + beyond * study.shop.terms.unit_cost,
        last_counted=records.last_count("date"),
        doubtful=doubtful,
        kind=np.select([*kinds.values(), losing], [*kinds, "losses"], ""),
        beyond=beyond,
        silence=silence,
        rate=shelves.rate,
        sold=shelves.losses.sold,
    )
    rows = rows[(rows["kind"] != "") & study.shop.terms.stocked]
    rows = shortlisted(rows[rows["doubtful"] | (rows["at_stake"] > 0)])
    reasons = [reason(row, study.shop.settings.period) for row in rows.itertuples()]
    rows = rows.assign(reason=pd.array(reasons, str), at_stake=rows["at_stake"].round(2))
    return rows[list(COUNTS)].reset_index(drop=True)


def shortlisted(rows: pd.DataFrame) -> pd.DataFrame:
    """Half of a location's places go first to its doubts, and the rest to the most money."""
    rows = rows.sort_values("at_stake", ascending=False, kind="stable")
    sure = rows["doubtful"] & (rows.groupby(["location", "doubtful"]).cumcount() < MOST_COUNTS / 2)
    kept = pd.concat([rows[sure], rows[~sure]]).groupby("location").head(MOST_COUNTS)
    return rows[rows.index.isin(kept.index)]


def sold_beyond_books(study: Study, shelves: Shelves) -> Floats:
    """How far each item's books have lately fallen below 0, since it was last counted.

    Where customers wait, that is only what they are owed, so a past close says nothing.
    """
    records = shelves.records
    shown = study.shop.timeline.periods_in(weeks=STAKE_WEEKS)
    closes = records.closes[-shown:]
    periods = records.now + np.arange(-len(closes), 0)[:, None]
    uncounted = periods >= records.last_count("period").fillna(0).to_numpy()
    telling = uncounted & study.shop.terms.lost_sales
    return -np.fmin.reduce(np.vstack([closes * telling, records.stock]), initial=0.0)


def at_stake(study: Study, shelves: Shelves, stock: Stock, allowance: Floats) -> Floats:
    """What a count is expected to save in four weeks: E[c(max(p, y + a) − G) − c(max(p − G, y))].

    G units are gone from the position p on the books. An order goes up to the level y, plus the
    allowance a if there is no count. c is the newsvendor's cost of one order's window.
    """
    shop, belief = study.shop, shelves.suspected
    aim, shortage = aim_of(shop.terms, shop.timeline), shop.terms.shortage_cost
    mean = shop.demand_on(shelves.rate) * aim.span
    spread = np.sqrt(shop.demand_on(shelves.rate * shelves.dispersion) * aim.span).clip(1e-6)
    level = mean + ndtri(aim.chance) * spread
    position = shop.chain.echelon(stock.on_hand + stock.due.sum(axis=0))

    def cost(held: Floats) -> Floats:
        short = spread * normal_loss((held - mean) / spread)
        return shortage * (short + (held - mean + short) * (1 - aim.chance) / aim.chance)

    saving = cost(np.maximum(position, level + allowance) - belief.gone)
    saving -= cost(np.maximum(position - belief.gone, level))
    windows = shop.timeline.periods_in(weeks=STAKE_WEEKS) / aim.span
    return (belief.chance * saving).sum(axis=0).clip(0) * np.maximum(windows, 1)


def reason(row: Any, period: str) -> str:
    books, gone = f"{row.on_hand:,.10g}", roughly(row.on_hand - row.expected)
    if row.kind == "beyond-books":
        return f"It has sold {row.beyond:,.6g} more than the books had, so they are too low."
    if row.kind == "silent":
        return (
            f"It sold about {roughly(row.rate)} a {period}, and then none for "
            f"{counted(row.silence, period)}, with {books} on the books."
        )
    if row.kind == "runs-out-early":
        return f"Its sales stop whenever the books are down to about {gone}. They show {books}."
    since = (
        "It has never been counted"
        if pd.isna(row.last_counted)
        else f"It has sold {roughly(row.sold)} since its count on {row.last_counted:%Y-%m-%d}"
    )
    return f"{since}. To judge by past counts, about {gone} of the {books} on the books are gone."


def roughly(units: float) -> str:
    return f"{units:,.0f}" if units >= 3 else f"{units:.1g}" if units < 1 else f"{units:.2g}"
