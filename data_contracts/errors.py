"""The failures that Stockwright explains to its user."""


class StockwrightError(Exception):
    """A failure whose message is complete without a traceback."""


class InputError(StockwrightError):
    """Bad data or settings. Each problem names the file, the line, the cause and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolverError(StockwrightError):
    """The solver is missing, or gave no usable solution."""
