"""Posts a run's summary and orders to Prefect."""

import re
from collections.abc import Sequence

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from stockwright.models.results import Plan
from stockwright.tasks.stage import stage
from stockwright.tasks.summary import summarise
from stockwright.tasks.writing import Results

MOST_ROWS = 2000
ORDER_COLUMNS = ["order_date", "arrival_date", "location", "sku", "name", "supplier", "quantity"]


def post_artifacts(key: str, results: Results, headline: Sequence[str] = ()) -> None:
    """The files are written by now, so a server that refuses the artifacts fails nothing."""
    try:
        create_artifacts(key, results, headline)
    except Exception as error:
        get_run_logger().warning("The artifacts were not posted: %r", error)


@stage("Posting the summary")
def create_artifacts(key: str, results: Results, headline: Sequence[str]) -> None:
    create_markdown_artifact(as_markdown([*headline, *summarise(results)]), key=f"{key}-summary")
    if results.plan is not None:
        _post_orders(f"{key}-orders", results.plan)


def as_markdown(lines: Sequence[str]) -> str:
    """The lines of a summary, with every sign that Markdown could act on escaped."""
    return "\n".join(
        f"- {_escaped(line[2:])}" if line.startswith("- ") else f"\n{_escaped(line)}\n"
        for line in lines
    ).strip()


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>#|~&!$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))


def _post_orders(key: str, plan: Plan) -> None:
    orders = plan.orders[plan.orders["quantity"] > 0].sort_values("order_date", kind="stable")
    rows = orders[ORDER_COLUMNS].head(MOST_ROWS).fillna({"name": "", "supplier": ""})
    for column in ("order_date", "arrival_date"):
        rows[column] = rows[column].dt.strftime("%Y-%m-%d")
    description = f"{len(rows):,} of {len(orders):,} order lines. All are in orders.csv."
    create_table_artifact(rows.to_dict("records"), key=key, description=description)
