"""What one policy bought in a backtest, from whom, and at what premium."""

import numpy as np
import pandas as pd

from stockwright.models.backtest.ledger_file import LedgerFile
from stockwright.models.shop.study import Study
from stockwright.models.week.simulator import Outcome

MEASURES = ["orders", "lines", "value", "premium", "order_cost"]


class Purchases:
    """Keeps the lines until they are `written` to `file`, and the totals for each account."""

    def __init__(self, study: Study, policy: str, file: LedgerFile) -> None:
        self.study, self.policy, self.file = study, policy, file
        self.lines: list[np.ndarray] = []
        self.totals = np.zeros((len(MEASURES), len(study.shop.suppliers.order_cost)))

    def record(self, period: int, outcome: Outcome) -> None:
        offers = self.study.shop.offers
        bought = outcome.lines * ~offers.is_transfer
        placed = np.flatnonzero(bought)
        placed = placed[np.argsort(offers.item[placed], kind="stable")]
        self.lines.append(
            np.array([0 * placed + period, placed, bought[placed], outcome.unit_cost[placed]])
        )
        charges = outcome.charges * ~offers.is_transfer
        sums = offers.suppliers.total(
            np.array([bought > 0, outcome.value, outcome.premium, charges])
        )
        self.totals += np.vstack([sums[0] > 0, sums])

    def write(self) -> None:
        period, offer, quantity, unit_cost = np.hstack(self.lines)
        names = self.study.offers[["location", "sku", "supplier"]].take(offer.astype(int))
        rows = names.reset_index(drop=True).assign(quantity=quantity, unit_cost=unit_cost)
        rows.insert(0, "date", self.study.shop.timeline.dates(period.astype(int)))
        rows.insert(0, "policy", pd.Series(self.policy, rows.index, "str"))
        self.file.add(self.policy, rows)
        self.lines = []

    def by_supplier(self) -> pd.DataFrame:
        """As `Backtest.suppliers`."""
        names = (
            self.study.offers["supplier"].groupby(self.study.shop.offers.suppliers.account).first()
        )
        rows = pd.DataFrame(self.totals.T, columns=MEASURES).groupby(names).sum().reset_index()
        rows = rows[rows["lines"] > 0].astype({"orders": int, "lines": int})
        rows.insert(0, "policy", self.policy)
        return rows.sort_values("value", ascending=False)
