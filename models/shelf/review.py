"""From the sales and the books to the demand and the shelf, a block of items at a time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.sales.gaps import Trading
from stockwright.data_contracts.tables.reported import has_reported_stock
from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand import blocks
from stockwright.models.demand.cleaning import opening_times
from stockwright.models.shelf.belief import Belief, step_for
from stockwright.models.shelf.doubts import Doubts, Verdict
from stockwright.models.shelf.empty import closed_empty, share_in_stock
from stockwright.models.shelf.losses import Losses, learn_losses
from stockwright.models.shelf.pace import Pace
from stockwright.models.shelf.records import Records
from stockwright.models.shelf.stretches import total_since
from stockwright.models.shelf.timing import Timing
from stockwright.models.shelf.unmet import with_unmet_demand
from stockwright.models.shop.history import SHOWN_PERIODS, History
from stockwright.models.shop.sold_out import (
    DISCONTINUED_WEEKS,
    STEADY_SALES,
    STEADY_WEEKS,
    is_discontinued,
    last_sale,
)
from stockwright.models.shop.study import Study

DOUBTFUL = 0.5  # the chance of an empty shelf from which a silence is no evidence at all
NEGLIGIBLE = 0.05  # a lower chance of an empty shelf is none
UNUSUAL = 0.05  # the chance of a silence that is worth a closer look


@dataclass(frozen=True)
class Shelves:
    """`history` has the demand that went unmet, and leaves out the periods with an empty shelf.

    The count list rests on what is `suspected`, and the orders on what is `proven`. Per item,
    `rate` and `dispersion` are those of its demand when it last sold. `stalled` counts the periods
    since its last count in which it probably stood empty with stock on the books.

    lost: period, item and quantity, for the recent periods in which a shelf ran out.
    """

    history: History
    records: Records
    losses: Losses
    suspected: Belief
    proven: Belief
    rate: Floats
    dispersion: Floats
    stalled: Floats
    lost: pd.DataFrame


@dataclass(frozen=True)
class Block:
    """`empty[period, j]` is the chance taken that a shelf was empty while the books had stock."""

    history: History
    pace: Pace
    verdict: Verdict
    empty: Floats


def review_shelves(study: Study, inputs: Inputs) -> Shelves:
    history, records = study.history, Records.of(study, inputs.tables)
    losses, timing = learn_losses(study, records), Timing.of(study, inputs.demand, records)
    books = np.nan_to_num(records.stock)
    suspected, proven = (
        Belief.from_rate(losses.rate * losses.sold, step_for(books, 1.0), books) for _ in range(2)
    )
    # Without recent closes no delivery is seen, and a silence would be ordered for each night.
    followed = np.asarray((records.closes[-history.timeline.subperiod - 1 :] > 0).any(axis=0))
    rate, dispersion, stalled = np.zeros((3, len(books)))
    gap = np.zeros(len(books), dtype=int)
    tables: dict[str, Any] = {}
    lost = [pd.DataFrame({"period": [], "item": []}, dtype=int).assign(quantity=0.0)]
    # A monthly report's closing balance is a count, so a silence beside it is no sign of a loss.
    in_doubt = not has_reported_stock(inputs.tables)
    worth = worth_a_look(history, records) & (in_doubt or records.given)
    for items in blocks.blocks_of(history, worth, blocks.BLOCK_SIZE):
        block = review_block(study, items, records, losses, timing, in_doubt=in_doubt)
        verdict, pace = block.verdict, block.pace
        if in_doubt:
            suspected.enter(verdict.items, verdict.suspected)
            seen = followed[verdict.items]
            proven.enter(verdict.items[seen], verdict.proven.of(seen))
        rate[items], dispersion[items] = pace.rate[-1], pace.dispersion
        stalled[items] = stalled_periods(block, records.counts_of(items, "loss"))
        gap[items] = latest_gap(block, history.in_stock[:, items])
        enter_changes(tables, history, items, block.history)
        lost.append(lost_sales(block, items))
    return Shelves(
        history=replace(history, gap=gap, **tables),
        records=records,
        losses=losses,
        suspected=suspected,
        proven=proven,
        rate=rate,
        dispersion=dispersion,
        stalled=stalled,
        lost=pd.concat(lost, ignore_index=True),
    )


def worth_a_look(history: History, records: Records) -> Flags:
    """With neither table, only the items that are known to have run out, or have fallen silent."""
    selling, timeline = history.sales > 0, history.timeline
    if records.given:
        return np.asarray(selling.any(axis=0))
    recent = selling[-timeline.periods_in(weeks=STEADY_WEEKS + DISCONTINUED_WEEKS) :]
    sales, silence = recent.sum(axis=0), len(history) - 1 - last_sale(history)
    quiet = 1 - divide(sales, len(recent) - recent.argmax(axis=0) - silence + 1)
    silent = (sales >= STEADY_SALES) & (quiet**silence < UNUSUAL) & (records.stock > 0)
    ran_out = history.in_stock[-SHOWN_PERIODS[timeline.unit] :].min(axis=0) < 1
    return (sales > 0) & ~is_discontinued(history) & (silent | ran_out)


def review_block(
    study: Study, items: Ints, records: Records, losses: Losses, timing: Timing, *, in_doubt: bool
) -> Block:
    """First the demand, if the books are right. Then the books, by that demand. Then demand again.

    Where customers wait, they have bought all that they wanted, so nothing is added to the sales.
    """
    history, lost = study.history.of(items), study.shop.terms.lost_sales[items]
    selling, traded = history.sales > 0, timing.traded(items, len(history))
    silent = np.arange(len(history))[:, None] > last_sale(history)
    idle = ~selling & ~(silent & is_discontinued(history))
    out = closed_empty(records, study.shop.network, items, selling)
    history = replace(history, in_stock=share_in_stock(history, records, items, out & idle, lost))
    pace = Pace.of(history)
    if (out & selling & lost).any():
        sold_out = (out & lost).astype(float)
        pace = Pace.of(with_unmet_demand(history, pace, sold_out, traded, jumps=False))
    verdict = Doubts(study.shop, items, pace, records, losses).weighed()
    empty = verdict.empty * (verdict.empty >= NEGLIGIBLE) * records.given
    empty[silent & np.isin(items, verdict.items[verdict.suspected.chance_empty >= DOUBTFUL])] = 1
    empty *= in_doubt
    history = replace(history, in_stock=history.in_stock * (1 - empty * idle))
    if len(records.closes):
        sold_out = np.maximum(out, empty) * lost
        history = with_unmet_demand(history, pace, sold_out, traded, jumps=True)
    return Block(history, pace, verdict, empty)


def enter_changes(tables: dict[str, Any], whole: History, items: Ints, part: History) -> None:
    """A table is made only once it is needed. Its zeros take no memory until they are written."""
    if (part.in_stock != whole.in_stock[:, items]).any():
        if "in_stock" not in tables:
            tables["in_stock"] = whole.in_stock.copy()
        tables["in_stock"][:, items] = part.in_stock
    for name, values in {"unmet": part.unmet, "scatter": part.scatter}.items():
        if values is not None:
            table = tables.setdefault(name, np.zeros(whole.sales.shape, np.float32))
            period, j = np.nonzero(values)
            table[period, items[j]] = values[period, j]


def latest_gap(block: Block, in_stock: Floats) -> Floats:
    """As `History.gap`: of the periods that the review has found empty, and not a table."""
    found_empty = block.history.in_stock < np.minimum(in_stock, DOUBTFUL)
    return total_since(~found_empty, 1.0)[-1]


def stalled_periods(block: Block, found: Floats) -> Floats:
    counted_later = np.maximum.accumulate(~np.isnan(found[::-1]))[::-1][1:]
    is_silent = (block.history.sales == 0) & (block.pace.evidence.exposure > 0)
    return (block.verdict.empty * is_silent * ~counted_later).sum(axis=0)


def lost_sales(block: Block, items: Ints) -> pd.DataFrame:
    """The unmet demand, and what would have sold while there was probably no stock."""
    history, pace = block.history, block.pace
    trading, shut = opening_times(history, 0)
    is_open = ~shut & (trading <= Trading.QUIET)[:, history.location] & ~is_discontinued(history)
    lost = (1 - history.in_stock) * is_open * pace.rate * pace.factor
    if history.unreported is not None:
        lost[history.unreported] = 0
    lost += history.demand - history.sales
    lost[(block.empty > 0) & (block.empty < DOUBTFUL)] = 0
    lost[: -SHOWN_PERIODS[history.timeline.unit]] = 0
    period, j = np.nonzero(lost > 0)
    return pd.DataFrame({"period": period, "item": items[j], "quantity": lost[period, j]})
