"""The case study, on Milan Zdravković's "Pharma Sales Data" (CC BY-NC 4.0).

The sales have no prices, so every unit earns a margin of 1 on a cost of 1, and the cost rates
are per unit of margin per day. Each window is estimated from the sales before it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import PolicyName, Solver
from stockwright.models.demand.clustering import cluster_items
from stockwright.models.demand.covariance import fit_factors
from stockwright.models.robust import Network, Problem, sample_demand, simulate, solve
from stockwright.models.robust.solving import station_of

from .measuring import print_table

HORIZON, AVERAGED, ESTIMATED = 14, 28, 364
WINDOWS, WINDOW_SPACING = 4, 91
SAMPLES = 1000
PENALTIES = (0.2, 1, 5, 10)
HOLDINGS = (0.02, 0.1, 0.5)
COLUMNS = ["worst", "5%", "25%", "median", "historical"]


@dataclass(frozen=True)
class Window:
    """A fortnight's forecast [day, group], its past errors, and the sales that followed."""

    mean: np.ndarray
    errors: np.ndarray
    sales: np.ndarray

    def problem(self, groups: Sequence[int], holding: float, penalty: float) -> Problem:
        """Definition 2's set on the eigenvectors of the covariance, in weekly subperiods."""
        spread = self.errors.std(axis=0)
        covariance = fit_factors(self.errors).correlation() * np.outer(spread, spread)
        variances, axes = np.linalg.eigh(covariance[np.ix_(groups, groups)])
        network = Network.stations([1] * len(groups), holding, penalty, 2)
        loadings = [axes * np.sqrt(variances)] * HORIZON
        return Problem(network, self.mean[:, groups], loadings, subperiods=[7] * (HORIZON // 7))


def read_windows(data: Path) -> list[Window]:
    """Fortnights a quarter apart, the latest first."""
    lines = pd.read_csv(data / "pharmacy" / "tidy.csv", parse_dates=["date"])
    daily = lines.pivot_table("quantity", "date", "sku", "sum", fill_value=0)
    sales = daily.asfreq("D", fill_value=0).to_numpy()
    return [_window(sales, len(sales) - HORIZON - WINDOW_SPACING * i) for i in range(WINDOWS)]


def _window(sales: np.ndarray, start: int) -> Window:
    past = sales[start - ESTIMATED : start]
    weekday = past.reshape(-1, 7, past.shape[1]).mean(axis=0) / past.mean(axis=0)
    level = pd.DataFrame(past).rolling(AVERAGED).mean().to_numpy()
    forecasts = level[:-1] * np.tile(weekday, (ESTIMATED // 7, 1))[1:]
    errors = (past[1:] - forecasts)[AVERAGED:]
    return Window(level[-1] * np.tile(weekday, (HORIZON // 7, 1)), errors, sales[start:][:HORIZON])


def single_station(windows: list[Window], solver: Solver) -> None:
    """The paper's Table 1 and Figure 3."""
    rows = []
    for penalty in PENALTIES:
        for policy in ("aff-approx", "pa-paper", "pa", "saa", "myopic"):
            figures = sum(
                _figures(window.problem([k], 0.1, penalty), window.sales[:, [k]], policy, solver)
                for window in windows
                for k in range(window.mean.shape[1])
            )
            rows.append([penalty, policy, *_cells(figures / len(windows))])
    header = ["penalty", "policy", *COLUMNS, "backlog", "stock"]
    print_table("Each drug group alone: a fortnight's profit, summed over groups", header, rows)


def correlated_pair(windows: list[Window], solver: Solver) -> None:
    """The paper's Table 2, on the most correlated pair that the clustering forms."""
    factors = fit_factors(windows[-1].errors)
    pairs = [group.tolist() for group in cluster_items(factors, largest=2) if len(group) == 2]
    pair = max(pairs, key=lambda pair: factors.correlation()[*pair])
    title = f"Two drug groups together, correlation {factors.correlation()[*pair]:.2f}"
    print_table(title, ["penalty", "policy", *COLUMNS], _pair_rows(windows, pair, solver))


def _pair_rows(windows: list[Window], pair: list[int], solver: Solver) -> Iterator[list[object]]:
    cases: dict[str, tuple[PolicyName, bool]] = {
        "Aff-approx-single": ("aff-approx", True),
        "Aff-approx-multi": ("aff-approx", False),
        "PA-single": ("pa-paper", True),
        "PA-multi": ("pa-paper", False),
        "SAA": ("saa", False),
        "myopic": ("myopic", False),
    }
    for penalty in PENALTIES:
        for name, (policy, apart) in cases.items():
            figures = [
                _figures(
                    each.problem(pair, 0.1, penalty), each.sales[:, pair], policy, solver, apart
                )
                for each in windows
            ]
            yield [penalty, name, *_cells(np.mean(figures, axis=0)[: len(COLUMNS)])]


def _figures(
    problem: Problem, sales: np.ndarray, policy: PolicyName, solver: Solver, apart: bool = False
) -> np.ndarray:
    """The worst case, three quantiles, the profit on real sales, and mean backlog and stock."""
    demand = np.concatenate([sales[None], sample_demand(problem, SAMPLES)])
    parts = [(problem, demand)]
    if apart:
        parts = [(station_of(problem, k), demand[..., [k]]) for k in range(sales.shape[1])]
    worst, outcomes = 0.0, []
    for part, paths in parts:
        method = "full-memory" if policy == "aff-approx" else "auto"
        found = solve(part, policy, solver=solver, method=method)
        worst += np.nan if found.worst_case_profit is None else found.worst_case_profit
        outcomes.append(simulate(part, found.rule, paths))
    profit = sum(each.profit for each in outcomes)
    held = np.sum([(each.backlog[1:].mean(), each.stock[1:].mean()) for each in outcomes], axis=0)
    return np.array([worst, *np.quantile(profit[1:], (0.05, 0.25, 0.5)), profit[0], *held])


def _cells(figures: np.ndarray) -> list[str]:
    return [
        "" if np.isnan(each) else f"{each:.{0 if i < len(COLUMNS) else 1}f}"
        for i, each in enumerate(figures)
    ]


def phases(windows: list[Window], solver: Solver) -> None:
    """The paper's Figure 2, on the latest window."""
    lead = {
        (holding, penalty): _lead_of_pa(windows[0], holding, penalty, solver)
        for holding in HOLDINGS
        for penalty in PENALTIES
    }
    rows = [
        [shift, holding, *("{:+.0f} / {:+.0f}".format(*lead[holding, p][i]) for p in PENALTIES)]
        for i, shift in enumerate(("+5%", "as forecast", "−5%"))
        for holding in HOLDINGS
    ]
    header = ["mean", "holding", *(f"penalty {penalty}" for penalty in PENALTIES)]
    print_table("PA less the better base-stock rule: 5% quantile / median", header, rows)


def _lead_of_pa(window: Window, holding: float, penalty: float, solver: Solver) -> np.ndarray:
    """[shift of the mean, quantile], summed over the drug groups."""
    totals = np.zeros((3, 3, 2))
    for group in range(window.mean.shape[1]):
        problem = window.problem([group], holding, penalty)
        shifted = [
            sample_demand(Problem(problem.network, problem.mean * shift, problem.loadings), SAMPLES)
            for shift in (1.05, 1, 0.95)
        ]
        for total, policy in zip(totals, ("pa-paper", "saa", "myopic"), strict=True):
            rule = solve(problem, policy, solver=solver).rule
            total += [np.quantile(simulate(problem, rule, d).profit, (0.05, 0.5)) for d in shifted]
    return totals[0] - totals[1:].max(axis=0)
