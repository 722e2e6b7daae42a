"""Pyomo models, solved by CBC or HiGHS."""
