"""Order-up-to levels from a global LightGBM quantile model and from statsforecast's AutoETS.

    python benchmarks/rivals.py CASE.pickle LEVELS.pickle

against_rivals.py runs this in an environment made from requirements-rivals.txt. Arrays are
`[period, item]`, and row t of a feature uses only the sales before period t.
"""

import pickle
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
from scipy.stats import norm
from statsforecast.ets import forward_ets
from statsforecast.models import AutoETS

TREE_REFIT_WEEKS, ETS_REFIT_WEEKS = 13, 26
TREE_WEEKS, ETS_WEEKS = 160, 104  # of history


@dataclass(frozen=True)
class Case:
    """Levels are wanted for the last `scored` periods: the `chance` quantile of `span` periods."""

    sales: np.ndarray
    products: list[str]
    first_date: str
    per_week: int
    scored: int
    span: int
    chance: float

    def refits(self, weeks: int) -> list[range]:
        end, step = len(self.sales), weeks * self.per_week
        return [range(t, min(t + step, end)) for t in range(end - self.scored, end, step)]

    @property
    def windows(self) -> pd.DataFrame:
        return pd.DataFrame(self.sales).rolling(self.span).sum().shift(1 - self.span)


def features(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """`[period, item, feature]`, and the recent scale in which sales are measured."""
    past, week = pd.DataFrame(case.sales).shift(1), case.per_week
    scale = past.rolling(13 * week, 1).mean() + past.where(past > 0).expanding().mean() / 2
    means = [past.rolling(weeks * week, 1).mean() / scale for weeks in (1, 2, 4, 8, 26, 52)]
    lags = [past.shift(lag) / scale for lag in (0, 1, 2)]
    windows = [case.windows.shift(lag) / scale for lag in (max(week, case.span), 52 * week)]
    periods = pd.DataFrame(np.indices(past.shape)[0])
    dates = pd.date_range(case.first_date, periods=len(past), freq=f"{7 // week}D")
    calendar = (dates.day_of_week, dates.day, dates.day_of_year // 7)
    columns = [
        scale,
        *means,
        *lags,
        *windows,
        past.rolling(13 * week, 2).std() / scale,
        (past == 0).rolling(13 * week, 1).mean(),
        periods - periods.where(past > 0).ffill(),
        means[1].T.groupby(case.products).transform("mean").T,
        *(np.broadcast_to(part.to_numpy()[:, None], past.shape) for part in calendar),
    ]
    return np.stack(columns, axis=-1).astype("f4"), scale.to_numpy()


def boosted_levels(case: Case) -> np.ndarray:
    """200 trees with LightGBM's defaults. Weighting by the scale makes its loss the cost."""
    table, scale = features(case)
    target, levels = case.windows.to_numpy() / scale, []
    settings = {"objective": "quantile", "alpha": case.chance, "num_threads": 1, "verbose": -1}
    for periods in case.refits(TREE_REFIT_WEEKS):
        first = max(periods.start - TREE_WEEKS * case.per_week, 0)
        seen = slice(first, periods.start - case.span + 1)
        known = np.isfinite(target[seen])
        rows = lightgbm.Dataset(table[seen][known], target[seen][known], weight=scale[seen][known])
        model = lightgbm.train(settings, rows, 200)
        levels += [model.predict(table[t], num_threads=1) * scale[t] for t in periods]
    return np.nan_to_num(levels)


def smoothed_levels(case: Case) -> np.ndarray:
    """AutoETS's mean, and normal safety stock from its last year's errors over the window."""
    levels, windows = np.zeros(case.sales.shape), case.windows.to_numpy()
    for periods in case.refits(ETS_REFIT_WEEKS):
        for item, sales in enumerate(case.sales.T):
            first = max(periods.start - ETS_WEEKS * case.per_week, (sales > 0).argmax())
            if periods.start - first < 10 or not sales[first : periods.start].any():
                # Too new to fit: twice the recent mean stands in.
                recent = pd.Series(sales).rolling(4 * case.per_week, 1).mean().shift(1)
                levels[periods, item] = 2 * case.span * recent[periods]
                continue
            fitted = AutoETS(season_length=case.per_week).fit(sales[first : periods.start]).model_
            mean = pd.Series(window_means(fitted, sales[first : periods.stop - 1], case.span))
            errors = (windows[first : periods.stop, item] - mean).shift(case.span)
            spread = (errors**2).rolling(52 * case.per_week, 1).mean() ** 0.5
            levels[periods, item] = (mean + norm.ppf(case.chance) * spread).iloc[-len(periods) :]
    return np.nan_to_num(levels)


def window_means(fitted: dict, sales: np.ndarray, span: int) -> np.ndarray:
    """Runs the fitted model over `sales` once, and forecasts `span` periods from each state."""
    states = forward_ets(fitted, sales)["states"]
    _, trend, season, damped = fitted["components"]
    damping = fitted["par"][3] if damped == "D" else 1.0
    total = np.zeros(len(states))
    for ahead in range(span):
        steps = (damping ** np.arange(1, ahead + 2)).sum()
        mean = states[:, 0] + (steps * states[:, 1] if trend == "A" else 0)
        # The seasonal states follow the level and the trend, the latest first.
        effect = (
            states[:, (trend != "N") + fitted["m"] - ahead % fitted["m"]] if season != "N" else 0
        )
        total += mean * effect if season == "M" else mean + effect
    return total.clip(0)


def main() -> None:
    case, results = Case(**pickle.loads(Path(sys.argv[1]).read_bytes())), {}
    for name, rival in {"LightGBM": boosted_levels, "AutoETS": smoothed_levels}.items():
        began = time.process_time()
        levels = rival(case)[-case.scored :].clip(0)
        results[name] = levels.tolist(), time.process_time() - began
    Path(sys.argv[2]).write_bytes(pickle.dumps(results))


if __name__ == "__main__":
    main()
