"""Errors that reach the user as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class Failure(Exception):
    """Something went wrong while running. The message names the cause and the fix."""

    exit_status = 1


class InputError(Failure):
    """Bad usage, config or input: running again unchanged cannot help."""

    exit_status = 2


def nearest(word: str, choices: Iterable[str], most: int = 3) -> list[str]:
    """The choices that hold the word, shortest first; or else those spelled most like it."""
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = word.casefold()
    holding = sorted((choice for choice in by_folded if folded in choice), key=len)
    return [by_folded[c] for c in holding[:most] or get_close_matches(folded, by_folded, most)]


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A question that offers the nearest choice, with a leading space, or "" if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[near[0]]}'?" if near else ""
