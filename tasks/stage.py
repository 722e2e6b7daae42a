"""Makes a plain function a Prefect task, with the one retry rule that all of ours share."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from prefect import State, Task
from prefect.cache_policies import NO_CACHE

from stockwright.data_contracts.faults import is_transient
from stockwright.tasks.memory import release_freed_memory
from stockwright.tasks.passwords import with_prefect_secrets
from stockwright.tasks.progress import Step, report

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

RETRY_DELAYS: list[float] = [1, 5, 20]


def stage(label: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Run the function as a task, shown to the user as `label`. Only transient faults retry."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        task = calling_task(function.__name__, retries=len(RETRY_DELAYS))

        @wraps(function)
        def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            report(Step(label))
            # In a list, or Prefect would read each field of the result, and so load a ledger.
            (result,) = task(lambda: [with_prefect_secrets(partial(function, *args, **kwargs))])
            release_freed_memory()
            return result

        return run

    return decorate


def calling_task(name: str, retries: int = 0) -> Any:
    """A task that calls its argument. Prefect cannot see into it, so hashes and copies nothing."""
    return Task(
        _call,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=_failed_in_passing,
    )


def _call(work: Callable[[], Any]) -> Any:
    return work()


def _failed_in_passing(task: object, task_run: object, state: State) -> bool:
    return is_transient(state.result(raise_on_failure=False))
