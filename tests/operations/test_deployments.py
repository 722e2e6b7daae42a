"""Schedules: prefect.yaml on a server with a worker, and `stockwright serve` on its own."""

import json
import re
import subprocess
from datetime import datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest
from operations.processes import answers, background, module_command, wait_for
from operations.shops import LAST, sales

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[2]
ZONE = "Asia/Jakarta"


class Api:
    """Prefect's REST API, as its web pages use it."""

    def __init__(self, url):
        self.url = url

    def get(self, path):
        return httpx.get(self.url + path, trust_env=False, timeout=60).json()

    def post(self, path, **body):
        return httpx.post(self.url + path, json=body, trust_env=False, timeout=60)

    def deployment(self, name):
        return wait_for(lambda: self.get(f"/deployments/name/{name}").get("id"), name)

    def next_run(self, deployment):
        query = {
            "deployments": {"id": {"any_": [deployment]}},
            "flow_runs": {"tags": {"all_": ["auto-scheduled"]}},
        }
        runs = wait_for(lambda: self.post("/flow_runs/filter", **query).json(), "a scheduled run")
        return datetime.fromisoformat(runs[0]["expected_start_time"]).astimezone(ZoneInfo(ZONE))

    def trigger(self, deployment, **parameters):
        path = f"/deployments/{deployment}/create_flow_run"
        return self.post(path, parameters=parameters, state={"type": "SCHEDULED"})

    def end_of(self, run):
        def ended():
            state = self.get(f"/flow_runs/{run}")["state"]
            return state if state["type"] in ("COMPLETED", "FAILED", "CRASHED") else None

        return wait_for(ended, "the run to end")


def test_a_worker_runs_the_deployments_of_prefect_yaml(api, shop, tmp_path, monkeypatch):
    server = Api(api)
    shop.drop("sales.csv", sales().assign(name="![x](y) *50%*"))
    shop.drop("_odd_ [name](x).csv", "to do\n")
    monkeypatch.setenv("STOCKWRIGHT_WORKSPACE", str(shop.root))
    monkeypatch.setenv("STOCKWRIGHT_TIMEZONE", ZONE)
    monkeypatch.setenv("PREFECT_WORKER_QUERY_SECONDS", "1")
    monkeypatch.chdir(tmp_path)
    worker = ["--pool", "stockwright", "--type", "process", "--install-policy", "never"]
    with background("prefect", "worker", "start", *worker):
        wait_for(lambda: server.get("/work_pools/stockwright").get("id"), "the work pool")
        deploy = ["deploy", "--all", "--prefect-file", PROJECT / "prefect.yaml"]
        subprocess.run(module_command("prefect", "--no-prompt", *deploy), check=True)

        manual = server.deployment("stockwright-nightly/manual")
        assert server.trigger(manual, as_of=str(LAST), force="perhaps").is_client_error
        run = server.trigger(manual, as_of=str(LAST)).json()["id"]
        state = server.end_of(run)
        assert (state["type"], state["name"]) == ("COMPLETED", "Flagged"), state["message"]
        assert server.next_run(server.deployment("stockwright-nightly/nightly")).time() == time(2)
        weekly = server.next_run(server.deployment("stockwright-history-backtest/weekly"))
        assert (weekly.strftime("%a"), weekly.time()) == ("Sun", time(4))
        assert server.deployment("stockwright-plan/manual")

    found = server.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run]}}).json()
    artifacts = {artifact["key"]: artifact["data"] for artifact in found}
    assert f"Published run 00001\\_{LAST}" in artifacts["nightly-summary"]
    assert r"\_odd\_ \[name\](x).csv" in artifacts["nightly-summary"]
    posted = {
        (row["order_date"], row["sku"]): row["quantity"]
        for row in json.loads(artifacts["nightly-orders"])
    }
    orders = shop.orders().query("quantity > 0").set_index(["order_date", "sku"])
    assert posted and posted == orders["quantity"].to_dict()


def test_one_command_serves_the_schedules_and_leaves_no_server_behind(shop, tmp_path, monkeypatch):
    shop.drop("sales.csv", sales())
    shop.configure(f'[nightly]\ncron = "30 1 * * *"\ntimezone = "{ZONE}"\n')
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    monkeypatch.setenv("PREFECT_SERVER_UI_ENABLED", "false")
    command = ["stockwright", "serve", shop.root, "--port", 0]
    with background(*command, stdout=subprocess.PIPE, text=True) as serving:
        addresses = (re.search(r"http://127\.0\.0\.1:(\d+)", line) for line in serving.stdout)
        address = next(filter(None, addresses))
        server = Api(f"{address[0]}/api")
        nightly = server.deployment("stockwright-nightly/shop")
        state = server.end_of(server.trigger(nightly, as_of=str(LAST)).json()["id"])
        assert state["name"] == "Completed", state["message"]
        assert shop.record()["as_of"] == str(LAST)
        assert server.next_run(nightly).time() == time(1, 30)
        serving.kill()
        wait_for(lambda: not answers(int(address[1])), "the server to end", seconds=30)


def test_a_bad_schedule_is_refused_before_any_server_starts(shop, cli):
    shop.configure('[nightly]\ncron = "at two"\n')
    status, _, errors = cli("serve", shop.root)
    assert status == 2 and '"at two" under [nightly] is not a schedule' in errors
