"""The side tables: their columns, their reading, and their fit to the sales."""
