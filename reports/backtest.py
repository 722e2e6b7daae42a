"""A backtest as files."""

from pathlib import Path

from stockwright.models.results import Backtest, DecisionAids
from stockwright.reports.csv_files import write_csv


def write_backtest(backtest: Backtest, folder: Path, *, aids: DecisionAids | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(backtest.ledger, folder / "ledger.csv")
    write_csv(backtest.summary, folder / "summary.csv")
    (folder / "backtest.html").write_text(backtest.summary.to_html(), encoding="utf-8")
