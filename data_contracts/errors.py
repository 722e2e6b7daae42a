"""The failures that Stockwright explains to its user."""

from collections.abc import Iterable


class StockwrightError(Exception):
    """A failure whose message is complete without a traceback."""


class InputError(StockwrightError):
    """Bad data or settings. Each problem names the file, the line, the cause and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Unsettled(InputError):
    """A file that can be read once some `settings` are chosen, such as "reading.date_order"."""

    def __init__(self, *problems: str, settings: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.settings = tuple(settings)


class SolverError(StockwrightError):
    """The solver is missing, or gave no usable solution."""
