"""Settings for the policy and its solver."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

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
MONTHLY = ("monthly_budget", "max_months", "average_months")


class Planning(Section):
    """Which policy orders, and how often it is solved again."""

    policy: PolicyName = "pa"
    resolve: Literal["nightly", "weekly"] = "nightly"
    resolve_day: Weekday = "mon"
    days_of_cover: float | None = Field(default=None, ge=0)
    group_size: int = Field(default=4, ge=1)
    weekly_budget: float | None = Field(default=None, ge=0)
    monthly_budget: float | None = Field(default=None, ge=0)
    max_months: float | None = Field(default=None, gt=0, le=36)
    average_months: int | None = Field(default=None, ge=1, le=24)
    boosting: bool = True

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.weekly_budget is not None and self.monthly_budget is not None:
            raise ValueError("Both weekly_budget and monthly_budget are given. Keep one")
        return self


class Solver(Section):
    """The solver. It stops searching within the share `gap` of the least cost."""

    name: SolverName = "cbc"
    time_limit: float = Field(default=60, gt=0)
    gap: float = Field(default=0.001, ge=0, lt=1)
