"""What a plan starts from: the shop, its stock as far as it is believed, and the week's rules."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.tables.levels import require_sound_levels
from stockwright.models.arrays import Flags, Floats
from stockwright.models.batches import Runner
from stockwright.models.plan import order_table
from stockwright.models.plan.judgement import Judged, judged, with_launches
from stockwright.models.plan.projection import Projection, project
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.min_max import crossed_levels
from stockwright.models.policies.registry import check_policies, solved_at
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.shelf import allowance
from stockwright.models.shelf.review import Shelves, review_shelves
from stockwright.models.shelf.trials import untried
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.opening import Opening, opening_stock
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study, study_shop, timeline_of
from stockwright.models.shop.successors import hand_over


@dataclass(frozen=True)
class Basis:
    """In `inputs`, replaced products have handed their sales to their successors.

    `study` has each item on its first offer. The rest is worked out when it is first needed.
    """

    inputs: Inputs
    policy: PolicyName
    study: Study
    situation: Judged
    shelves: Shelves
    opening: Opening

    @cached_property
    def books(self) -> Stock:
        spent = already_spent(self.study, self.inputs.tables.purchased)
        return replace(self.opening.stock, spent=spent)

    @cached_property
    def gone(self) -> Floats:
        """The units of the books that are probably not on the shelf."""
        return allowance.expected_gone(self.shelves, self.books)

    @cached_property
    def rules(self) -> list[Rule]:
        """One for each period of the week, as if the books were right."""
        return rules_of_the_week(self.situation, self.policy)

    @cached_property
    def further_protection(self) -> Floats:
        return allowance.further_protection(self.shelves.proven, self.gone, self.rules[0])

    @cached_property
    def on_trial(self) -> Flags:
        dead = self.situation.sales_forecast.dead
        return untried(self.study, self.shelves.records, self.inputs.demand, dead)

    @cached_property
    def projection(self) -> Projection:
        rules = [allowance.protected(x, self.further_protection, self.on_trial) for x in self.rules]
        overrides = override_table(self.study.buying_on(rules[0].offers), len(self.study.history))
        return project(self.situation, rules, self.books, overrides, self.gone)


def lay_basis(inputs: Inputs, policy: PolicyName | None, runner: Runner, ahead: int = 0) -> Basis:
    """Open orders and events are laid out for `ahead` periods after the plan's week."""
    policy = policy or inputs.settings.planning.policy
    check_policies([policy], inputs.settings)
    inputs = hand_over(with_launches(inputs))
    timeline = timeline_of(inputs)
    start = timeline.period(inputs.as_of) + 1
    study = study_shop(inputs, timeline.date(start), tonight=True, ahead=ahead)
    if policy == "min-max":
        require_sound_levels([*inputs.findings, *crossed_levels(study)])
    opening = opening_stock(study, inputs.tables, start, timeline.subperiod + ahead)
    shelves = review_shelves(study, inputs)
    shop = replace(study.shop, loss_rate=allowance.loss_rate(study.shop, shelves))
    study = replace(study, shop=shop, history=shelves.history)
    situation = Situation(shop, study.history, runner, study.deliveries)
    return Basis(
        inputs, policy, study, judged(situation, inputs.tables, study.items), shelves, opening
    )


def rules_of_the_week(situation: Situation, policy: PolicyName) -> list[Rule]:
    """The rule for each period. One solved earlier in its week holds until that week ends."""
    start, subperiod = len(situation.past), situation.shop.timeline.subperiod
    if (solved := solved_at(situation.shop, policy, start)) == start:
        return [make_rule(policy, situation)] * subperiod
    standing = make_rule(policy, replace(situation, past=situation.past.before(solved)))
    following = situation.carrying_on(standing)
    return [standing if start + t < solved + subperiod else following for t in range(subperiod)]


def already_spent(study: Study, purchased: pd.DataFrame | None) -> tuple[float, ...]:
    """As `Stock.spent`."""
    if purchased is None:
        return (0.0,)
    ago = len(study.history) - study.shop.timeline.periods(purchased["order_date"])
    return tuple(
        float(purchased["value"][ago == t].sum()) for t in range(study.shop.timeline.subperiod)
    )


def override_table(study: Study, start: int) -> Floats | None:
    """`[period, offer]` from the period `start`: the planner's quantities, else NaN."""
    shop = study.shop
    rows = study.overrides[(study.overrides["period"] - start).between(0, shop.horizon - 1)]
    if rows.empty:
        return None
    table = np.full((shop.horizon, len(shop.offers)), np.nan)
    for period, lines in rows.groupby("period"):
        for_any, row = lines["item"][lines["offer"] == NO_OFFER], table[period - start]
        offers = order_table.overridden_offers(study, lines, period)
        row[np.isin(shop.offers.item, for_any)] = 0
        # Those that name their supplier come last, and so stand.
        row[offers] = lines["quantity"]
    return table
