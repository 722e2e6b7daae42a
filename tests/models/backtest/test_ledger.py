"""A ledger that is set down in parts gives what one held whole does."""

import pickle
from tempfile import TemporaryFile

import pandas as pd
import pytest

from stockwright.models.backtest import ledger, replay
from stockwright.reports.backtest import write_backtest
from tests.support.shops import day, poisson, shop


@pytest.mark.slow
def test_parts_change_no_result_and_reports_do_not_load_them(monkeypatch, tmp_path):
    series = {"A": poisson(5, 45), 'B, "big"': poisson(30, 45, 1)}
    inputs = shop(series, lead_time=2, service_level=0.8, order_days=["mon", "fri"])
    arguments = inputs, ["pa", "min-max"], day(28)
    whole = replay.run_backtest(*arguments)
    monkeypatch.setattr(ledger, "ROWS_PER_PART", 1)
    monkeypatch.setattr(replay, "LOADED_ROWS", 1)
    parted = replay.run_backtest(*arguments, scratch=TemporaryFile)
    write_backtest(whole, tmp_path / "whole")
    write_backtest(parted, tmp_path / "parted")
    assert [len(part) for part in parted.ledger_parts()] == [14, 14, 6] * 2
    for file in (tmp_path / "whole").iterdir():
        assert (tmp_path / "parted" / file.name).read_bytes() == file.read_bytes(), file.name
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(parted)).ledger, whole.ledger)
    pd.testing.assert_frame_equal(parted.ledger, whole.ledger)
    assert parted.ledger is parted.ledger
