"""Batches give the same results in one process, in several, and on a Dask cluster."""

import operator
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from operations import jobs
from operations.processes import answers, background, free_port, wait_for
from operations.shops import COSTS, LAST, after, read_table, sales
from prefect import flow

from stockwright.data_contracts.settings.running import Compute
from stockwright.flows.on_files import backtest, plan
from stockwright.tasks import dask_runner, local_runner
from stockwright.tasks.local_runner import LocalRunner
from stockwright.tasks.placement import LOCAL_API, runner_for
from stockwright.tasks.progress import Step, watched_by

pytestmark = pytest.mark.slow

TESTS = str(Path(__file__).parents[1])


@pytest.fixture
def run_on_two(api, monkeypatch):
    """Runs jobs on this process and a helper that starts at once."""
    monkeypatch.setenv("PYTHONPATH", TESTS)
    monkeypatch.setattr(local_runner, "PATIENCE", 0)
    monkeypatch.setattr(local_runner, "HEAVY_MODULES", ())

    def run(batch):
        with closing(LocalRunner(2)) as runner:
            return flow(lambda: runner("Adding", batch))()

    return run


def test_a_short_run_starts_no_process(api, monkeypatch):
    monkeypatch.setattr(local_runner, "PATIENCE", 60)
    started, steps = [], []
    monkeypatch.setattr(local_runner.Helper, "start", started.append)
    with watched_by(steps.append), closing(LocalRunner(2)) as runner:
        assert flow(lambda: runner("Adding", [os.getpid] * 2))() == [os.getpid()] * 2
        assert runner("Nothing", []) == []
    assert not started and steps[:3] == [Step("Adding", done, 2) for done in range(3)]


def test_a_helper_shares_the_work_and_results_keep_their_order(run_on_two, tmp_path):
    results = run_on_two([partial(jobs.meet, tmp_path, number) for number in range(4)])
    assert [number for number, _ in results] == [0, 1, 2, 3]
    assert len({process for _, process in results}) == 2


def test_a_helper_works_on_begun_jobs_while_this_process_runs_others(run_on_two, tmp_path):
    @flow
    def meanwhile():
        begun = [partial(jobs.meet, tmp_path, number) for number in range(2)]
        with closing(LocalRunner(2)) as runner, runner.begin("Ahead", begun) as finish:
            wait_for(lambda: any(tmp_path.iterdir()), "the helper's first job")
            return runner("Now", [os.getpid] * 3), finish()

    now, ahead = meanwhile()
    assert now == [os.getpid()] * 3
    assert [number for number, _ in ahead] == [0, 1] and ahead[0][1] != os.getpid()


def test_the_batch_of_a_helper_that_dies_is_run_again(run_on_two, tmp_path):
    batch = [partial(jobs.meet, tmp_path, number, spare=os.getpid()) for number in range(3)]
    assert run_on_two(batch) == [(number, os.getpid()) for number in range(3)]


def test_a_batch_that_fails_fails_the_run_with_its_own_error(run_on_two):
    with pytest.raises(ZeroDivisionError):
        run_on_two([partial(time.sleep, 0.2), partial(operator.truediv, 1, 0)])


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process of its own."""
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    with ExitStack() as stack:
        stack.enter_context(background("dask", "scheduler", "--port", port, *loopback, **options))
        wait_for(lambda: answers(port), "the Dask scheduler")
        worker = ["dask", "worker", address, "--no-nanny", "--nthreads", 1, *loopback]
        workers = [stack.enter_context(background(*worker, **options)) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, workers


def test_dask_gives_the_same_orders_also_when_a_worker_is_killed(
    api, cluster, tmp_path, monkeypatch
):
    client, workers = cluster
    sales(skus="ABCDEF").to_csv(tmp_path / "sales.csv", index=False)

    def run(flow_of, table, compute, *arguments):
        config = tmp_path / "settings.toml"
        planning = "group_size = 2\nweekly_budget = 30"  # it binds, so there is a model to solve
        config.write_text(f"{COSTS}[planning]\n{planning}\n[compute]\n{compute}\n")
        flow_of([tmp_path / "sales.csv"], tmp_path / "out", config, *arguments)
        return read_table(tmp_path / "out" / table)

    def executed():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    orders = partial(run, plan, "orders.csv")
    ledger = partial(run, backtest, "ledger.csv")
    on_dask = f'dask_scheduler = "{client.scheduler.address}"'
    same = partial(pd.testing.assert_frame_equal, check_exact=True)
    same(orders(on_dask, LAST), orders("processes = 1", LAST))
    assert sum(executed().values()) > 0
    expected = ledger("processes = 1", after(-20), ["pa"])

    victim = workers[0].pid

    class DiesAtWork(pytest.importorskip("distributed").WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and os.getpid() == victim:
                os._exit(1)

    client.register_plugin(DiesAtWork())
    same(ledger(on_dask, after(-20), ["pa"]), expected)
    assert workers[0].wait(60) == 1
    assert len(executed()) == 1

    monkeypatch.setenv(LOCAL_API, api)  # as with a server of our own, which workers cannot reach
    same(ledger(on_dask, after(-20), ["pa"]), expected)

    monkeypatch.setattr(dask_runner, "WORKERLESS_SECONDS", 0)
    for worker in workers:
        worker.kill()
    with (
        pytest.raises(dask_runner.ClusterError, match="has no workers"),
        runner_for(Compute(dask_scheduler=client.scheduler.address)) as runner,
    ):
        runner("Waiting", [os.getpid])


def test_without_the_dask_extra_the_setting_says_what_to_install(planned, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    planned.configure('[compute]\ndask_scheduler = "tcp://127.0.0.1:8786"\n')
    status, _, errors = cli("nightly", planned.root, "--as-of", LAST)
    assert status == 2 and "stockwright[dask]" in errors
