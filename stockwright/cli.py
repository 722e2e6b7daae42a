"""The `stockwright` command. Each command imports what it needs, so that help is quick."""

from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from stockwright import book_commands, erp_commands, stock_commands, workspace_commands
from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.settings.what_if import MOST_WEEKS
from stockwright.options import AsOf, Config, Out, Sales, date_option, policy_option
from stockwright.running import explaining_failures, prepare_process, writing_to
from stockwright.solve_command import solve_command
from stockwright.terminal import say
from stockwright.what_if_command import what_if

if TYPE_CHECKING:
    from stockwright.tasks.writing import Results

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say([f"stockwright {version('stockwright')}"])
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turn a shop's sales log into orders."""


@app.command()
def demo(out: Out) -> None:
    """Generate a sample pharmacy chain, plan it and backtest it."""
    with writing_to(out):
        from stockwright.demo.files import write_demo_shop
        from stockwright.flows import on_files

        sales, config = write_demo_shop(out / "generated", date.today() - timedelta(days=1))
        start = date.today() - timedelta(weeks=16)
        results = on_files.plan_and_backtest([sales], out, config, start=start)
    say([f"This shop is generated: none of its sales are real. Its files are in {sales.parent}."])
    _conclude(results, out / "plan.html", out / "ahead.html", out / "backtest.html")


@app.command()
def validate(out: Out, sales: Sales = None, config: Config = None) -> None:
    """Check sales files, and write the demand table and the findings."""
    with writing_to(out, sales or [], config):
        from stockwright.flows import on_files

        results = on_files.validate(sales or [], out, config)
    _conclude(results, out / "quality.html")


@app.command()
def plan(
    out: Out,
    sales: Sales = None,
    config: Config = None,
    as_of: AsOf = None,
    policy: Annotated[str | None, policy_option("Default: the settings' policy, else pa.")] = None,
    weeks: Annotated[
        int | None,
        typer.Option(min=1, max=MOST_WEEKS, metavar="N", help="Also look N weeks ahead."),
    ] = None,
) -> None:
    """Plan the coming week's orders."""
    with writing_to(out, sales or [], config):
        from stockwright.flows import on_files

        name = cast(PolicyName | None, policy)
        results = on_files.plan(sales or [], out, config, as_of, name, weeks)
    _conclude(results, out / "plan.html", *[out / "ahead.html"] * bool(weeks))


@app.command()
def backtest(
    out: Out,
    sales: Sales = None,
    config: Config = None,
    start: Annotated[
        date | None, date_option("The first day replayed. Default: 52 weeks back.")
    ] = None,
    policy: Annotated[
        list[str] | None,
        policy_option("Repeat to compare. Default: the settings' policy and four baselines."),
    ] = None,
    decision_aids: Annotated[
        bool,
        typer.Option(
            "--decision-aids", help="Add the risk table, phase diagram and service curve."
        ),
    ] = False,
) -> None:
    """Replay policies on past sales, and compare what they would have earned."""
    with writing_to(out, sales or [], config):
        from stockwright.flows import on_files

        policies = cast(list[PolicyName] | None, policy)
        results = on_files.backtest(sales or [], out, config, start, policies, decision_aids)
    _conclude(results, out / "backtest.html")


app.command()(what_if)
app.command("solve")(solve_command)
app.command()(workspace_commands.init)
app.command()(workspace_commands.nightly)
app.command()(workspace_commands.serve)
app.command()(workspace_commands.reproduce)
app.command()(workspace_commands.withdraw)
app.command()(book_commands.approve)
app.command()(book_commands.receive)
app.command()(book_commands.purchases)
app.command()(erp_commands.sync)
app.command()(stock_commands.stock)
app.command()(stock_commands.movements)
app.command()(stock_commands.count)
app.command()(stock_commands.adjust)
app.command()(book_commands.desk)


def _conclude(results: "Results", *pages: Path) -> None:
    from stockwright.tasks.summary import summarise

    say([*summarise(results), *(f"Open {page}" for page in pages)])


def main() -> None:
    prepare_process()
    with explaining_failures():
        app(prog_name="stockwright")
