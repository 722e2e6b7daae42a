"""Settings for a data team's own expectation suites."""

from pathlib import Path

from stockwright.data_contracts.settings.running import Action
from stockwright.data_contracts.settings.section import Section


class Suite(Section):
    """A Great Expectations suite, saved as JSON. In a settings file, its path is relative to it."""

    file: Path
    on_failure: Action = "flag"
