"""Tasks that write a run's files."""

from collections.abc import Iterable
from pathlib import Path

from stockwright.data_contracts.inputs import Inputs
from stockwright.models.results import Backtest, Comparison, DecisionAids, Plan
from stockwright.reports.ahead import AHEAD_FILES, write_ahead
from stockwright.reports.backtest import write_backtest
from stockwright.reports.plan import write_plan
from stockwright.reports.quality import write_quality
from stockwright.reports.what_if import write_what_if
from stockwright.store import looks
from stockwright.store.outputs import staged
from stockwright.store.runs import Run
from stockwright.store.workspace import Workspace
from stockwright.tasks.stage import stage


class Results:
    """What a flow read and made.

    No dataclass: Prefect reads every field of one that a flow returns, and would load the ledger.
    """

    def __init__(
        self,
        inputs: Inputs,
        plan: Plan | None = None,
        backtest: Backtest | None = None,
        aids: DecisionAids | None = None,
    ) -> None:
        self.inputs, self.plan, self.backtest, self.aids = inputs, plan, backtest, aids


@stage("Writing the results")
def write_results(results: Results, out: Path, *, protect: Iterable[Path] = ()) -> None:
    with staged(out, protect=protect, optional=AHEAD_FILES) as draft:
        write_files(results, draft)


def write_files(results: Results, folder: Path) -> None:
    write_quality(results.inputs, folder)
    if results.plan is not None:
        write_plan(results.plan, folder)
        write_ahead(results.plan, folder)
    if results.backtest is not None:
        write_backtest(results.backtest, folder, aids=results.aids)


@stage("Writing the weeks ahead")
def keep_look(workspace: Workspace, run: Run, plan: Plan) -> None:
    with looks.replacing(workspace, run, "ahead") as draft:
        write_ahead(plan, draft)


@stage("Writing the difference")
def keep_what_if(workspace: Workspace, run: Run, comparison: Comparison) -> None:
    with looks.replacing(workspace, run, "what_if") as draft:
        write_what_if(comparison, draft)
