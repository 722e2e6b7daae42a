"""The paper's experiments, on generated instances and on real pharmacy sales."""
