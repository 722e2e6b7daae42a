"""Tasks that run the models."""

from collections.abc import Sequence
from datetime import date
from tempfile import TemporaryFile

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.settings.what_if import WhatIf
from stockwright.data_contracts.suites.contracts import check_orders
from stockwright.models.results import Backtest, Comparison, DecisionAids, Plan
from stockwright.tasks.placement import runner_for
from stockwright.tasks.stage import stage


@stage("Planning")
def plan_orders(inputs: Inputs, policy: PolicyName | None = None, weeks: int | None = None) -> Plan:
    from stockwright.models.plan.planning import make_plan
    from stockwright.models.solver.program import require_solver

    require_solver(inputs.settings.solver)
    with runner_for(inputs.settings.compute) as runner:
        plan = make_plan(inputs, policy, runner, weeks)
    check_orders(plan.orders)
    return plan


@stage("Trying the change")
def try_change(inputs: Inputs, change: WhatIf, weeks: int) -> Comparison:
    from stockwright.models.ahead.what_if import compare

    with runner_for(inputs.settings.compute) as runner:
        return compare(inputs, change, weeks, runner)


@stage("Backtesting")
def replay_policies(
    inputs: Inputs, policies: Sequence[PolicyName] | None = None, start: date | None = None
) -> Backtest:
    from stockwright.models.backtest.replay import run_backtest
    from stockwright.models.solver.program import require_solver

    require_solver(inputs.settings.solver)
    with runner_for(inputs.settings.compute) as runner:
        return run_backtest(inputs, policies, start, runner, TemporaryFile)


@stage("Working out the decision aids")
def work_out_aids(inputs: Inputs, backtest: Backtest) -> DecisionAids:
    from stockwright.models.backtest.decision_aids import decision_aids

    with runner_for(inputs.settings.compute) as runner:
        return decision_aids(inputs, backtest, runner)
