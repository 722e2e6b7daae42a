"""The public name of `read_problem`, which lives with the paper's models."""

from stockwright.models.robust.problem_file import read_problem

__all__ = ["read_problem"]
