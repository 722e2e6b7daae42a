"""Thin Prefect tasks: retries, batching, logs and artifacts."""
