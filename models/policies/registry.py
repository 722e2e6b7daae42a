"""The policies by name, and when each is solved."""

from collections.abc import Sequence
from functools import partial

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import WEEKDAYS, PolicyName, Settings
from stockwright.models.policies.baselines import days_of_cover, myopic, sample_average
from stockwright.models.policies.interface import Policy
from stockwright.models.policies.min_max import min_max
from stockwright.models.policies.periodic_affine import each_item_alone, periodic_affine
from stockwright.models.policies.published import published
from stockwright.models.shop.study import Shop
from stockwright.models.solver.program import require_solver

BASELINES: dict[PolicyName, Policy] = {
    "saa": sample_average,
    "myopic": myopic,
    "days-of-cover": days_of_cover,
    "min-max": min_max,
}
PUBLISHED: dict[PolicyName, Policy] = {
    "pa-paper": partial(published, name="pa-paper"),
    "affine": partial(published, name="affine"),
    "aff-approx": partial(published, name="aff-approx"),
}
POLICIES: dict[PolicyName, Policy] = {
    "pa": periodic_affine,
    "pa-single": each_item_alone,
    **PUBLISHED,
    **BASELINES,
}


def solved_at(shop: Shop, policy: PolicyName, period: int) -> int:
    """The period at whose start the rule that orders in `period` was solved.

    It depends on the calendar alone, so no night needs to remember the one before.
    """
    planning = shop.settings.planning
    weekly = planning.resolve == "weekly" or policy in PUBLISHED
    if not weekly or policy == "min-max" or not shop.timeline.has_weekdays:
        return period
    since = (shop.timeline.date(period).weekday() - WEEKDAYS.index(planning.resolve_day)) % 7
    return period - since if period - since >= 7 else period


def check_policies(names: Sequence[str], settings: Settings) -> None:
    """Fails before any work is done if a name is unknown or a needed solver is missing."""
    if unknown := [name for name in names if name not in POLICIES]:
        raise InputError(f"There is no policy {unknown[0]!r}. Choose from {', '.join(POLICIES)}.")
    if set(names) - set(BASELINES):
        require_solver(settings.solver)
