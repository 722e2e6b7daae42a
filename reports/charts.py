"""Line charts, laid out in percentages of the plot so that the page can give them any size.

A chart library would add megabytes of script to every mailed report, and draw nothing where
scripts are blocked. templates/chart.js draws an item's charts into the same frame.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.reports import formats


@dataclass(frozen=True)
class Tick:
    position: float
    label: str


@dataclass(frozen=True)
class Series:
    label: str
    colour: int
    points: list[tuple[float, float]]


@dataclass(frozen=True)
class Chart:
    lines: list[Series]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    dots: bool


def round_ticks(low: float, high: float) -> list[float]:
    """About five round values that span from `low` to `high`."""
    if high - low < 1e-9:
        high = low + 1
    rough = (high - low) / 5
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [step * multiple for multiple in range(first, last + 1)]


def time_chart(table: pd.DataFrame, colours: Mapping[str, int] | None = None) -> Chart:
    """A line for each column, over an index of dates, on a scale that includes zero."""
    values = table.to_numpy(float)
    levels = round_ticks(min(values.min(), 0), max(values.max(), 0))
    days = (table.index - table.index[0]).days.to_numpy()
    across = _percentages(days, 0, days[-1])
    lines = [
        Series(label, (colours or {}).get(label, place), _points(across, column, levels))
        for place, (label, column) in enumerate(table.items())
    ]
    marked = np.unique(np.linspace(0, len(days) - 1, 5).round().astype(int))
    dates = [Tick(across[row], formats.full_date(table.index[row])) for row in marked]
    return Chart(lines, dates, _ticks(levels, _short), dots=len(table) < 10)


def share_curve(amounts: pd.Series, shares: pd.Series, label: str) -> Chart:
    """One line of shares against amounts."""
    stops = round_ticks(amounts.min(), amounts.max())
    levels = round_ticks(min(shares.min(), 0.99), shares.max())
    line = Series(label, 0, _points(_percentages(amounts, stops[0], stops[-1]), shares, levels))
    return Chart([line], _ticks(stops, _short), _ticks(levels, formats.percent), dots=True)


def _percentages(values: pd.Series | np.ndarray, low: float, high: float) -> list[float]:
    if high == low:
        return [50.0] * len(values)
    return ((np.asarray(values, float) - low) / (high - low) * 100).round(2).tolist()


def _points(
    across: list[float], values: pd.Series, levels: list[float]
) -> list[tuple[float, float]]:
    return list(zip(across, _percentages(values, levels[0], levels[-1]), strict=True))


def _ticks(values: list[float], label: Callable[[float], str]) -> list[Tick]:
    positions = _percentages(np.array(values), values[0], values[-1])
    return [Tick(position, label(value)) for position, value in zip(positions, values, strict=True)]


def _short(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m")):
        if abs(value) >= size:
            return formats.units(value / size) + suffix
    return formats.units(value, 4)
