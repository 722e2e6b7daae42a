"""Pieces of the sentences in errors and findings."""

from collections.abc import Iterable
from difflib import get_close_matches

LONGEST_QUOTE = 40


def quoted(value: object) -> str:
    text = "".join(char for char in str(value).strip() if char.isprintable())
    return f'"{text[:LONGEST_QUOTE]}…"' if len(text) > LONGEST_QUOTE else f'"{text}"'


def listed(values: Iterable[object], most: int = 5) -> str:
    texts = [str(value) for value in values]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def amount(quantity: float) -> str:
    return f"{quantity:,.3f}".rstrip("0").rstrip(".")


def did_you_mean(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """A question to append to a sentence, or nothing where no choice is near."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, 1, likeness)
    return f" Did you mean {quoted(folded[near[0]])}?" if near else ""
