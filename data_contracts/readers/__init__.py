"""Readers for tables as shops export them."""
