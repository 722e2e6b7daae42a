"""The contracts' rules in plain pandas, for tests that read hundreds of tiny files.

Great Expectations takes a fifth of a second for each, however small. The tests of the contracts
themselves, and of the cases, use the real thing.
"""

import numpy as np

from stockwright.data_contracts.suites.expectations import Breach, _as_numbers


def breaches(frame, rules):
    found = [Breach(rule, np.flatnonzero(_broken(frame, rule))) for rule in rules if len(frame)]
    return [breach for breach in found if len(breach.rows)]


def _broken(frame, rule):
    first, *others = (_as_numbers(frame[column]) for column in rule.columns)
    if "NotBeNull" in rule.expectation:
        return np.isnan(first)
    if "Unique" in rule.expectation:
        return frame.duplicated(list(rule.columns), keep=False)
    if others:
        return first < others[0]
    low, high = (np.array(rule.arguments[end], dtype=float) for end in ("min_value", "max_value"))
    return (first < low) | (first > high)


def use_quick_contracts(monkeypatch):
    for module in ("sales.lines", "tables.checks", "suites.contracts"):
        monkeypatch.setattr(f"stockwright.data_contracts.{module}.breaches", breaches)
