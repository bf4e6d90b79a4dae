"""Words the problem of a name that refers to nothing."""

from collections.abc import Collection
from itertools import islice

from pvwatch.errors import did_you_mean

MAX_LISTED = 8  # names that fit on a line


def no_such(kind: str, name: str, known: Collection[str], section: str) -> str:
    advice = f" There are: {listed(known)}." if known else f" Define it under '{section}:'."
    return f"There is no {kind} '{name}'.{did_you_mean(name, known) or advice}"


def listed(names: Collection[str]) -> str:
    return ", ".join(islice(names, MAX_LISTED)) + (", ..." if len(names) > MAX_LISTED else "")
