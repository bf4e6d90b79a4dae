"""Errors that reach the user as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class Failure(Exception):
    """Something went wrong while running. The message names the cause and the fix."""

    exit_status = 1


class InputError(Failure):
    """Bad usage, config or input: running again unchanged cannot help."""

    exit_status = 2


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A question that offers the nearest choice, with a leading space, or "" if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
