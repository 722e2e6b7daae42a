"""From the model's solution to the breakdown: which term moved each order, and how far."""

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.steps import Steps
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.review import Review


def explain(review: Review, candidates: Candidates, ordered: Floats, waiting: Flags) -> Steps:
    """`ordered` and `waiting` are per line, and the steps are of each item's usual line."""
    lines, needs, steps = candidates.lines, review.needs, review.first_steps()
    wanted = candidates.rounded * lines.ordering
    reasons: dict[str, Flags] = {}
    for term in review.terms:
        reasons |= term.explain(review, candidates, wanted * ~waiting, ordered)
    named = np.any([np.zeros(len(lines), dtype=bool), *reasons.values()], axis=0)
    is_usual = lines.rank == 0
    waiting = waiting & ~named & is_usual
    going = lines.ordering & ~waiting & is_usual
    weighed = lines.has_line
    steps.move("waiting", 0 * needs.gap, lines.any_of_item(waiting) & ~lines.any_of_item(going))

    beyond_need = lines.of_usual(candidates.ideal.quantity.clip(0) * going) - steps.quantity
    beyond_need *= weighed
    pooling = lines.of_usual((ordered - wanted) * (candidates.pooled & going & ~named))
    lower, dated = beyond_need.clip(max=0), np.isfinite(needs.sellable[0])
    steps.move("protection", (steps.quantity + pooling + lower * ~dated).clip(0))
    steps.hold_back("waste", (steps.quantity + lower * dated).clip(0), needs.parts["protection"])
    is_long = lines.any_of_item(candidates.ideal.intervals.periods > lines.costs.length)
    steps.move("protection", steps.quantity + beyond_need.clip(0), ~is_long)
    steps.move("cycle_stock", steps.quantity + beyond_need.clip(0), is_long)

    rounded = lines.of_usual(np.where(named, wanted * going, ordered))
    steps.move("rounding", np.where(weighed, rounded, needs.rounded(review.shop, needs.need)))
    for word, moved in reasons.items():
        steps.move(word, lines.of_usual(ordered), lines.any_of_item(moved & is_usual))
    return steps
