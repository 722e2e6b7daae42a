"""The warning that most of a file was not used, whatever the reason for each line."""

from stockwright.data_contracts.findings import Finding


def most_left_out(file: str, left_out: int, lines: int) -> list[Finding]:
    message = (
        f"Most of {file} is left out: {left_out:,} of its {lines:,} lines. Check that it is the "
        "right export, and that what is left out is not needed."
    )
    return [Finding("set-aside", message)] if 2 * left_out > lines else []
