"""The manual's examples run, its links lead somewhere, and its reference leaves nothing out."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from product import offer
from typer.main import get_command

import stockwright
from stockwright import cli
from stockwright.data_contracts.tables.schemas import SCHEMAS

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SOURCE = re.compile(r"`([\w/]+\.py)`")
RUN = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}


def text(*pages):
    return "".join(page.read_text(encoding="utf-8") for page in pages)


def blocks(pages, languages):
    return [block for block in BLOCK.findall(text(*pages)) if block[0] in languages]


def links(page):
    """Each link's file and anchor."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def write_sales(folder):
    dates = pd.date_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=1), periods=70)
    rows = pd.MultiIndex.from_product([dates, ["High Street"], ["0017", "0018"]])
    sales = rows.to_frame(index=False, name=["date", "location", "sku"])
    sales["quantity"] = np.random.default_rng(0).poisson(8, len(sales))
    sales.to_csv(folder / "sales.csv", index=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks([page], RUN)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, tmp_path_factory):
    write_sales(tmp_path)
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"} | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PREFECT_HOME": str(tmp_path_factory.getbasetemp() / "prefect-for-docs"),
    }
    for language, code in blocks([page], RUN):
        run = subprocess.run(
            [*RUN[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"


def test_the_settings_shown_are_valid():
    shown = blocks(PAGES, ["toml"])
    assert shown
    for _, code in shown:
        stockwright.Settings.model_validate(tomllib.loads(code))


def test_the_commands_that_are_only_shown_can_be_parsed():
    shown = "".join(code for _, code in blocks(PAGES, ["console"]))
    lines = re.findall(r"^stockwright (.*)", shown, re.MULTILINE)
    assert lines
    for line in lines:
        name, *arguments = shlex.split(line, comments=True)
        get_command(cli.app).commands[name].make_context(name, arguments)


def test_the_links_lead_somewhere():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_source_files_named_exist():
    """A page may leave out the folders that it has named already."""
    folders = ["benchmarks", "data_contracts", "docs", "flows", "models", "reports", "stockwright"]
    folders += ["store", "tasks", "tests"]
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    named = set(SOURCE.findall(text(*PAGES))) - {"models/terms/NAME.py"}
    assert named
    assert {name for name in named if not any(file.match(name) for file in files)} == set()


def test_the_index_lists_every_page():
    assert set(DOCS.rglob("*.md")) - {page for page, _ in links(INDEX)} == {INDEX}


def test_the_reference_names_every_command_option_setting_and_input_column():
    reference = text(*(DOCS / "reference").glob("*.md"), DOCS / "method/paper.md")
    quoted = " ".join(re.findall(r"`(.*?)`", BLOCK.sub("", reference)))
    commands = (re.match(r"command (\S+) ?(--\S+)?", fact).groups() for fact in offer.commands())
    names = {
        *(name for pair in commands for name in pair if name),
        *(fact.split()[1].split(".")[-1] for fact in offer.settings(stockwright.Settings)),
        *(column.name for schema in SCHEMAS.values() for column in schema.columns),
    }
    assert names - set(re.findall(r"[\w-]+", quoted)) == set()
