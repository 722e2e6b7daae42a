"""What stands for a product that has no code of its own."""

import re

from stockwright.data_contracts.readers.cells import folded

SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")
ONLY_VARIANT = {"", "-", "regular", "default", "default title", "n/a", "none"}
# What a customer wrote is no variant, and must not be kept.
PERSONALISED = re.compile(
    r"(?:^|,)\s*(?:personali[sz]ation|custom|engraving|message|name)[^:,]*:.*", re.I | re.DOTALL
)


def is_rounded(code: str) -> bool:
    """Whether a spreadsheet has written the code like 5.01E+12."""
    return bool(SCIENTIFIC.fullmatch(code))


def variant_of(*cells: str) -> str:
    parts = (PERSONALISED.sub("", cell).strip() for cell in cells)
    return " / ".join(part for part in parts if folded(part) not in ONLY_VARIANT)


def label_of(title: str, variant: str) -> str:
    return f"{title} ({variant})" if title and variant else title


def numbered_roles(role: str, columns: list[int]) -> dict[str, int]:
    """Roles for several columns that play one part: "variant", "variant 2" and so on."""
    return {f"{role} {n}".removesuffix(" 1"): at for n, at in enumerate(columns, 1)}
