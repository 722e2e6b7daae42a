"""The quantities that a line in a supplier's order could never be given.

With nothing but its supplier's thresholds to tie it, a line gains nothing by being cut. And it is
raised only if that is among the cheapest ways to add the value that the order lacks.
"""

from dataclasses import replace

import numpy as np

from stockwright.models.week.problem import Curve, OrderLine

TO_SPARE = 1.5  # times what is lacking, since packs seldom add up to that exactly


def pruned(lines: dict[int, OrderLine], threshold: float) -> dict[int, OrderLine]:
    """Of these `lines` of one order, those with one price and no choice of their own to wait."""
    curves = {
        number: line.curve.from_lowest()
        for number, line in lines.items()
        if line.most
        and line.wait_cost is None
        and len(line.prices) == 1
        and line.least <= line.pack
    }
    steps, lacking = [], threshold
    for number, curve in curves.items():
        values = np.array(curve.points) * lines[number].prices[0][1]
        lacking -= values[0]
        slopes = np.diff(curve.costs) / np.diff(values).clip(1e-12)
        steps += [
            (slope, number, value) for slope, value in zip(slopes, np.diff(values), strict=True)
        ]
    kept, lacking = dict.fromkeys(curves, 1), TO_SPARE * lacking
    for _, number, value in sorted(steps):
        if lacking <= 0:
            break
        kept[number] += 1
        # A step that is far too large may be passed over for dearer, smaller ones.
        lacking -= value * (value <= threshold)
    return {
        number: with_curve(lines[number], curve, kept[number]) for number, curve in curves.items()
    }


def with_curve(line: OrderLine, curve: Curve, points: int) -> OrderLine:
    curve = Curve(curve.points[:points], curve.costs[:points])
    return replace(line, curve=curve, most=curve.points[-1])
