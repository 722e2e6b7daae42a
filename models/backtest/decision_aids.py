"""The paper's decision aids: the weeks ahead, under other costs, policies and targets."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.models.ahead.drawn_shelves import DrawnShelves
from stockwright.models.ahead.weeks import Week, coming_weeks, draws_for_means
from stockwright.models.arrays import Floats, divide
from stockwright.models.batches import Runner, run_here
from stockwright.models.demand.draws import DemandDraws, DemandModel
from stockwright.models.demand.forecast import Forecast
from stockwright.models.plan.basis import Basis, lay_basis
from stockwright.models.policies.interface import Rule
from stockwright.models.results import Backtest, DecisionAids
from stockwright.models.shop.study import Shop, study_shop, timeline_of

MEAN_SHIFTS = (-0.05, 0.0, 0.05)
HOLDING_FACTORS, PENALTY_FACTORS = (0.5, 1.0, 2.0), (0.2, 1.0, 2.0, 5.0)
SERVICE_LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)
COUNTED_WEEKS = 3

Rows = list[dict[str, object]]


@dataclass(frozen=True)
class Rehearsal:
    """The shop from empty shelves. Its first weeks are for `settling`, and do not count."""

    basis: Basis
    forecast: Forecast
    settling: int

    def under(self, policy: PolicyName, **terms: Any) -> "Rehearsal":
        """With these `terms` for each item, on whichever offer."""
        basis, shop = self.basis, self.basis.study.shop
        of_offers = {name: values[shop.offers.item] for name, values in terms.items()}
        choice = shop.choice and replace(shop.choice, terms=replace(shop.choice.terms, **of_offers))
        shop = replace(shop, terms=replace(shop.terms, **terms), choice=choice)
        study, situation = replace(basis.study, shop=shop), replace(basis.situation, shop=shop)
        return replace(self, basis=replace(basis, policy=policy, study=study, situation=situation))

    def weeks(self) -> list[Week]:
        return list(coming_weeks(self.basis, self.forecast, self.settling + COUNTED_WEEKS))


def decision_aids(inputs: Inputs, backtest: Backtest, runner: Runner = run_here) -> DecisionAids:
    rehearsal, names = from_empty_shelves(inputs), list(backtest.summary["policy"])
    cases = product(HOLDING_FACTORS, PENALTY_FACTORS)
    jobs = [partial(compare, rehearsal, names, *factors) for factors in cases]
    jobs.append(partial(service_curve, rehearsal, names[0]))
    *compared, curve = runner("Looking ahead at other costs", jobs)
    phases = pd.DataFrame([row for rows in compared for row in rows])
    performance = phases.query("mean_shift == 0 and holding_factor == 1 and penalty_factor == 1")
    timeline = timeline_of(inputs)
    periods = timeline.period(backtest.end) + 1 - timeline.period(backtest.start)
    performance = performance[["policy", "worst_case", "q05", "q25", "median"]].assign(
        historical=backtest.summary["profit"].to_numpy() * timeline.subperiod / periods
    )
    week = timeline.subperiod_name
    return DecisionAids(
        performance=performance.reset_index(drop=True),
        phases=phases.drop(columns=["worst_case", "q25"]),
        service_curve=pd.DataFrame(curve),
        assumptions=(
            f"Each rule orders for the coming {week}s on your real terms, from empty shelves. "
            f"{COUNTED_WEEKS} {week}s count once the stock has settled, each with generated "
            "demand: the forecast, and errors like the past ones, which the rules have seen.",
            f"The historical figure is the backtest's average {week}, perhaps of another season.",
            "Only the paper's rules promise a worst case: in their range, and before any terms.",
        ),
    )


def from_empty_shelves(inputs: Inputs) -> Rehearsal:
    """A backtest's stock is that of its first day, and so no use for the weeks after its last."""
    tables = replace(inputs.tables, stock=None, open_orders=None, overrides=None)
    inputs, timeline = replace(inputs, tables=tables), timeline_of(inputs)
    reach = study_shop(inputs, timeline.later(inputs.as_of, 1)).shop.longest_reach
    settling = -(-int(np.quantile(reach, 0.95)) // timeline.subperiod)
    periods = (settling + COUNTED_WEEKS) * timeline.subperiod
    basis = lay_basis(inputs, "myopic", run_here, periods)
    situation = replace(basis.situation, ready_forecast=basis.situation.sales_forecast)
    return Rehearsal(
        replace(basis, situation=situation), situation.forecast_reaching(periods), settling
    )


def costs_of(shop: Shop, week: Week) -> Floats:
    """Per draw: holding, shortage, links and waste, with the course's charges and prices."""
    usual = shop.terms.unit_cost[shop.offers.item] * ~shop.offers.is_transfer
    outcomes = (step.outcome for step in week.steps)
    buying = sum((x.charges + x.value - x.lines * usual).sum() for x in outcomes)
    return week.drawn.cost.sum(axis=1) + buying


def profits_of(rehearsal: Rehearsal, weeks: list[Week], shift: float) -> Floats:
    """Of each draw of each week that counts, if demand is off its forecast by the share `shift`."""
    shop, model = rehearsal.basis.study.shop, DemandModel.of(rehearsal.forecast)
    if shift:
        demand = DemandDraws(model, draws_for_means(len(model.counted)), 1 + shift)
        shelves = DrawnShelves(shop, weeks[0].steps[0], demand)
        weeks = [Week(week.steps, shelves.run_week(week.steps)) for week in weeks]
    counted = weeks[rehearsal.settling :]
    return np.ravel(
        [each.drawn.demand @ shop.terms.margin - costs_of(shop, each) for each in counted]
    )


def compare(rehearsal: Rehearsal, names: list[PolicyName], holding: float, penalty: float) -> Rows:
    terms, rows = rehearsal.basis.study.shop.terms, []
    costs = {
        "holding_cost": terms.holding_cost * holding,
        "penalty_cost": terms.penalty_cost * penalty,
    }
    for name in names:
        changed = rehearsal.under(name, **costs)
        weeks = changed.weeks()
        worst = guaranteed_profit(weeks[rehearsal.settling].steps[0].rule)
        for shift in MEAN_SHIFTS:
            quantiles = np.quantile(profits_of(changed, weeks, shift), [0.05, 0.25, 0.5])
            figures = dict(zip(("q05", "q25", "median"), quantiles, strict=True))
            case = {"mean_shift": shift, "holding_factor": holding, "penalty_factor": penalty}
            rows.append({**case, "policy": name, "worst_case": worst, **figures})
    return rows


def guaranteed_profit(rule: Rule) -> float:
    certified = [each.value for each in rule.certificates if each.objective == "profit"]
    failed = any(each.fallback for each in rule.certificates)
    return sum(certified) if certified and not failed else np.nan


def service_curve(rehearsal: Rehearsal, name: PolicyName) -> Rows:
    shop, rows = rehearsal.basis.study.shop, []
    # The paper's policies take costs, not a service level.
    policy = name if name in ("pa-single", "saa", "myopic") else "pa"
    for level in SERVICE_LEVELS:
        asked = np.full(len(shop.terms.price), level)
        changed = rehearsal.under(policy, service_level=asked, fill_rate=np.nan * asked)
        weeks = changed.weeks()[rehearsal.settling :]
        short, demand = np.sum([(x.drawn.short.sum(), x.drawn.demand.sum()) for x in weeks], axis=0)
        figures = {
            "fill_rate": 1 - float(divide(short, demand)),
            "stock_value": np.mean([week.drawn.stock @ shop.terms.unit_cost for week in weeks]),
            "cost": np.mean([costs_of(shop, week) for week in weeks]),
        }
        rows.append({"service_level": level, **figures})
    return rows
