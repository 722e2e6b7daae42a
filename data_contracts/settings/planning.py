"""Settings for the policy and its solver."""

from typing import Literal, get_args

from pydantic import Field

from stockwright.data_contracts.settings.section import Section
from stockwright.data_contracts.settings.terms import Weekday

SolverName = Literal["cbc", "highs"]
PolicyName = Literal[
    "pa",
    "pa-paper",
    "pa-single",
    "affine",
    "aff-approx",
    "saa",
    "myopic",
    "days-of-cover",
    "min-max",
]

POLICY_NAMES: tuple[PolicyName, ...] = get_args(PolicyName)


class Planning(Section):
    """Which policy orders, and how often it is solved again."""

    policy: PolicyName = "pa"
    resolve: Literal["nightly", "weekly"] = "nightly"
    resolve_day: Weekday = "mon"
    days_of_cover: float | None = Field(default=None, ge=0)
    group_size: int = Field(default=4, ge=1)
    weekly_budget: float | None = Field(default=None, ge=0)
    boosting: bool = True


class Solver(Section):
    """The solver. It stops searching within the share `gap` of the least cost."""

    name: SolverName = "cbc"
    time_limit: float = Field(default=60, gt=0)
    gap: float = Field(default=0.001, ge=0, lt=1)
