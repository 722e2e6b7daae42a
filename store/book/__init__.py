"""The order book: what was approved, received and counted, and what a night makes of it."""
