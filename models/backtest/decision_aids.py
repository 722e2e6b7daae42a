"""The paper's decision aids, on weeks generated from the shop's own forecast."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.models.arrays import Floats
from stockwright.models.backtest.sampled_weeks import (
    has_terms,
    run_weeks,
    with_levels,
    without_terms,
)
from stockwright.models.batches import Runner, run_here
from stockwright.models.demand.covariance import fit_factors
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.registry import POLICIES
from stockwright.models.results import Backtest, DecisionAids
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop, study_shop
from stockwright.models.shop.successors import hand_over

MEAN_SHIFTS = (-0.05, 0.0, 0.05)
HOLDING_FACTORS, PENALTY_FACTORS = (0.5, 1.0, 2.0), (0.2, 1.0, 2.0, 5.0)
SERVICE_LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)
ITEM_WEEKS, FEWEST_WEEKS, MOST_WEEKS = 20_000, 40, 1000
TERMS_LEFT_OUT = (
    "Generated weeks leave out order costs, minimums, price breaks, the budget, expiry and "
    "warehouses: each store is supplied in its stated lead time. The backtest counts them all."
)

Rows = list[dict[str, object]]


def decision_aids(inputs: Inputs, backtest: Backtest, runner: Runner = run_here) -> DecisionAids:
    study = study_shop(hand_over(inputs), inputs.as_of + pd.Timedelta(days=1))
    shop, past, names = without_terms(study.shop), study.history, list(backtest.summary["policy"])
    weeks = int(np.clip(ITEM_WEEKS // len(study.items), FEWEST_WEEKS, MOST_WEEKS))
    costs = list(product(HOLDING_FACTORS, PENALTY_FACTORS))
    jobs = [partial(compare, shop, past, names, weeks, *factors) for factors in costs]
    jobs.append(partial(service_curve, shop, past, names[0], weeks))
    *compared, curve = runner("Generating weeks", jobs)
    phases = pd.DataFrame([row for rows in compared for row in rows])
    performance = phases.query("mean_shift == 0 and holding_factor == 1 and penalty_factor == 1")
    length = shop.timeline.weeks_in(len(past) - shop.timeline.period(backtest.start))
    performance = performance[["policy", "worst_case", "q05", "q25", "median"]].assign(
        historical=backtest.summary["profit"].to_numpy() / length
    )
    return DecisionAids(
        performance=performance.reset_index(drop=True),
        phases=phases.drop(columns=["worst_case", "q25"]),
        service_curve=pd.DataFrame(curve),
        assumptions=(
            f"Profits are for one week, over {weeks:,} generated weeks: the coming week's forecast "
            "plus errors drawn from the past. Rules that learn from those errors have seen them.",
            "The historical figure is the backtest's average week, which may be of another season.",
            "Only the paper's rules promise a worst case: in their range, and before rounding.",
            *[TERMS_LEFT_OUT] * has_terms(study.shop),
        ),
    )


def generate_demand(situation: Situation, weeks: int, shift: float = 0.0) -> Floats:
    """`[period, week, item]`: the forecast plus runs of its past errors, the same on every call.

    The factor model stands in for errors that are unknown.
    """
    forecast, random = situation.sales_forecast, np.random.default_rng(0)
    outlook, factors = forecast.outlook, fit_factors(forecast.errors)
    shape = (len(outlook.mean) - 1, weeks)
    scores = random.standard_normal((*shape, factors.common.shape[1])) @ factors.common.T
    scores += random.standard_normal((*shape, len(factors.own))) * factors.own
    errors = forecast.errors
    first = random.integers(len(errors), size=weeks)
    seen = errors[(first + np.arange(shape[0])[:, None]) % len(errors)]
    surprises = np.where(np.isnan(seen), scores, seen) * outlook.spread[:-1, None]
    demand = (1 + shift) * outlook.mean[:-1, None] + surprises
    for lag in range(1, len(demand)):
        demand[lag:] += outlook.season[lag:-1, None] * outlook.persistence[lag] * surprises[:-lag]
    return demand.clip(0)


def compare(
    shop: Shop, past: History, names: list[PolicyName], weeks: int, holding: float, penalty: float
) -> Rows:
    terms = replace(
        shop.terms,
        holding_cost=shop.terms.holding_cost * holding,
        penalty_cost=shop.terms.penalty_cost * penalty,
    )
    situation, rows = Situation(replace(shop, terms=terms), past), []
    rules = {name: with_levels(situation.shop, POLICIES[name](situation)) for name in names}
    for shift in MEAN_SHIFTS:
        demand = generate_demand(situation, weeks, shift)
        case = {"mean_shift": shift, "holding_factor": holding, "penalty_factor": penalty}
        for name, rule in rules.items():
            profit = run_weeks(situation.shop, rule, demand).profit
            low, lower_quarter, middle = np.quantile(profit, [0.05, 0.25, 0.5])
            figures = {"q05": low, "q25": lower_quarter, "median": middle}
            worst = guaranteed_profit(rule)
            rows.append({**case, "policy": name, "worst_case": worst, **figures})
    return rows


def guaranteed_profit(rule: Rule) -> float:
    certified = [each.value for each in rule.certificates if each.objective == "profit"]
    failed = any(each.fallback for each in rule.certificates)
    return sum(certified) if certified and not failed else np.nan


def service_curve(shop: Shop, past: History, name: PolicyName, weeks: int) -> Rows:
    rows: Rows = []
    for level in SERVICE_LEVELS:
        asked = np.full(len(shop.terms.price), level)
        terms = replace(shop.terms, service_level=asked, fill_rate=np.nan * asked)
        situation = Situation(replace(shop, terms=terms), past)
        # The paper's policies take costs, not a service level.
        policy = POLICIES[name if name in ("pa-single", "saa", "myopic") else "pa"]
        rule = with_levels(situation.shop, policy(situation))
        result = run_weeks(situation.shop, rule, generate_demand(situation, weeks))
        figures = {key: getattr(result, key).mean() for key in ("fill_rate", "stock_value", "cost")}
        rows.append({"service_level": level, **figures})
    return rows
