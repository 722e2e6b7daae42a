"""Runs the manual's examples, page by page, in an empty folder with a generated sales.csv."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stockwright

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUN = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def write_sales(folder):
    dates = pd.date_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=1), periods=70)
    rows = pd.MultiIndex.from_product([dates, ["High Street"], ["0017", "0018"]])
    sales = rows.to_frame(index=False, name=["date", "location", "sku"])
    sales["quantity"] = np.random.default_rng(0).poisson(8, len(sales))
    sales.to_csv(folder / "sales.csv", index=False)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, tmp_path_factory):
    write_sales(tmp_path)
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"} | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PREFECT_HOME": str(tmp_path_factory.getbasetemp() / "prefect-for-docs"),
    }
    for language, code in blocks(page):
        if language == "toml":
            stockwright.Settings.model_validate(tomllib.loads(code))
            continue
        run = subprocess.run(
            [*RUN[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
