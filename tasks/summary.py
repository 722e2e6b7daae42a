"""A run in a few plain lines, for the terminal, Prefect's artifacts and notifications."""

from collections.abc import Sequence

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.models.results import Backtest, Plan
from stockwright.models.shop.timeline import Timeline
from stockwright.reports.ahead import AheadView
from stockwright.reports.attention import FIRST, Concern, concerns, trial_reason
from stockwright.reports.backtest_answer import TOO_SHORT, CostAnswer, lacks_weeks
from stockwright.reports.plan_view import PlanView
from stockwright.reports.wording import topics
from stockwright.tasks.writing import Results

MOST_MAPPINGS = 3
MOST_WARNINGS = 6


def summarise(results: Results) -> list[str]:
    """Paragraphs' first lines start at the margin, and their details with "- "."""
    made = [each for each in (results.plan, results.backtest) if each is not None]
    findings = [finding for each in (*made, results.inputs) for finding in each.findings]
    matters = concerns(PlanView(results.plan), findings) if results.plan else _by_kind(findings)
    return [
        *(finding.message for each in matters if each.kind in FIRST for finding in each.findings),
        *_input_lines(results.inputs),
        *(_plan_lines(results.plan) if results.plan else []),
        *(_backtest_lines(results.backtest) if results.backtest else []),
        *_section("Needs attention:", _warnings([x for x in matters if x.kind not in FIRST])),
    ]


def _input_lines(inputs: Inputs) -> list[str]:
    exports, demand = inputs.exports, inputs.demand
    mappings = dict.fromkeys(
        ", ".join(f'{role} = "{header}"' for role, header in export.columns.items())
        for export in reversed(exports)
    )
    noun = "source" if inputs.settings.fetches("sales") else "file"
    set_aside = len(inputs.set_aside)
    return [
        f"Read {count(sum(export.lines for export in exports), 'line')} from "
        f"{count(len(exports), noun)}: {count(demand['sku'].nunique(), 'product')} at "
        f"{count(demand['location'].nunique(), 'location')}, "
        f"{demand['date'].min():%Y-%m-%d} to {inputs.as_of:%Y-%m-%d}.",
        *(f"- Columns: {mapping}" for mapping in list(mappings)[:MOST_MAPPINGS]),
        *([f"- {count(set_aside, 'line')} set aside: see set_aside.csv."] if set_aside else []),
    ]


def _plan_lines(plan: Plan) -> list[str]:
    orders = plan.orders[plan.orders["quantity"] > 0]
    trial, week = trial_reason(plan), Timeline(plan.start, plan.settings.period).subperiod_name
    return [
        *([f"A trial, not an order. {trial}."] if trial else []),
        f"Plan from {plan.start:%Y-%m-%d}, by policy {plan.policy}:",
        *(
            f"- {when}: {_order_totals(rows, plan.settings.currency)}"
            for when, rows in [("Order now", orders[orders["firm"]]), (f"Whole {week}", orders)]
        ),
        *(AheadView(plan.ahead, plan.settings).lines() if plan.ahead else []),
        *_section("The plan assumes:", plan.assumptions),
    ]


def _order_totals(orders: pd.DataFrame, currency: str) -> str:
    moved = orders["supplied_by"] != ""
    bought, transfers = orders[~moved], orders[moved]
    text = (
        f"{count(len(bought), 'order line')}, {bought['quantity'].sum():,.0f} units, "
        f"costing {f'{currency} '.lstrip()}{bought['value'].sum():,.2f}"
    )
    if len(transfers):
        text += f"; {count(len(transfers), 'transfer')}, {transfers['quantity'].sum():,.0f} units"
    return text


def _backtest_lines(backtest: Backtest) -> list[str]:
    return [
        *_verdict_lines(backtest),
        f"Backtest from {backtest.start:%Y-%m-%d} to {backtest.end:%Y-%m-%d}, as each is set:",
        *(
            f"- {row.policy}: profit {row.profit:,.0f}, holding {row.holding_cost:,.0f}, "
            f"shortage {row.shortage_cost:,.0f}, "
            + (f"ordering {row.order_cost:,.0f}, " if backtest.summary["order_cost"].any() else "")
            + f"fill rate {row.fill_rate:.1%}, stock {row.stock_value:,.0f}"
            for row in backtest.summary.itertuples()
        ),
        *_section("The backtest assumes:", backtest.assumptions),
    ]


def _verdict_lines(backtest: Backtest) -> list[str]:
    if answer := CostAnswer.of(backtest):
        return _section(f"{answer.headline}.", answer.lines())
    return [f"{TOO_SHORT}."] * lacks_weeks(backtest)


def _by_kind(findings: Sequence[Finding]) -> list[Concern]:
    """With no plan there is no money to rank by, and the distant past matters too."""
    warnings = (finding for finding in dict.fromkeys(findings) if finding.level == "warning")
    return [Concern(t.kind, t.title, t.count, 0, [], t.findings) for t in topics(warnings)]


def _warnings(matters: Sequence[Concern]) -> list[str]:
    """A line for each kind, so that many of one kind hide no other."""
    lines = []
    for each in matters[:MOST_WARNINGS]:
        first = [finding.message for finding in each.findings[:1]]
        names = f": {each.named}." if each.names else "."
        heading = [] if first and each.count == 1 else [f"{each.title} ({each.count:,}){names}"]
        lines.append(" ".join(heading + first))
    if rest := [f"{each.title} ({each.count:,})" for each in matters[MOST_WARNINGS:]]:
        lines.append(f"Also in the report: {'; '.join(rest)}.")
    return lines


def _section(title: str, details: Sequence[str]) -> list[str]:
    return [title, *(f"- {detail}" for detail in dict.fromkeys(details))] if details else []


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
