"""The paper's own policies, on the forecast's means and factor covariances."""

from stockwright.data_contracts.errors import InputError
from stockwright.models.policies.interface import Rule, Situation


def published(situation: Situation, name: str) -> Rule:
    raise InputError(f"The policy {name} cannot plan from sales yet. Use pa.")
