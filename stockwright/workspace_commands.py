"""The commands that set up and run a workspace."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from stockwright.data_contracts.errors import StockwrightError
from stockwright.options import DESK_PORT, AsOf, Certificate, DeskHost, DeskNames, Folder, Key, Out
from stockwright.running import running_flows
from stockwright.store.workspace import create_workspace, open_workspace
from stockwright.terminal import say

if TYPE_CHECKING:
    from stockwright.tasks.nightly import Published


def init(workspace: Folder) -> None:
    """Make a workspace: commented settings, example tables and an inbox."""
    added = create_workspace(workspace)
    say(
        [
            f"{workspace} is ready." if added else f"{workspace} was ready: nothing has changed.",
            f"1. Put your sales exports into {workspace / 'inbox'}",
            f"2. State your costs, and name your tables, in {workspace / 'stockwright.toml'}",
            f"3. Run: stockwright nightly {workspace}",
            f"4. Review and approve the orders: stockwright desk {workspace}",
        ]
    )


def nightly(
    workspace: Folder,
    as_of: AsOf = None,
    force: Annotated[
        bool, typer.Option("--force", help="Publish with a flag where a gate would stop the run.")
    ] = False,
    closed: Annotated[
        bool, typer.Option("--closed", help="Today's sales are all in, so plan tomorrow.")
    ] = False,
) -> None:
    """Take in the inbox, plan, and publish to published/latest."""
    shop = open_workspace(workspace)
    with running_flows(saved_blocks=True):
        from stockwright.flows import on_workspace
        from stockwright.tasks.summary import summarise

        try:
            published = cast("Published", on_workspace.nightly(shop.root, as_of, force, closed))
        except Exception as error:
            if shop.latest.exists():
                error.add_note(f"The last good plan stays in {shop.latest}.")
            raise
    folder = shop.latest if published.outcome == "published" else published.run.folder
    say([*summarise(published.results), *published.headline, f"Open {folder / 'plan.html'}"])


def serve(
    workspace: Folder,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For Prefect's pages, on this machine only.")
    ] = 4200,
    desk_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"Default: {DESK_PORT}, or any if that is taken."),
    ] = None,
    desk_host: DeskHost = "127.0.0.1",
    allow_host: DeskNames = None,
    certificate: Certificate = None,
    key: Key = None,
) -> None:
    """Serve the buyer's desk, and run the nightly plan and the weekly backtest, until stopped."""
    shop = open_workspace(workspace)
    from stockwright.desk.server import open_desk
    from stockwright.flows.schedules import deployments, register, serve_until_stopped
    from stockwright.flows.server import lasting_api

    served = deployments(shop)
    desk = open_desk(shop, desk_host, desk_port, allow_host or [], certificate, key)
    with lasting_api(port) as url, desk.in_background():
        served = register(shop, served)
        desk.planner.api = url
        desk.warm_up()
        say(f"{each.full_name}: {each.description}" for each in served)
        say([f"Watch or start runs at {url.removesuffix('/api')}. Stop with Ctrl-C."])
        say([f"The buyer's desk is at {desk.address}"])
        serve_until_stopped(served)


def reproduce(
    workspace: Folder,
    out: Out,
    run: Annotated[
        str | None, typer.Option(help="A run's name, number or as-of date. Default: the latest.")
    ] = None,
) -> None:
    """Make a past plan again from what its run kept, and check that the orders are the same."""
    open_workspace(workspace)
    with running_flows():
        from stockwright.flows import on_workspace

        again = on_workspace.reproduce(workspace, out, run)
    if again.differences:
        raise StockwrightError(
            f"{again.differences:,} of the orders differ from those of run {again.run.id}. The new "
            f"ones are in {out}. Changed since: {', '.join(again.upgrades) or 'no library'}."
        )
    say([f"Run {again.run.id} is reproduced, with the same orders.", f"Open {out / 'plan.html'}"])


def withdraw(
    workspace: Folder,
    export: Annotated[Path, typer.Argument(help="The name that the file had in the inbox.")],
) -> None:
    """Take a wrong export out of the sales history."""
    from stockwright.store import intake

    shop = open_workspace(workspace)
    with shop.locked(shop.settings().nightly.wait_minutes):
        entry = intake.withdraw(shop, export.as_posix())
    say([f"Withdrew {entry.name}, taken in on {entry.taken:%Y-%m-%d}. The next plan omits it."])
