"""Mail addresses as people write them in a table's cell."""

import re

from email_validator import EmailNotValidError, validate_email

from stockwright.data_contracts.messages import quoted

# Up to the next comma or semicolon that is not within a quoted name.
ENTRY = re.compile(r'(?:"[^"]*"|[^,;])+')


def recipients(text: str) -> list[str]:
    """Every address in the text. If any part is not one, a `ValueError` says why.

    An order must not go to a guess, so a doubtful address is never trimmed until it fits.
    """
    entries = (entry.strip() for entry in ENTRY.findall(text))
    return [_checked(part) for x in entries for part in ([x] if "<" in x else x.split())]


def _checked(text: str) -> str:
    try:
        found = validate_email(text, allow_display_name=True, check_deliverability=False)
    except EmailNotValidError as error:
        raise ValueError(f"{quoted(text)} is not a mail address. {error}") from None
    return found.ascii_email or found.normalized
