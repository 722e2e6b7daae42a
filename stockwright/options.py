"""The arguments and options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from stockwright.data_contracts.settings import POLICY_NAMES

POLICIES = ", ".join(POLICY_NAMES)
DESK_PORT = 8420


def date_option(help_text: str) -> Any:
    return typer.Option(parser=_iso_date, metavar="YYYY-MM-DD", help=help_text)


def policy_option(help_text: str) -> Any:
    return typer.Option(parser=_policy, metavar="NAME", help=f"One of {POLICIES}. {help_text}")


def _policy(name: str) -> str:
    if name not in POLICY_NAMES:
        raise typer.BadParameter(f"{name!r} is not a policy. Choose from {POLICIES}.")
    return name


def _iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2025-03-31.") from None
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(f"{text} is out of range. Check the year.")
    return day


Sales = Annotated[
    list[Path] | None,
    typer.Argument(help="Sales files, or folders of them. None are needed with a sales query."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Settings. Without them, costs are assumed.")
]
AsOf = Annotated[
    date | None,
    date_option(
        "The last complete period of sales. Default: the last in the data, up to yesterday."
    ),
]
Folder = Annotated[Path, typer.Argument(help="The workspace's folder.")]
DeskHost = Annotated[
    str,
    typer.Option(
        metavar="ADDRESS",
        help="Where the desk listens. Beyond this machine it needs STOCKWRIGHT_DESK_PASSWORD.",
    ),
]
Certificate = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A PEM certificate, to serve the desk by HTTPS.")
]
Key = Annotated[Path | None, typer.Option(metavar="FILE", help="That certificate's private key.")]
DeskNames = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A host name by which buyers reach the desk. Repeatable."),
]
