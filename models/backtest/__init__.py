"""Policies replayed on past sales, and compared."""
