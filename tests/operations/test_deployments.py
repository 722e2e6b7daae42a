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
from operations.shops import LAST, Shop, sales

from stockwright.flows.schedules import deployments, register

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
        assert server.deployment("stockwright-receive/manual")
        approval = server.trigger(server.deployment("stockwright-approve/manual")).json()["id"]
        assert "PO-00001" in server.end_of(approval)["message"]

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
    command = ["stockwright", "serve", shop.root, "--port", 0, "--desk-port", 0]
    with background(*command, stdout=subprocess.PIPE, text=True) as serving:
        addresses = (re.search(r"http://127\.0\.0\.1:(\d+)", line) for line in serving.stdout)
        address, desk = next(filter(None, addresses)), next(filter(None, addresses))
        server = Api(f"{address[0]}/api")
        nightly = server.deployment("stockwright-nightly/shop")
        state = server.end_of(server.trigger(nightly, as_of=str(LAST)).json()["id"])
        assert state["name"] == "Completed", state["message"]
        assert shop.record()["as_of"] == str(LAST)
        assert server.next_run(nightly).time() == time(1, 30)
        assert "Orders for" in httpx.get(desk[0], trust_env=False, timeout=60).text
        serving.kill()
        wait_for(lambda: not answers(int(address[1])), "the server to end", seconds=30)


def test_a_bad_schedule_is_refused_before_any_server_starts(shop, cli):
    shop.configure('[nightly]\ncron = "at two"\n')
    status, _, errors = cli("serve", shop.root)
    assert status == 2 and '"at two" under [nightly] is not a schedule' in errors


def test_shops_with_one_folder_name_each_keep_one_schedule(api, tmp_path):
    server = Api(api)
    north, south = (Shop.create(tmp_path / side / "twin").workspace for side in ("north", "south"))

    def serve(workspace):
        return {each.name for each in register(workspace, deployments(workspace))}

    def scheduled():
        found = server.post("/deployments/filter", deployments={"name": {"like_": "twin"}}).json()
        return sorted(each["parameters"]["workspace"] for each in found if each["schedules"])

    for workspace in (north, south):  # as 0.1.0 served them: the second takes the name
        for each in deployments(workspace)[:2]:
            each.apply()
    assert scheduled() == [str(south.root)] * 2
    before = server.deployment("stockwright-nightly/twin")

    (name,) = serve(north)
    assert name.startswith("twin-") and serve(south) == {"twin"}
    assert server.deployment("stockwright-nightly/twin") == before
    assert serve(south) == {"twin"} and serve(north) == {name}
    assert scheduled() == [str(north.root)] * 2 + [str(south.root)] * 2

    server.post(f"/deployments/{before}/pause_deployment")  # as `serve` does when it stops
    south.root.parent.rename(tmp_path / "east")
    assert serve(north) == {name}
    assert serve(Shop(tmp_path / "east" / "twin").workspace) == {"twin"}
    assert len(scheduled()) == 4
