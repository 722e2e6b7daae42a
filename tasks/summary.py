"""A run in a few plain lines, for the terminal, Prefect's artifacts and notifications."""

from collections.abc import Sequence

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.models.results import Backtest, Plan
from stockwright.tasks.writing import Results

MOST_MAPPINGS = 3
MOST_WARNINGS = 6


def summarise(results: Results) -> list[str]:
    """Paragraphs' first lines start at the margin, and their details with "- "."""
    made = [each for each in (results.plan, results.backtest) if each is not None]
    findings = [finding for each in (*made, results.inputs) for finding in each.findings]
    return [
        *_input_lines(results.inputs),
        *(_plan_lines(results.plan) if results.plan else []),
        *(_backtest_lines(results.backtest) if results.backtest else []),
        *_section("Needs attention:", _warnings(findings)),
    ]


def _input_lines(inputs: Inputs) -> list[str]:
    exports, demand = inputs.exports, inputs.demand
    mappings = dict.fromkeys(
        ", ".join(f'{role} = "{header}"' for role, header in export.columns.items())
        for export in reversed(exports)
    )
    set_aside = sum(len(export.set_aside) for export in exports)
    return [
        f"Read {count(sum(export.lines for export in exports), 'line')} from "
        f"{count(len(exports), 'file')}: {count(demand['sku'].nunique(), 'product')} at "
        f"{count(demand['location'].nunique(), 'location')}, "
        f"{demand['date'].min():%Y-%m-%d} to {inputs.as_of:%Y-%m-%d}.",
        *(f"- Columns: {mapping}" for mapping in list(mappings)[:MOST_MAPPINGS]),
        *([f"- {count(set_aside, 'line')} set aside: see set_aside.csv."] if set_aside else []),
    ]


def _plan_lines(plan: Plan) -> list[str]:
    orders = plan.orders[plan.orders["quantity"] > 0]
    money = f"{plan.settings.currency} ".lstrip()
    return [
        f"Plan from {plan.start:%Y-%m-%d}, by policy {plan.policy}:",
        *(
            f"- {when}: {count(len(rows), 'order line')}, {rows['quantity'].sum():,.0f} units, "
            f"costing {money}{rows['value'].sum():,.2f}"
            for when, rows in [("Order now", orders[orders["firm"]]), ("Whole week", orders)]
        ),
        *_section("The plan assumes:", plan.assumptions),
    ]


def _backtest_lines(backtest: Backtest) -> list[str]:
    return [
        f"Backtest from {backtest.start:%Y-%m-%d} to {backtest.end:%Y-%m-%d}:",
        *(
            f"- {row.policy}: profit {row.profit:,.0f}, holding {row.holding_cost:,.0f}, "
            f"shortage {row.shortage_cost:,.0f}, fill rate {row.fill_rate:.1%}"
            for row in backtest.summary.itertuples()
        ),
        *_section("The backtest assumes:", backtest.assumptions),
    ]


def _warnings(findings: Sequence[Finding]) -> list[str]:
    """The first warning of each kind, so that many of one kind hide no other."""
    warnings = [finding for finding in dict.fromkeys(findings) if finding.level == "warning"]
    first: dict[str, str] = {}
    for finding in warnings:
        first.setdefault(finding.kind, finding.message)
    shown = list(first.values())[:MOST_WARNINGS]
    hidden = len(warnings) - len(shown)
    return shown + ([f"{count(hidden, 'more warning')} in the report."] if hidden else [])


def _section(title: str, details: Sequence[str]) -> list[str]:
    return [title, *(f"- {detail}" for detail in dict.fromkeys(details))] if details else []


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
