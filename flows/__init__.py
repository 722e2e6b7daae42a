"""Prefect flows: validate, plan, backtest and nightly."""
