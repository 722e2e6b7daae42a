"""Why a line goes to the supplier that it does, in a buyer's words."""

import numpy as np

from stockwright.data_contracts.messages import amount
from stockwright.models.policies.expedited import Expedited
from stockwright.models.shop.study import Study
from stockwright.models.week.ordering import Orders
from stockwright.models.week.simulator import Outcome

WEEK_DAYS = 6


def reasons(study: Study, orders: Orders, outcome: Outcome) -> dict[int, str]:
    """By offer, for each suggested line that is not simply the cheapest supplier's."""
    offers, needs = study.shop.offers, orders.needs
    if (expedited := needs.expedited) is None:
        return {}
    names, price = study.offers["supplier"].to_numpy(), offers.all_prices.price[0]
    in_force, lowest = offers.in_force(needs.period), offers.lowest_prices(needs.period)
    cheapest = {
        offers.item[k]: k for k in np.flatnonzero(in_force & (price == lowest[offers.item]))
    }
    found = {}
    for offer in np.flatnonzero(orders.suggested_lines > 0).tolist():
        item = offers.item[offer]
        if offer != orders.bought_on[item]:
            why = why_not_the_usual(study, orders, outcome, expedited, offer)
        elif price[offer] > lowest[item]:
            why = f"as the lower price of {names[cheapest[item]]} does not make up for its terms"
        else:
            continue
        found[offer] = f"{amount(orders.suggested_lines[offer])} from {names[offer]}, {why}."
    return found


def why_not_the_usual(
    study: Study, orders: Orders, outcome: Outcome, expedited: Expedited, offer: int
) -> str:
    shop, offers, needs = study.shop, study.shop.offers, orders.needs
    item, suppliers = offers.item[offer], offers.suppliers
    usual = orders.bought_on[item]
    name, own, account = (
        study.offers["supplier"].iat[usual],
        suppliers.account[usual],
        suppliers.account[offer],
    )
    if expedited.stalled[item]:
        in_force = offers.in_force(needs.period)[usual]
        return (
            f"as an order from {name} is overdue"
            if in_force
            else f"as the offer of {name} has ended"
        )
    if expedited.quantity[:, item].any():
        day = shop.timeline.date(needs.period + expedited.wait[0, item])
        soon = (
            day - shop.timeline.date(needs.period)
        ).days <= WEEK_DAYS and shop.timeline.has_weekdays
        verb = (
            "cannot deliver" if expedited.wait[0, item] <= needs.wait[item] else "is not expected"
        )
        return f"as {name} {verb} before {f'{day:%A}' if soon else f'{day:%Y-%m-%d}'}"
    values = suppliers.total(outcome.value)
    if not values[own] and suppliers.has_terms[own] and needs.ordering[item]:
        if suppliers.min_value[own] > 0:
            return f"as too little is needed for the minimum of {name}"
        return f"to save the delivery charge of {name}"
    without = values[account] - (
        outcome.value * (orders.bought_on[offers.item] != np.arange(len(offers)))
    ) @ (suppliers.account == account)
    if without < suppliers.min_value[account]:
        return "to reach its minimum"
    if without < suppliers.free_above[account] <= values[account]:
        return "to reach free delivery"
    return f"as this quantity costs less there than from {name}"
