"""Ordering policies behind one interface."""
