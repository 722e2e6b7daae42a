"""The decision aids, arranged for the backtest's page."""

from dataclasses import dataclass

import pandas as pd

from stockwright.models.results import DecisionAids
from stockwright.reports.charts import Chart, share_curve

TIE = 0.001  # of the best profit


@dataclass(frozen=True)
class Winner:
    """The policy with the most profit, and by how much. A `close` lead is as good as a tie."""

    policy: str
    lead: float
    close: bool


@dataclass(frozen=True)
class AidsView:
    aids: DecisionAids
    tested: list[str]

    @property
    def policies(self) -> list[str]:
        """In the order of their colours, which those of the backtest keep."""
        return list(dict.fromkeys([*self.tested, *self.aids.phases["policy"]]))

    def phase_diagrams(self, measure: str) -> dict[float, pd.DataFrame]:
        """For each shift in demand, the `Winner` by penalty (rows, falling) and holding factor."""
        cells = self.aids.phases.groupby(["mean_shift", "penalty_factor", "holding_factor"])
        winners = pd.Series({key: _winner(rows, measure) for key, rows in cells})
        return {
            shift: winners.loc[shift].unstack().sort_index(ascending=False)
            for shift in winners.index.unique(0)
        }

    def service_chart(self) -> Chart:
        curve = self.aids.service_curve.sort_values("service_level")
        return share_curve(curve["stock_value"], curve["fill_rate"], "Demand served at once")


def _winner(rows: pd.DataFrame, measure: str) -> Winner:
    profits = rows.set_index("policy")[measure].nlargest(2)
    lead = profits.iloc[0] - profits.iloc[-1]
    return Winner(profits.index[0], lead, close=lead <= TIE * abs(profits.iloc[0]))
