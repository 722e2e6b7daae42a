"""What was read, and what was wrong with it, as files."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.reports.csv_files import write_csv


def write_quality(inputs: Inputs, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    columns = ["level", "kind", "location", "sku", "message"]
    findings = pd.DataFrame([asdict(finding) for finding in inputs.findings], columns=columns)
    write_csv(inputs.demand[["date", "location", "sku", "quantity"]], folder / "demand.csv")
    write_csv(findings, folder / "findings.csv")
    write_csv(pd.concat([e.set_aside for e in inputs.exports]), folder / "set_aside.csv")
    (folder / "quality.html").write_text(findings.to_html(), encoding="utf-8")
