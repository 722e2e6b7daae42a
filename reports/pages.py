"""Filling a template to make one self-contained page."""

from functools import cache, partial
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from stockwright.data_contracts.settings import Settings
from stockwright.reports import formats
from stockwright.reports.wording import policy_description, policy_name

REPORTS = "stockwright.reports"


@cache
def _environment(currency: str, package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(REPORTS)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        counted=formats.count,
        day=formats.day,
        full_date=formats.full_date,
        month=formats.month,
        money=partial(formats.money, currency=currency),
        number=formats.number,
        percent=formats.percent,
        policy_description=policy_description,
        policy_name=policy_name,
        units=formats.units,
    )
    return environment


def write_page(path: Path, settings: Settings, **context: object) -> None:
    """Fill the template that has the same name as `path`."""
    path.write_text(render(REPORTS, path.name, settings, **context), encoding="utf-8")


def render(package: str, name: str, settings: Settings, /, **context: object) -> str:
    """Fill one of a package's templates, which may build on the reports'."""
    template = _environment(settings.currency, package).get_template(name)
    plan_period = "month" if settings.period == "month" else "week"
    return template.render(settings=settings, plan_period=plan_period, **context)
