"""Phrases that messages all over pvwatch share."""

from collections.abc import Sequence

MOST_NAMED = 5  # in one message, so that it stays a line or two


def some_of(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """The first few names, and a count of the others."""
    rest = len(names) - most
    return ", ".join(names[:most]) + f" and {rest:,} more" * (rest > 0)
