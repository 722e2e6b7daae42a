"""Settings for unattended and distributed runs."""

from stockwright.data_contracts.section import Section


class Nightly(Section):
    """The gates that a night's plan must pass."""


class Compute(Section):
    """Where the work runs."""
