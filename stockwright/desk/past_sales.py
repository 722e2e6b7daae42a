"""An item's largest sales, among which a buyer looks for one that will not recur."""

import pandas as pd
from fastapi import APIRouter, Response

from stockwright.data_contracts.loading import merge_sales
from stockwright.desk.assortment import assortment
from stockwright.desk.visit import Visit
from stockwright.store import history
from stockwright.store.book.drafts import require_run

MOST_SHOWN = 20
LOOKING_BACK = pd.Timedelta(weeks=52)

router = APIRouter(prefix="/stock")


@router.get("/sales")
def largest(visit: Visit, location: str, sku: str) -> Response:
    record = require_run(visit.workspace).record()
    totals = merge_sales(
        history.load_exports(visit.workspace, record.exports), visit.settings
    ).totals
    own = totals[(totals["location"] == location) & (totals["sku"] == sku)]
    own = own[own["date"] > pd.Timestamp(record.as_of) - LOOKING_BACK]
    sold = own.groupby("date")["quantity"].sum().loc[lambda units: units > 0]
    names = assortment(visit).query("sku == @sku")["name"]
    return visit.page(
        "past_sales.html",
        location=location,
        sku=sku,
        name=next(iter(names), ""),
        sales=list(sold.nlargest(MOST_SHOWN, keep="last").items()),
        usual=sold.median(),
    )
