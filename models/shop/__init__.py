"""The shop as arrays: its items, terms, calendar, network and stock."""
