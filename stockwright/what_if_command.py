"""The command that tries a change on the weeks ahead."""

from typing import Annotated, Any

import typer

from stockwright.data_contracts.settings.what_if import USUAL_WEEKS, checked_change, require_weeks
from stockwright.options import Config, Sales
from stockwright.running import running_flows
from stockwright.terminal import say


def _share(text: str) -> float:
    """The sign is required, since 20 could mean a fifth or twenty times."""
    try:
        if text.endswith("%"):
            return float(text[:-1]) / 100
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a percentage. Write it like 20%.")


def _share_option(help_text: str) -> Any:
    return typer.Option(parser=_share, metavar="N%", help=help_text)


def what_if(
    sales: Sales = None,
    config: Config = None,
    demand: Annotated[float | None, _share_option("The change in demand, such as 20%.")] = None,
    product: Annotated[
        list[str] | None,
        typer.Option(metavar="SKU", help="Whose demand changes. Repeatable. Default: all."),
    ] = None,
    shut: Annotated[str, typer.Option(metavar="SUPPLIER", help="A supplier that is shut.")] = "",
    shut_weeks: Annotated[int, typer.Option(metavar="N", help="For how many weeks.")] = 0,
    fill_rate: Annotated[float | None, _share_option("Another target, for all items.")] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="Another budget for a week or month.")
    ] = None,
    weeks: Annotated[int, typer.Option(metavar="N", help="How far to look.")] = USUAL_WEEKS,
) -> None:
    """Show what a change would do to the coming weeks. It writes nothing."""
    change = checked_change(
        demand=demand or 0,
        products=tuple(product or ()),
        supplier=shut,
        shut_weeks=shut_weeks,
        fill_rate=fill_rate,
        budget=budget,
    )
    require_weeks(weeks)
    with running_flows(saved_blocks=True):
        from stockwright.flows import on_files
        from stockwright.reports.what_if import WhatIfView

        comparison = on_files.what_if(sales or [], change, config, weeks)
    say(WhatIfView(comparison).lines())
